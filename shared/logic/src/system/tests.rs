mod event_trees;
mod folding;
mod over_time;
mod readings;
mod spoiling;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::model::{Model, mef};
use crate::{CutOffs, Limits};

fn read(text: &str) -> Result<Model, Failure> {
    let mut model = Model::default();
    model.read("model", text)?;
    Ok(model)
}

/// Gives each target of a model, solved, to `measure`.
fn each<T>(text: &str, hours: f64, measure: impl Fn(&Solved) -> T) -> Result<Vec<T>, Failure> {
    let (model, limits) = (read(text)?, Limits::default());
    let system = System::link(&model, hours, &limits)?;
    let solve = |target| match system.solve(target, &limits)? {
        Solution::Exact(solved) => Ok(measure(&solved)),
        Solution::Bounded(_, cause) => Err(cause.into()),
    };
    system.targets.iter().map(solve).collect()
}

fn probabilities(text: &str, hours: f64) -> Result<Vec<f64>, Failure> {
    each(text, hours, |solved| solved.probability().unwrap())
}

/// The codes of what linking finds, then of what the sums of the sequences show.
fn codes(text: &str) -> Vec<String> {
    let (model, limits) = (read(text).unwrap(), Limits::default());
    let system = System::link(&model, 1.0, &limits).unwrap();
    let solutions = system.solve_all(&system.targets, &limits).unwrap();
    let sums = system.sequence_sums(&solutions);
    let of_sums = sums.iter().flat_map(|sum| &sum.finding);
    let findings = system.findings.iter().chain(of_sums);
    findings.map(|finding| finding.code.clone()).collect()
}

fn single(expression: &str) -> String {
    format!("gates.top = 'a'\nevents.a = '{expression}'")
}

#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{found} is not {expected}"
    );
}

#[test]
fn every_connective_has_its_closed_form() {
    for (formula, expected) in [
        ("and(a, b)", 0.02),
        ("or(a, b)", 0.28),
        ("nand(a, b)", 0.98),
        ("nor(a, b)", 0.72),
        ("not(a)", 0.9),
        ("xor(a, b, c)", 0.404),
        ("iff(a, b)", 0.74),
        ("imply(a, b)", 0.92),
        ("atleast(2, a, b, c)", 0.098),
        ("cardinality(1, 2, a, b, c)", 0.49),
        ("or(and(a, on), and(b, false))", 0.1),
    ] {
        let text = format!(
            "gates.top = '{formula}'\nevents = {{ a = 0.1, b = 0.2, c = 0.3 }}\nhouse_events.on = true"
        );
        assert_close(probabilities(&text, 1.0).unwrap()[0], expected, 1e-14);
    }
}

#[test]
fn failure_models_and_functions_have_their_closed_forms() {
    let rise = |x: f64| 1.0 - (-x).exp();
    for (expression, expected) in [
        ("exponential(1e-20, time)", 1e-17),
        (
            "GLM(0.1, 1e-3, 2e-3, time)",
            (1e-3 - (1e-3 - 0.1 * 3e-3) * (-3.0_f64).exp()) / 3e-3,
        ),
        ("GLM(0.1, 0, 0, time)", 0.1),
        ("Weibull(2000, 2, 200, time)", rise(0.16)),
        ("Weibull(2000, 2, 1200, time)", 0.0),
        ("periodic-test(1e-3, 300, 50, time)", rise(0.05)),
        ("periodic-test(1e-3, 500, 0, time)", rise(0.5)),
        ("periodic-test(1e-3, 300, 2000, time)", rise(1.0)),
        // Failed at the one test and not yet repaired, or failed since; the rates are equal.
        (
            "periodic-test(1e-3, 1e-3, 5000, 600, time)",
            1.0 - (1.0 - rise(0.6) + rise(0.6) * 0.4) * (-0.4_f64).exp(),
        ),
        (
            "periodic-test(1e-3, 1e-3, 1, 300, 95, 0, 10, false, 1, 0, time)",
            1.0,
        ),
        // A test that finds nothing and breaks a tenth leaves the failures in place.
        (
            "periodic-test(1e-3, 1e-3, 1, 300, 50, 0.1, 10, true, 0, 0, time)",
            1.0 - 0.9_f64.powi(4) * (-1.0_f64).exp(),
        ),
        ("ite(gt(time, 0), div(1, time), div(1, 0))", 1e-3),
        ("switch(false, 0.1, leq(1, 1), 0.2, 0.3)", 0.2),
        (
            "mean(sub(1, 0.5, 0.25), pow(0.5, 2), mod(2.5, 2))",
            1.0 / 3.0,
        ),
        ("histogram(0, 0.1, 3, 0.5, 1)", 0.1125),
        ("lognormal-deviate(-3, 0.5)", (-2.875_f64).exp()),
    ] {
        assert_close(
            probabilities(&single(expression), 1000.0).unwrap()[0],
            expected,
            1e-12,
        );
    }
}

