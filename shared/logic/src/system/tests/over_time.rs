use super::*;
use crate::Error;
use crate::model::Function;
use crate::system::ranges::{Range, enclose};

fn over(text: &str, hours: f64) -> (OverTime, HighDemand) {
    let figures = |solved: &Solved| {
        let over = solved.over_time(&Limits::default()).unwrap();
        (over.clone(), solved.high_demand(&over))
    };
    each(text, hours, figures).unwrap().remove(0)
}

/// The mean of 1 - exp(-t) from 0 to x.
fn mean_rise(x: f64) -> f64 {
    1.0 + (-x).exp_m1() / x
}

#[test]
fn short_outages_and_sawteeth_have_their_closed_forms_however_they_are_written() {
    const T: f64 = 8760.0;
    let pi = std::f64::consts::PI;
    for (expression, expected) in [
        (
            "ite(and(geq(time, 1030), leq(time, 1030.01)), 1, 0)",
            0.01 / T,
        ),
        ("switch(lt(time, 1030), 0, lt(time, 1031), 1, 0)", 1.0 / T),
        ("lt(abs(sub(time, 1030)), 0.5)", 1.0 / T),
        ("mul(gt(time, 1030), not(gt(time, 1031)))", 1.0 / T),
        ("eq(floor(div(time, 24)), 43)", 24.0 / T),
        ("lt(mod(time, 730), 0.5)", 0.5 / 730.0),
        (
            "gt(sin(div(mul(2, pi(), time), 24)), 0.999)",
            0.999_f64.acos() / pi,
        ),
        ("lt(mul(sub(time, 1030), sub(time, 1031)), 0)", 1.0 / T),
        (
            "gt(periodic-test(1e-3, 730, 0, time), exponential(1e-3, 729))",
            1.0 / 730.0,
        ),
        ("max(0, sub(1, abs(sub(time, 1030))))", 1.0 / T),
        ("exp(neg(pow(sub(time, 1030), 2)))", pi.sqrt() / T),
        ("exponential(1e-4, mod(time, 5))", mean_rise(5e-4)),
        (
            "exponential(1e-4, sub(time, mul(5, floor(div(time, 5)))))",
            mean_rise(5e-4),
        ),
        ("periodic-test(1e-4, 10, 0, mul(2, time))", mean_rise(1e-3)),
        (
            "min(1, periodic-test(1e-4, 730, 0, time))",
            mean_rise(0.073),
        ),
        (
            "ite(gt(time, 8000), exponential(1e-3, sub(time, 8000)), 0)",
            mean_rise(0.76) * 760.0 / T,
        ),
        (
            "periodic-test(0, 0, 1, 730, 100, 0, 1, false, 1, 0, add(time, 7))",
            1.0 / 730.0,
        ),
        ("sub(1, exp(neg(mul(1e-4, time))))", mean_rise(0.876)),
        (
            "sub(mul(2e-5, time), mul(1e-9, time, time))",
            1e-5 * T - 1e-9 * T * T / 3.0,
        ),
    ] {
        let found = over(&single(expression), T).0.average;
        assert!(
            (found / expected - 1.0).abs() < 1e-6,
            "{expression}: {found} is not {expected}"
        );
    }
    // A failure model inside another function is followed by ranges, and alone by its own break points.
    let failure_model =
        "periodic-test(1e-6, 1e-2, 0.1, 730, 365, 0.001, 2, true, 0.9, 0.001, time)";
    let [alone, inside] = [failure_model, &format!("min(1, {failure_model})")]
        .map(|it| over(&single(it), T).0.average);
    assert_close(inside, alone, 1e-6);
    // One event's steep rise and another's fall make a pulse that neither shows.
    let pulse = "gates.top = 'and(a, b)'\nevents.a = 'mean(1, tanh(mul(50, sub(time, 1030))))'\n\
                 events.b = 'mean(1, tanh(mul(50, sub(1031, time))))'";
    assert_close(over(pulse, T).0.average, 1.0 / T, 1e-6);
}

