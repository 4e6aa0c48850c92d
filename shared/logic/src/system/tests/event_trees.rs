use super::*;

const EVENTS: [f64; 3] = [0.1, 0.2, 0.3];

fn tree(initial_state: &str) -> String {
    let events = EVENTS.iter().enumerate().map(|(index, p)| {
        format!("<define-basic-event name='e{index}'><float value='{p}'/></define-basic-event>")
    });
    format!(
        "<opsa-mef><define-initiating-event name='start' event-tree='t'/>\n<define-event-tree name='t'>\
         <define-functional-event name='f'/><define-sequence name='s0'/><define-sequence name='s1'/>\
         <define-branch name='half'>{}</define-branch>\
         <initial-state>{initial_state}</initial-state></define-event-tree>{}</opsa-mef>",
        chance(0.5, &by_event(0, &end(0), &end(1))),
        events.collect::<String>()
    )
}

fn end(sequence: usize) -> String {
    format!("<sequence name='s{sequence}'/>")
}

fn chance(probability: f64, then: &str) -> String {
    format!("<collect-expression><float value='{probability}'/></collect-expression>{then}")
}

fn fork(paths: &[(&str, &str)]) -> String {
    let paths = paths
        .iter()
        .map(|(state, then)| format!("<path state='{state}'>{then}</path>"));
    format!(
        "<fork functional-event='f'>{}</fork>",
        paths.collect::<String>()
    )
}

fn by_event(event: usize, works: &str, fails: &str) -> String {
    let event = format!("<event name='e{event}'/>");
    fork(&[
        (
            "works",
            &format!("<collect-formula><not>{event}</not></collect-formula>{works}"),
        ),
        (
            "fails",
            &format!("<collect-formula>{event}</collect-formula>{fails}"),
        ),
    ])
}

fn tree_codes(initial_state: &str) -> Vec<String> {
    let mut codes = codes(&tree(initial_state));
    codes.retain(|code| code != "unused_events");
    codes
}

/// A complete branch, and for each state of the events its probability of ending in `s1`.
fn random_branch(rng: &mut StdRng, depth: u32) -> (String, [f64; 8]) {
    if depth == 0 {
        let sequence = rng.random_range(0..2);
        return (end(sequence), [sequence as f64; 8]);
    }
    let [(first, if_first), (second, if_second)] = [(); 2].map(|()| random_branch(rng, depth - 1));
    if rng.random_bool(0.5) {
        let event = rng.random_range(0..3);
        let taken = |state: usize| [if_first, if_second][state >> event & 1][state];
        return (by_event(event, &first, &second), std::array::from_fn(taken));
    }
    let p = [0.5, 0.5, 0.25][rng.random_range(0..3)];
    (
        fork(&[
            ("left", &chance(p, &first)),
            ("right", &chance(1.0 - p, &second)),
        ]),
        std::array::from_fn(|state| p * if_first[state] + (1.0 - p) * if_second[state]),
    )
}

#[test]
fn random_complete_trees_agree_with_brute_force_and_sum_to_one() {
    let mut rng = StdRng::seed_from_u64(6);
    for _ in 0..200 {
        let (branch, by_state) = random_branch(&mut rng, 4);
        let weight = |state: usize| -> f64 {
            let of_event = |event: usize| [1.0 - EVENTS[event], EVENTS[event]][state >> event & 1];
            (0..3).map(of_event).product()
        };
        let expected: f64 = (0..8).map(|state| weight(state) * by_state[state]).sum();
        let found = probabilities(&tree(&branch), 1.0).unwrap();
        assert!((found[1] - expected).abs() < 1e-14, "{branch}");
        assert_close(found[0] + found[1], 1.0, 1e-14);
        assert_eq!(tree_codes(&branch), [""; 0]);
    }
}

#[test]
fn equal_branches_count_twice_when_they_share_a_named_branch() {
    let half = "<branch name='half'/>";
    let both = fork(&[("left", half), ("right", half)]);
    assert_eq!(probabilities(&tree(&both), 1.0).unwrap(), [0.9, 0.1]);
    assert_eq!(tree_codes(&both), [""; 0]);
}

