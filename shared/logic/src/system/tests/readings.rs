//! Models that can be read in more than one way.

use aerorel_checks::Severity;

use super::*;

#[test]
fn a_histogram_has_both_readings_and_says_which_it_took() {
    use HistogramReading::{Mef, Scram};
    let limits = Limits::default();
    let bounds_are_values = "histogram(0, 0.1, 0.75, 0.4, 0.25)";
    let expressions_are_values = "histogram(0, 0.75, 0.02, 1, 0.06)";
    for (histogram, asked, mean, deviation) in [
        (bounds_are_values, None, 0.1, 0.1),
        (bounds_are_values, Some(Mef), 0.375, 0.5 * 0.1875_f64.sqrt()),
        (expressions_are_values, None, 0.03, 0.04 * 0.1875_f64.sqrt()),
        (expressions_are_values, Some(Scram), 0.75, 0.25),
        (
            "histogram(0, 0.5, uniform-deviate(0.6, 0.9))",
            None,
            0.75,
            0.3 / 12_f64.sqrt(),
        ),
    ] {
        let model = read(&single(histogram)).unwrap();
        let options = Options {
            histogram_reading: asked,
            ..Options::default()
        };
        let system = System::link_with(&model, 1.0, options, &limits).unwrap();
        let Solution::Exact(solved) = system.solve(&system.targets[0], &limits).unwrap() else {
            panic!("{histogram} has only bounds");
        };
        assert_close(solved.probability().unwrap(), mean, 1e-12);
        let spread = solved
            .uncertainty(20_000, &mut StdRng::seed_from_u64(1), &limits)
            .unwrap();
        assert_close(spread.mean, mean, 0.02);
        assert_close(spread.standard_deviation, deviation, 0.03);
        let [finding] = &system.findings[..] else {
            panic!("{:?}", system.findings);
        };
        assert_eq!(finding.severity == Severity::Assumption, asked.is_none());
    }
    let message = probabilities(&single("histogram(0, 2, 0.1, 1, 0.1)"), 1.0).unwrap_err();
    assert!(message.to_string().contains("must rise"));
}

#[test]
fn units_are_converted_where_a_failure_model_takes_them_and_else_announced() {
    let (rate, time) = ("<parameter name='x'/>", "<system-mission-time/>");
    let by_hand = format!("<div>{rate}<int value='8760'/></div>");
    for (unit, value, args, exposure, code) in [
        ("years-1", 0.5, [rate, time], 0.05, "unit_converted"),
        ("FIT", 1000.0, [rate, time], 876e-6, "unit_converted"),
        ("years-1", 0.5, [&by_hand, time], 0.05, "unit_not_converted"),
        (
            "years-1",
            0.5,
            [rate, "<int value='2'/>"],
            1.0,
            "unit_not_converted",
        ),
        ("per day", 1e-3, [rate, time], 0.876, "unit_not_converted"),
    ] {
        let text = format!(
            "<opsa-mef><define-gate name='top'><event name='a'/></define-gate>\
             <define-basic-event name='a'><exponential>{}</exponential></define-basic-event>\
             <define-parameter name='x' unit='{unit}'><float value='{value}'/></define-parameter></opsa-mef>",
            args.concat()
        );
        assert_close(
            probabilities(&text, 876.0).unwrap()[0],
            -f64::exp_m1(-exposure),
            1e-12,
        );
        assert_eq!(codes(&text), [code]);
    }
}

#[test]
fn signs_of_a_slip_are_announced() {
    let model =
        |events: &str| format!("gates.top = 'and(pump_a, Pump-A)'\nevents = {{ {events} }}");
    assert_eq!(codes(&model("pump_a = 0.1, Pump-A = 0.1")), ["like_names"]);
    assert_eq!(
        codes("gates.top = 'a'\nevents = { a = 0.1, b = 0.1 }"),
        ["unused_events"]
    );
}

#[test]
fn a_frequency_may_be_wrapped() {
    for wrapped in [
        "<frequency><parameter name=\"often\"/></frequency>",
        "<frequency value=\"3\"/>",
    ] {
        let model = read(&PLANT.replace("<parameter name=\"often\"/>", wrapped)).unwrap();
        let system = System::link(&model, 1.0, &Limits::default()).unwrap();
        assert_eq!(system.targets[0].initiating_frequency, Some(3.0));
    }
}