#[test]
fn an_average_is_withheld_when_its_breaks_cannot_be_found() {
    let failure = |expression: &str| {
        let over = |solved: &Solved| solved.over_time(&Limits::default());
        each(&single(expression), 8760.0, over)
            .unwrap()
            .remove(0)
            .unwrap_err()
    };
    for expression in ["eq(time, time)", "periodic-test(1e-4, 0.001, 0, time)"] {
        assert!(matches!(
            failure(expression),
            Failure::Stopped(Error::TooManyTests(_))
        ));
    }
    let message = failure("exponential(1e-4, sub(time, 100))").to_string();
    assert!(message.contains("has a negative argument"), "{message}");
}

#[test]
fn ranges_hold_every_value_and_flag_every_jump() {
    let mut rng = StdRng::seed_from_u64(8);
    let names = "neg add sub mul div abs acos asin atan cos cosh exp log log10 sin sinh tan tanh sqrt ceil floor mod \
                 pow min max mean not and or eq df lt gt leq geq ite switch exponential GLM Weibull periodic-test";
    for function in names
        .split_whitespace()
        .map(|name| Function::named(name).unwrap())
    {
        let mut continuous = 0;
        for _ in 0..300 {
            let counts = Vec::from_iter((1..6).filter(|&count| function.takes(count)));
            let count = counts[rng.random_range(0..counts.len())];
            let least = if function.is_failure_model() {
                0.01
            } else {
                -2.0
            };
            let mut args = Vec::from_iter(
                (0..count)
                    .map(|_| Range::point(f64::round(2.0 * rng.random_range(least..3.0)) / 2.0)),
            );
            let (moving, low) = (rng.random_range(0..count), rng.random_range(least..3.0));
            args[moving] = Range::new(low, low + rng.random_range(0.0..1.0));
            let range = enclose(function, &args);
            let value = |x: f64| {
                let mut given = Vec::from_iter(args.iter().map(|arg| arg.low));
                given[moving] = x;
                program::apply(function, &given).unwrap_or(f64::NAN)
            };
            // Following the half that changes more ends on a jump, if there is one.
            let (mut from, mut to) = (args[moving].low, args[moving].high);
            for _ in 0..45 {
                let inner = value(rng.random_range(from..=to));
                let slack = 1e-12 * inner.abs().max(1.0);
                let is_outside = inner < range.low - slack || inner > range.high + slack;
                assert!(!is_outside, "{function:?} {args:?} {range:?} {inner}");
                let middle = from.midpoint(to);
                if (value(from) - value(middle)).abs() > (value(middle) - value(to)).abs() {
                    to = middle;
                } else {
                    from = middle;
                }
            }
            if !range.may_jump {
                let step = (value(from) - value(to)).abs();
                assert!(
                    step < 1e-3 * value(to).abs().max(1.0),
                    "{function:?} {args:?}"
                );
                continuous += 1;
            }
        }
        assert!(continuous > 20, "{function:?}");
    }
}

/// The expected failures of a component in ten tests of 100 h, stepped at 0.002 h.
fn stepped_failures(rate: f64, in_test: f64, broken: f64, duration: f64, restart: f64) -> f64 {
    const STEP: f64 = 0.002;
    let (repair, coverage) = (0.2, 0.8);
    let (mut working, mut hidden, mut in_repair, mut failures) = (1.0, 0.0, 0.0, 0.0);
    let (start, end) = (25_000, 25_000 + (duration / STEP).round() as u32);
    for step in (0..500_000).map(|step| step % 50_000) {
        let mut surviving = 1.0
            - STEP
                * if (start..end).contains(&step) {
                    in_test
                } else {
                    rate
                };
        if step == start {
            failures += working * broken;
            (working, hidden) = (working * (1.0 - broken), hidden + working * broken);
        }
        if step == end {
            (hidden, in_repair) = (hidden * (1.0 - coverage), in_repair + hidden * coverage);
            surviving *= 1.0 - restart;
        }
        let (failed, repaired) = (working * (1.0 - surviving), in_repair * repair * STEP);
        failures += failed;
        working += repaired * (1.0 - restart) - failed;
        hidden += repaired * restart + failed;
        in_repair -= repaired;
    }
    failures
}