#[test]
fn common_cause_models_have_their_closed_forms() {
    // Both of two members fail alone, or together.
    for (model, factors, alone, together) in [
        ("beta-factor", "0.2", 0.08, 0.02),
        ("MGL", "0.2", 0.08, 0.02),
        ("alpha-factor", "0.75, 0.25", 0.06, 0.04),
        ("phi-factor", "0.7, 0.3", 0.07, 0.03),
    ] {
        let text = format!(
            "gates.top = 'and(a, b)'\n[common_cause.pair]\nmodel = '{model}'\nmembers = ['a', 'b']\nprobability = 0.1\nfactors = [{factors}]"
        );
        assert_close(
            probabilities(&text, 1.0).unwrap()[0],
            1.0 - (1.0 - alone * alone) * (1.0 - together),
            1e-12,
        );
    }
}

#[test]
fn averages_and_frequencies_have_their_closed_forms() {
    let over = |text: &str, hours| {
        each(text, hours, |solved| {
            solved.over_time(&Limits::default()).unwrap()
        })
        .unwrap()
        .remove(0)
    };
    let mean_survival = |x: f64| (1.0 - (-x).exp()) / x;
    let pair = over(
        "gates.top = 'and(a, b)'\nparameters.q = 'periodic-test(1e-5, 730, 0, time)'\nevents = { a = 'q', b = 'q' }",
        8760.0,
    );
    let x = 730e-5;
    assert_close(
        pair.average,
        1.0 - 2.0 * mean_survival(x) + mean_survival(2.0 * x),
        1e-6,
    );
    assert_close(pair.peak, (1.0 - (-x).exp()).powi(2), 1e-9);
    assert_close(pair.average_frequency.unwrap(), pair.peak / 730.0, 1e-6);
    assert_eq!(
        (
            sil_on_demand(pair.average),
            sil_per_hour(pair.average_frequency.unwrap())
        ),
        (4, 3)
    );
    assert_eq!([0.1, 0.0999, 1e-3, 1e-9].map(sil_on_demand), [0, 1, 2, 4]);
    // The transient lasts an hour of ten years.
    assert_close(
        over(&single("GLM(0.5, 1e-5, 1, time)"), 87_600.0).average,
        (1e-5 + (0.5 - 1e-5 / 1.00001) / 87_600.0) / 1.00001,
        1e-6,
    );
    // Without repair the mean frequency is the final probability over the time, even when it starts infinite.
    for shape in [0.2, 0.5, 0.9, 3.0] {
        let weibull = over(&single(&format!("Weibull(1000, {shape}, 0, time)")), 1000.0);
        assert_close(
            weibull.average_frequency.unwrap(),
            (1.0 - (-1.0_f64).exp()) / 1000.0,
            1e-4,
        );
    }
    assert_eq!(
        over(&single("div(time, 2000)"), 1000.0).average_frequency,
        None
    );
}

#[test]
fn deviates_have_their_moments_and_shared_parameters_move_together() {
    let sample = |text: &str| {
        each(text, 1.0, |solved| {
            solved
                .uncertainty(20_000, &mut StdRng::seed_from_u64(1), &Limits::default())
                .unwrap()
        })
        .unwrap()
        .remove(0)
    };
    let sigma = 3_f64.ln() / 1.644_853_627;
    for (deviate, mean, deviation) in [
        ("uniform-deviate(0.1, 0.4)", 0.25, 0.3 / 12_f64.sqrt()),
        ("normal-deviate(0.5, 0.05)", 0.5, 0.05),
        (
            "lognormal-deviate(1e-3, 3, 0.95)",
            1e-3,
            1e-3 * (sigma * sigma).exp_m1().sqrt(),
        ),
        ("gamma-deviate(4, 0.01)", 0.04, 0.02),
        ("beta-deviate(2, 6)", 0.25, (12.0_f64 / 576.0).sqrt()),
        ("histogram(0, 0.1, 1, 0.4, 3)", 0.2, 0.4 / 12_f64.sqrt()),
    ] {
        let found = sample(&single(deviate));
        assert_close(found.mean, mean, 0.02);
        assert_close(found.standard_deviation, deviation, 0.04);
    }
    let squared = sample(
        "gates.top = 'and(a, b)'\nparameters.q = 'uniform-deviate(0, 1)'\nevents = { a = 'q', b = 'q' }",
    );
    assert_close(squared.mean, 1.0 / 3.0, 0.02);
    assert_close(squared.percentiles[49], 0.25, 0.04);
    assert_close(
        sample(&single("uniform-deviate(0, 1.25)")).clamped.into(),
        4000.0,
        0.05,
    );
    assert_close(
        sample(&single("exponential(uniform-deviate(-1, 3), time)"))
            .discarded
            .into(),
        5000.0,
        0.05,
    );
}

