//! Tidy models, spoilt as people spoil them. No slip may lower a figure without a word.

use rand::seq::IndexedRandom;

use super::*;

const TESTED: &str = "<periodic-test><parameter name='rate'/><float value='730'/><float value='0'/><system-mission-time/></periodic-test>";

fn event(index: usize) -> String {
    format!("<basic-event name='pump_{index}'/>")
}

/// Three guards that share `pump_0`, under a complete event tree in which many paths share two sequences.
fn tidy_model(rng: &mut StdRng) -> String {
    let mut text = format!(
        "<opsa-mef><define-initiating-event name='start' event-tree='tree'/>\n\
         <define-event-tree name='tree'><define-functional-event name='f'/>\
         <define-sequence name='safe'/><define-sequence name='loss'/>\n\
         <initial-state>{}</initial-state></define-event-tree>\n\
         <define-parameter name='rate' unit='hours-1'><float value='0.0001'/></define-parameter>\n",
        tidy_branch(rng, 3, "")
    );
    for guard in 0..3 {
        let [own, other] = [1, 2].map(|offset| event(2 * guard + offset));
        text += &format!(
            "<define-gate name='guard{guard}'><or>{own}<and>{}{other}</and></or></define-gate>\n",
            event(0)
        );
    }
    for index in 0..7 {
        let value = match index {
            1 | 4 => TESTED.into(),
            _ => format!("<float value='{:.4}'/>", rng.random_range(0.01..0.3)),
        };
        text += &format!("<define-basic-event name='pump_{index}'>{value}</define-basic-event>\n");
    }
    text + "</opsa-mef>"
}

fn tidy_branch(rng: &mut StdRng, depth: usize, sequence: &str) -> String {
    if depth == 0 {
        return format!("<sequence name='{sequence}'/>");
    }
    let [works, fails] = if rng.random_bool(0.5) {
        let gate = format!("<gate name='guard{}'/>", depth - 1);
        [format!("<not>{gate}</not>"), gate]
            .map(|it| format!("<collect-formula>{it}</collect-formula>"))
    } else {
        let chances = *[[0.5, 0.5], [0.9, 0.1], [0.999, 0.001]]
            .choose(rng)
            .unwrap();
        chances.map(|it| format!("<collect-expression><float value='{it}'/></collect-expression>"))
    };
    format!(
        "<fork functional-event='f'><path state='works'>{works}{}</path><path state='fails'>{fails}{}</path></fork>",
        tidy_branch(rng, depth - 1, "safe"),
        tidy_branch(rng, depth - 1, "loss")
    )
}

/// Replaces one occurrence of `from`, if there is any.
fn slip(rng: &mut StdRng, text: &str, from: &str, to: &str) -> String {
    match Vec::from_iter(text.match_indices(from)).choose(rng) {
        Some(&(at, _)) => [&text[..at], to, &text[at + from.len()..]].concat(),
        None => text.into(),
    }
}

const SPOILINGS: usize = 12;

fn spoil(rng: &mut StdRng, kind: usize, text: &str) -> String {
    let own_event = event(rng.random_range(1..7));
    let last_path = "<path state='fails'><collect-formula><gate name='guard0'/></collect-formula><sequence name='loss'/></path>";
    match kind {
        // A zero too many in a branch's probability.
        0 => slip(rng, text, "<float value='0.1'/>", "<float value='0.01'/>"),
        1 => slip(rng, text, "<float value='0.001'/>", "<float value='0.0001'/>"),
        // A path that is lost, or copied and left with another's gate or negation.
        2 => slip(rng, text, last_path, ""),
        3 => slip(rng, text, "formula><gate name='guard1'/>", "formula><gate name='guard2'/>"),
        4 => slip(rng, text, "<not><gate name='guard0'/></not>", "<gate name='guard0'/>"),
        // An argument that is lost, or overwritten by another event.
        5 => slip(rng, text, &own_event, ""),
        6 => slip(rng, text, &own_event, &event(0)),
        // A shared event, spelt otherwise in one place and defined again.
        7 => slip(rng, text, &event(0), "<basic-event name='PUMP-0'/>").replace(
            "</opsa-mef>",
            "<define-basic-event name='PUMP-0'><float value='0.01'/></define-basic-event></opsa-mef>",
        ),
        // A probability that is not filled in.
        8 => slip(rng, text, TESTED, ""),
        // The same rate in another unit, and the same tests written as a sawtooth.
        9 => text.replace("hours-1'><float value='0.0001'", "fit'><float value='100000'"),
        10 => text.replace(
            TESTED,
            "<exponential><parameter name='rate'/><mod><system-mission-time/><int value='730'/></mod></exponential>",
        ),
        // The initiating event is in a file that was not given.
        _ => text.replace("<define-initiating-event name='start' event-tree='tree'/>", ""),
    }
}

/// Each target's name, probability and average over the mission.
fn figures(text: &str) -> Result<Vec<(String, f64, f64)>, Failure> {
    each(text, 2000.0, |solved| {
        let average = solved.over_time(&Limits::default()).unwrap().average;
        (
            solved.target.name.clone(),
            solved.probability().unwrap(),
            average,
        )
    })
}

#[test]
fn no_spoiling_lowers_a_probability_unannounced() {
    let mut rng = StdRng::seed_from_u64(15);
    let mut lowered_or_refused = [0; SPOILINGS];
    for _ in 0..30 {
        let text = tidy_model(&mut rng);
        let tidy = figures(&text).unwrap();
        assert_eq!(codes(&text), [""; 0]);
        for (kind, count) in lowered_or_refused.iter_mut().enumerate() {
            let spoilt_text = spoil(&mut rng, kind, &text);
            let Ok(spoilt) = figures(&spoilt_text) else {
                *count += 1;
                continue;
            };
            let is_lower = |(name, probability, average): &(String, f64, f64)| {
                let after = spoilt.iter().find(|it| it.0 == *name).unwrap();
                after.1 < probability * (1.0 - 1e-9) || after.2 < average * (1.0 - 1e-6)
            };
            if tidy.iter().any(is_lower) {
                assert!(!codes(&spoilt_text).is_empty(), "{kind}: {spoilt_text}");
                *count += 1;
            }
        }
    }
    // The slips do harm, and the other ways to write the same model do none.
    let (slips, rewordings) = lowered_or_refused.split_at(9);
    assert!(!slips.contains(&0), "{lowered_or_refused:?}");
    assert!(rewordings == [0; 3], "{lowered_or_refused:?}");
}