#[test]
fn pfh_counts_the_failures_of_tests_and_restarts() {
    for (broken, duration, available, restart) in [
        (0.02, 0.0, true, 0.0),
        (0.0, 0.0, true, 0.03),
        (0.02, 0.0, true, 0.03),
        (0.02, 4.0, true, 0.03),
        (0.02, 4.0, false, 0.03),
    ] {
        let failure_model = format!(
            "periodic-test(1e-4, 2e-3, 0.2, 100, 50, {broken}, {duration}, {available}, 0.8, {restart}, time)"
        );
        let expected = stepped_failures(1e-4, 2e-3, broken, duration, restart) / 1000.0;
        assert_close(
            over(&single(&failure_model), 1000.0)
                .0
                .average_frequency
                .unwrap(),
            expected,
            1e-4,
        );
    }
}

#[test]
fn channels_that_are_tested_together_can_be_broken_together() {
    // Repair is quick, so each of the twelve tests finds both channels working.
    let pfh = |gate: &str, failure_model: &str| {
        let text = format!(
            "gates.top = '{gate}(a, b)'\nevents = {{ a = '{failure_model}', b = '{failure_model}' }}"
        );
        over(&text, 8760.0).0.average_frequency.unwrap()
    };
    let broken = "periodic-test(0, 0, 1, 730, 0, 0.01, 0, true, 1, 0, time)";
    assert_close(pfh("and", broken), 1e-4 / 730.0, 1e-9);
    assert_close(pfh("or", broken), 0.0199 / 730.0, 1e-9);
    // The outage of one channel does not hide the bad restart of the other.
    let restarted = "periodic-test(0, 0, 1, 730, 0, 0, 2, false, 1, 1e-6, time)";
    assert_close(pfh("or", restarted), 2e-6 / 730.0, 1e-5);
    let group = format!(
        "gates.top = 'and(a, b)'\n[common_cause.pair]\nmodel = 'beta-factor'\nmembers = ['a', 'b']\n\
         probability = '{broken}'\nfactors = [0.1]"
    );
    let expected = (1.0 - 0.999 * (1.0 - 0.009 * 0.009)) / 730.0;
    assert_close(
        over(&group, 8760.0).0.average_frequency.unwrap(),
        expected,
        1e-9,
    );
}

#[test]
fn a_band_for_high_demand_is_withheld_where_it_would_flatter() {
    let verdict = |expression: &str, hours| {
        let found = over(&single(expression), hours).1;
        let codes = found.findings.into_iter().map(|finding| finding.code);
        (found.sil, codes.collect::<String>())
    };
    assert_eq!(
        verdict("exponential(5e-9, time)", 8760.0),
        (Some(4), "".into())
    );
    assert_eq!(
        verdict("GLM(1e-6, 5e-9, 0, time)", 8760.0),
        (Some(4), "".into())
    );
    for (expression, hours) in [
        ("GLM(0.01, 5e-9, 0, time)", 8760.0),
        ("exponential(1e-3, time)", 2e5),
    ] {
        assert_eq!(
            verdict(expression, hours),
            (None, "pfh_band_withheld".into())
        );
    }
    let outage = "periodic-test(5e-9, 0, 1, 730, 365, 0, 2, false, 1, 0, time)";
    assert_eq!(
        verdict(outage, 8760.0),
        (Some(4), "test_outage_not_counted".into())
    );
    assert_eq!(
        verdict("div(time, 1e6)", 8760.0),
        (None, "no_frequency".into())
    );
}