/// Scopes, a rule, a house event set on a path, a test of a state, a shared branch and a link.
const PLANT: &str = r#"<?xml version="1.0"?>
<opsa-mef>
<define-initiating-event name="loss" event-tree="first"><parameter name="often"/></define-initiating-event>
<define-rule name="degrade"><set-house-event name="hot"><constant value="true"/></set-house-event></define-rule>
<define-event-tree name="first">
  <define-functional-event name="cooling"/>
  <define-sequence name="safe"/>
  <define-sequence name="onward"><event-tree name="second"/></define-sequence>
  <define-branch name="worse"><rule name="degrade"/><sequence name="onward"/></define-branch>
  <initial-state><fork functional-event="cooling">
    <path state="works"><collect-formula><not><gate name="pumps.top"/></not></collect-formula><sequence name="safe"/></path>
    <path state="fails"><collect-formula><gate name="pumps.top"/></collect-formula><branch name="worse"/></path>
  </fork></initial-state>
</define-event-tree>
<define-event-tree name="second">
  <define-sequence name="damage"/>
  <initial-state>
    <if><test-functional-event name="cooling" state="fails"/><block><collect-expression><float value="0.5"/></collect-expression></block></if>
    <collect-formula><gate name="backup"/></collect-formula>
    <sequence name="damage"/>
  </initial-state>
</define-event-tree>
<define-fault-tree name="pumps">
  <define-gate name="top" role="private"><label>Pumps &amp; <![CDATA[<valves>]]></label><or><event name="supply"/><gate name="train.top"/></or></define-gate>
  <define-component name="train" role="private">
    <define-gate name="top"><atleast min="2"><event name="a"/><event name="b"/><constant value="false"/></atleast></define-gate>
    <define-CCF-group name="pair" model="beta-factor"><members><basic-event name="a"/><basic-event name="b"/></members>
      <distribution><float value="0.2"/></distribution><factor><float value="0"/></factor></define-CCF-group>
  </define-component>
  <define-gate name="backup"><and><house-event name="hot"/><basic-event name="supply"/></and></define-gate>
</define-fault-tree>
<model-data>
  <define-house-event name="hot"/>
  <define-parameter name="often"><switch><case><bool value="true"/><int value="3"/></case><int value="0"/></switch></define-parameter>
  <define-basic-event name="supply"><histogram><int value="0"/><bin><float value="0.2"/><int value="1"/></bin></histogram></define-basic-event>
</model-data>
</opsa-mef>"#;

#[test]
fn event_trees_keep_shared_events_and_survive_writing() {
    let written = mef::write(&read(PLANT).unwrap());
    assert_eq!(written, mef::write(&read(&written).unwrap()));
    for text in [PLANT, &written] {
        let model = read(text).unwrap();
        let system = System::link(&model, 1.0, &Limits::default()).unwrap();
        let names: Vec<&str> = system
            .targets
            .iter()
            .map(|target| target.name.as_str())
            .collect();
        assert_eq!(
            names,
            ["sequence:safe", "sequence:damage", "pumps.top", "backup"]
        );
        assert_eq!(
            (
                system.targets[1].initiating_frequency,
                system.targets[2].label.as_str()
            ),
            (Some(3.0), "Pumps & <valves>")
        );
        for (found, expected) in probabilities(text, 1.0)
            .unwrap()
            .into_iter()
            .zip([0.864, 0.05, 0.136, 0.0])
        {
            assert_close(found, expected, 1e-12);
        }
    }
    let damage = each(PLANT, 1.0, |solved| {
        solved.importances(&Limits::default()).unwrap()
    })
    .unwrap()
    .remove(1);
    assert!(
        damage
            .iter()
            .any(|event| event.reduction_worth == Some(f64::INFINITY)
                && (event.birnbaum - 0.5).abs() < 1e-12)
    );
}