#[test]
fn forks_that_contradict_themselves_are_refused_or_announced() {
    let split = |states: [&str; 2], first, second| {
        fork(&[
            (states[0], &chance(first, &end(0))),
            (states[1], &chance(second, &end(1))),
        ])
    };
    let opposite = ["Success", "Failure"];
    for (branch, sum) in [
        (split(opposite, 0.99, 0.001), "0.991"),
        (split(opposite, 0.5, 0.4), "0.9"),
        (split(["left", "right"], 0.9, 0.5), "1.4"),
    ] {
        let message = probabilities(&tree(&branch), 1.0).unwrap_err().to_string();
        assert!(message.starts_with("model, line 2: the event tree t has a fork on f"));
        assert!(
            message.ends_with(&format!("add up to {sum}, not 1")),
            "{message}"
        );
    }
    // Whatever the states are called, a slip in the rare path is not passed on.
    for (usual, rare) in [(0.9, 0.01), (0.5, 0.05), (0.999, 0.0001)] {
        let branch = split(["dry", "wet"], usual, rare);
        let message = probabilities(&tree(&branch), 1.0).unwrap_err().to_string();
        assert!(message.contains("give the rest a path"), "{message}");
    }
    let short = ["fork_falls_short", "sequences_fall_short"];
    assert_eq!(tree_codes(&split(["small", "large"], 0.1, 0.01)), short);
    assert_eq!(tree_codes(&split(opposite, 0.99, 0.0099)), short);
    assert_eq!(
        tree_codes(&split(opposite, 1.0, 0.05)),
        ["sequences_overlap"]
    );
    let mistaken = by_event(1, &end(0), &end(1)).replace("e1'/></collect", "e0'/></collect");
    assert_eq!(
        tree_codes(&mistaken),
        ["fork_not_opposite", "sequences_fall_short"]
    );
}

#[test]
fn a_tree_may_list_only_the_paths_of_interest() {
    let only = |then: &str| fork(&[("fails", &chance(0.1, then))]);
    assert_eq!(tree_codes(&by_event(0, &only(&end(0)), &end(1))), [""; 0]);
    // Where paths share their sequences, one that is missing lowers them.
    assert_eq!(
        tree_codes(&by_event(0, &only(&end(1)), &end(1))),
        ["paths_left_out"]
    );
}

#[test]
fn a_tree_without_an_initiating_event_is_checked_and_solved() {
    let orphan = |branch: &str| {
        tree(branch).replace("<define-initiating-event name='start' event-tree='t'/>", "")
    };
    let sound = orphan(&by_event(0, &end(0), &end(1)));
    assert_eq!(probabilities(&sound, 1.0).unwrap(), [0.9, 0.1]);
    assert_eq!(codes(&sound), ["no_initiating_event", "unused_events"]);
    for branch in [by_event(7, &end(0), &end(1)), by_event(0, &end(0), &end(7))] {
        let message = probabilities(&orphan(&branch), 1.0)
            .unwrap_err()
            .to_string();
        assert!(message.ends_with("7, which is not defined"), "{message}");
    }
    // A tree that another links to is part of that one.
    let start = PLANT
        .lines()
        .find(|line| line.contains("<define-initiating"))
        .unwrap();
    let found = probabilities(&PLANT.replace(start, ""), 1.0).unwrap();
    assert_eq!(found.len(), 4);
    assert_close(found[3], 0.05, 1e-12);
}

#[test]
fn what_a_walk_cannot_follow_is_announced() {
    let conditional = |value: &str| {
        let then = chance(0.5, "");
        format!(
            "<if><gt>{value}<float value='0.5'/></gt>{then}</if>{}",
            end(0)
        )
    };
    let timed = tree(&conditional("<system-mission-time/>"));
    let over = each(&timed, 1.0, |solved| solved.over_time(&Limits::default())).unwrap();
    assert!(
        matches!(&over[0], Err(Failure::Flawed(model_error)) if model_error.reason.contains("changes with time"))
    );
    let deviate = "<uniform-deviate><int value='0'/><int value='1'/></uniform-deviate>";
    assert_eq!(tree_codes(&conditional(deviate))[0], "random_condition");

    let started_by = |event: &str| {
        let frequency =
            format!("event-tree='t'><basic-event name='{event}'/></define-initiating-event>");
        let text = tree(&by_event(0, &end(0), &end(1))).replace("event-tree='t'/>", &frequency);
        codes(&text).contains(&"initiator_in_logic".into())
    };
    assert!(started_by("e0"));
    assert!(!started_by("e1"));
}

#[test]
fn house_events_that_are_set_in_too_many_ways_are_refused() {
    // Each path sets its own house event, so the settings times the definitions are about the square of the paths.
    let link = |count: usize| {
        let (mut paths, mut houses) = (String::new(), String::new());
        for it in 0..count {
            paths += &format!(
                "<path state='p{it}'><set-house-event name='h{it}'><constant value='true'/></set-house-event>\
                 <collect-formula><event name='e0'/></collect-formula>{}</path>",
                end(0)
            );
            houses += &format!(
                "<define-house-event name='h{it}'><constant value='false'/></define-house-event>"
            );
        }
        let text = tree(&format!("<fork functional-event='f'>{paths}</fork>"));
        let model = read(&text.replace("</opsa-mef>", &(houses + "</opsa-mef>"))).unwrap();
        System::link(&model, 1.0, &Limits::default()).map(drop)
    };
    link(100).unwrap();
    let refusal = link(300).unwrap_err().to_string();
    assert!(refusal.contains("in too many ways"), "{refusal}");
}