#[test]
fn model_errors_name_their_line() {
    let plant = |from: &str, to: &str| PLANT.replacen(from, to, 1);
    for (text, expected) in [
        (
            "[gates]\ntop = 'or(g, a)'\ng = 'and(top, a)'\n[events]\na = 0.1".into(),
            "line 2: there is a cycle: top -> g -> top",
        ),
        (
            "[parameters]\nx = 'y'\ny = 'mul(2, x)'".into(),
            "line 2: there is a cycle: x -> y -> x",
        ),
        (
            single("1.5"),
            "line 2: the probability of a at 1 h is 1.5, outside 0..1",
        ),
        (single("nan"), "line 2: in a, NaN is not a finite number"),
        (
            single("exponential(-1, time)"),
            "exponential[-1.0, 1.0] has a negative argument",
        ),
        (
            single("exponential(1)"),
            "exponential cannot take 1 arguments",
        ),
        (single("1 + 2"), "line 2: a: expected the end"),
        (
            "gates.top = 'atleast(2, a, a, b)'\nevents = { a = 0.1, b = 0.1 }".into(),
            "names a twice",
        ),
        ("[gate]\ntop = 'a'".into(), "line 1: unknown field `gate`"),
        (
            plant("<event name=\"supply\"/>", "\n<event name=\"suply\"/>"),
            "line 25: top uses the event suply, which is not defined",
        ),
        (
            plant("<basic-event name=\"supply\"/>", "<gate name=\"supply\"/>"),
            "line 30: backup uses the gate supply, which is defined as another",
        ),
        (
            plant(
                "name=\"hot\"/>\n  <define-p",
                "name=\"supply\"/>\n  <define-p",
            ),
            "line 35: supply is already defined at model, line 33",
        ),
        (
            plant("<sequence name=\"onward\"/>", "<branch name=\"worse\"/>"),
            "form a cycle",
        ),
        (
            plant("\"0.5\"", "\"1.5\""),
            "line 15: in second, a collected probability is 1.5",
        ),
        (
            plant(
                "<model-data>",
                "<define-substitution name=\"s\"/><model-data>",
            ),
            "line 32: <define-substitution> is not a supported",
        ),
        (
            plant("</opsa-mef>", ""),
            "line 2: <opsa-mef> is never closed",
        ),
        (
            plant(
                "<opsa-mef>",
                "<!DOCTYPE x [<!ENTITY e SYSTEM \"other.xml\">]><opsa-mef>",
            ),
            "line 2: a DOCTYPE",
        ),
        (
            plant("&amp;", "&e;"),
            "line 24: the entity &e; is not expanded",
        ),
        (
            format!(
                "<opsa-mef><define-gate name='g'>{}",
                "<not>".repeat(100_000)
            ),
            "nest more than 256 deep",
        ),
        (
            format!("gates.g = '{}'", "not(".repeat(100_000)),
            "nest more than 256 deep",
        ),
    ] {
        let message = probabilities(&text, 1.0).unwrap_err().to_string();
        assert!(message.starts_with("model, line "), "{message}");
        assert!(message.contains(expected), "{message}");
    }
    let model = read("\ngates.top = 'or(a, a)'\nevents.a = 0.1").unwrap();
    assert_eq!(
        System::link(&model, 1.0, &Limits::default())
            .unwrap()
            .warnings,
        ["model, line 2: top names a more than once."]
    );
}

#[test]
fn chains_of_100_000_gates_are_solved() {
    const GATES: usize = 100_000;
    // With its own event at each gate every gate is a module; when the last repeats the first's, none is.
    for events in [GATES, GATES - 1] {
        let mut text = String::from("<opsa-mef>");
        let (mut expected, chance) = (
            0.0,
            |gate: usize| if gate.is_multiple_of(2) { 0.25 } else { 0.75 },
        );
        for gate in 0..GATES {
            let (tag, event) = (if gate % 2 == 0 { "or" } else { "and" }, gate % events);
            let next = if gate + 1 < GATES {
                format!("<gate name='g{}'/>", gate + 1)
            } else {
                String::new()
            };
            text += &format!(
                "<define-gate name='g{gate}'><{tag}><event name='e{event}'/>{next}</{tag}></define-gate>"
            );
            text += &format!(
                "<define-basic-event name='e{gate}'><float value='{}'/></define-basic-event>",
                chance(gate)
            );
        }
        // What lies deeper than 200 gates is far below rounding.
        for gate in (0..200).rev() {
            expected = if gate % 2 == 0 {
                0.25 + 0.75 * expected
            } else {
                0.75 * expected
            };
        }
        let limits = Limits::default();
        let first_set = |solved: &Solved| {
            solved
                .cut_sets(false, &limits)
                .unwrap()
                .unwrap()
                .most_probable(
                    &solved.system.point_probabilities(),
                    CutOffs::first(1),
                    &limits,
                )
                .unwrap()
        };
        let found = each(&(text + "</opsa-mef>"), 1.0, |solved| {
            (solved.probability().unwrap(), first_set(solved))
        })
        .unwrap();
        assert_close(found[0].0, expected, 1e-12);
        assert_eq!(found[0].1[0].probability, 0.25);
    }
}

/// Set AEROREL_FUZZ_CASES for a longer run.
#[test]
fn mangled_models_give_a_probability_or_a_flaw() {
    const SHORT: &str = "[gates]\ntop = 'or(atleast(2, a, b, c), xor(d, e))'\n[parameters]\nrate = 'lognormal-deviate(1e-3, 3, 0.95)'\n[events]\n\
        d = 'periodic-test(rate, 2e-3, 0.1, 72, 24, 0.01, 2, true, 0.9, 0.01, time)'\ne = 'Weibull(100, 2, 0, time)'\n[common_cause.g]\nmodel = 'MGL'\n\
        members = ['a', 'b', 'c']\nprobability = 'GLM(0, rate, 0.1, time)'\nfactors = [0.1, 0.2]\n[event_trees.t]\nfrequency = 2\nsequences.s = 'not(top)'";
    const ODD: [&str; 12] = [
        "",
        "0",
        "-1",
        "1e308",
        "1e-320",
        "NaN",
        "4294967295",
        "é",
        "<",
        "&#0;",
        ".",
        "top",
    ];
    let (mut rng, mut solved) = (StdRng::seed_from_u64(4), 0);
    let cases = std::env::var("AEROREL_FUZZ_CASES").map_or(6000, |cases| cases.parse().unwrap());
    for case in 0..cases {
        let source = [PLANT, SHORT][case % 2];
        let mut pieces = Vec::new();
        let mut rest = source;
        for word in source.as_bytes().chunk_by(|a, b| {
            [a, b]
                .iter()
                .all(|c| c.is_ascii_alphanumeric() || b"-.".contains(c))
        }) {
            let (piece, after) = rest.split_at(word.len());
            pieces.push(piece);
            rest = after;
        }
        let words: Vec<usize> = (0..pieces.len())
            .filter(|&at| pieces[at].starts_with(char::is_alphanumeric))
            .collect();
        for _ in 0..rng.random_range(1..3) {
            let [word, other] = [(); 2].map(|()| words[rng.random_range(0..words.len())]);
            match rng.random_range(0..4) {
                0 => pieces[word] = pieces[other],
                1 => pieces[word.saturating_sub(1)] = ODD[rng.random_range(0..ODD.len())],
                _ => pieces[word] = ODD[rng.random_range(0..ODD.len())],
            }
        }
        let (text, limits) = (pieces.concat(), Limits::default());
        let figures = |solved: &Solved| {
            let mut figures = vec![solved.probability().unwrap()];
            figures.extend(solved.over_time(&limits).map(|over| over.average));
            figures.extend(
                solved
                    .uncertainty(3, &mut StdRng::seed_from_u64(1), &limits)
                    .map(|spread| spread.mean),
            );
            figures
        };
        if let Ok(all) = each(&text, 100.0, figures) {
            assert!(
                all.concat()
                    .iter()
                    .all(|figure| (0.0..=1.0 + 1e-12).contains(figure)),
                "{all:?} {text}"
            );
            assert_eq!(
                probabilities(&mef::write(&read(&text).unwrap()), 100.0).map(|again| again.len()),
                Ok(all.len()),
                "{text}"
            );
            solved += 1;
        }
    }
    assert!(solved > cases / 100, "{solved}");
}
