use super::*;

fn request(text: &str) -> AnalyseTreeRequest {
    AnalyseTreeRequest {
        files: vec![ModelFile {
            name: "model".into(),
            text: text.into(),
        }],
        ..Default::default()
    }
}

fn run(request: &AnalyseTreeRequest) -> Result<AnalyseTreeResponse> {
    analyse(request, &Arc::default())
}

fn codes(response: &AnalyseTreeResponse) -> Vec<&str> {
    let explanation = response.explanation.as_ref().unwrap();
    assert_eq!(explanation.warnings.len(), explanation.findings.len());
    let findings = explanation.findings.iter();
    findings.map(|finding| finding.code.as_str()).collect()
}

#[test]
fn only_the_results_that_lack_probabilities_go_without_them() {
    let text = "[gates]\nknown = 'and(a, b)'\nopen = 'or(and(a, b), c)'\n[events]\na = 0.5\nb = 0.25\nc = '?'";
    let message = run(&request(text)).unwrap_err().to_string();
    assert!(
        message.contains("line 7: the basic event c has no probability"),
        "{message}"
    );
    let response = run(&AnalyseTreeRequest {
        cut_sets: Some(CutSetOptions {
            page_size: 10,
            min_probability: 0.4,
            ..Default::default()
        }),
        importance: true,
        over_time: true,
        ..request(text)
    })
    .unwrap();
    assert_eq!(codes(&response), ["no_probability"]);
    let [known, open] = &response.results[..] else {
        panic!("{response:?}");
    };
    assert!(known.probability == Some(0.125));
    assert!(known.importance.len() == 2);
    assert!(known.over_time.is_some());
    assert!(open.probability.is_none());
    assert!(open.importance.is_empty());
    assert!(open.over_time.is_none());
    let sets = Vec::from_iter(open.cut_sets.iter().map(|set| set.events.concat()));
    assert_eq!(sets, ["c", "ab"]);

    let files = request(text).files;
    let converted = convert(&ConvertModelRequest { files, model: None }, &Arc::default()).unwrap();
    assert_eq!(converted.findings[0].code, "no_probability");
    assert!(converted.mef.contains("<define-basic-event name=\"c\"/>"));
}

#[test]
fn a_fork_whose_sides_leave_a_gap_is_refused() {
    let model = |success: &str| {
        format!(
            "<opsa-mef><define-initiating-event name='i' event-tree='t'/><define-event-tree name='t'>\
             <define-functional-event name='f'/><define-sequence name='ok'/><define-sequence name='loss'/>\
             <initial-state><fork functional-event='f'>\
             <path state='works'><collect-formula><not>{success}</not></collect-formula><sequence name='ok'/></path>\
             <path state='fails'><collect-formula><event name='a'/></collect-formula><sequence name='loss'/></path>\
             </fork></initial-state></define-event-tree>\
             <define-basic-event name='a'><float value='0.001'/></define-basic-event>\
             <define-basic-event name='b'><float value='0.005'/></define-basic-event></opsa-mef>"
        )
    };
    let message = run(&request(&model("<event name='b'/>"))).unwrap_err();
    assert!(
        message.to_string().contains("add up to 0.996, not 1"),
        "{message}"
    );
    // The same event, written another way.
    let same = "<or><event name='a'/><and><event name='a'/><event name='b'/></and></or>";
    let response = run(&request(&model(same))).unwrap();
    assert_eq!(response.results[1].probability, Some(0.001));
}

#[test]
fn a_request_that_would_fill_the_memory_is_refused() {
    let refusal = |request: AnalyseTreeRequest| run(&request).unwrap_err().to_string();
    let long = "x".repeat(100_000);

    let message = refusal(request(&"#".repeat((16 << 20) + 1)));
    assert!(message.contains("16 MiB of the short form"), "{message}");

    let events: String = (0..100)
        .map(|it| format!("<define-house-event name='h{it}'/>"))
        .collect();
    let message = refusal(request(&format!(
        "<opsa-mef><define-fault-tree name='{long}'>{events}</define-fault-tree></opsa-mef>"
    )));
    assert!(message.contains("names are too long"), "{message}");

    let members: Vec<String> = (0..14).map(|it| format!("{long}{it}")).collect();
    let message = refusal(request(&format!(
        "[common_cause.g]\nmodel = 'MGL'\nmembers = {members:?}\nprobability = 0.1\nfactors = {:?}",
        [0.1; 13]
    )));
    assert!(message.contains("groups expand into more"), "{message}");

    let labelled = format!("gates.top = 'a'\nevents.a = 0.1\nlabels.top = '{long}'");
    for (times, cause) in [
        (1000, "the results would be over 64 MiB"),
        (3000, "too many for one response"),
    ] {
        let message = refusal(AnalyseTreeRequest {
            gates: vec!["top".into(); times],
            ..request(&labelled)
        });
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_page_of_cut_sets_whose_names_would_not_fit_in_a_message_is_refused() {
    // One event of each of ten pairs makes a cut set, so there are 1,024 sets with 70 kB of names each.
    let name = |event: usize| format!("e{event:07000}");
    let pair = |it: usize| format!("or({}, {})", name(2 * it), name(2 * it + 1));
    let pairs = Vec::from_iter((0..10).map(pair)).join(", ");
    let events = String::from_iter((0..20).map(|it| format!("{} = 0.1\n", name(it))));
    let text = format!("[gates]\ntop = 'and({pairs})'\n[events]\n{events}");
    let page = |page_size| {
        run(&AnalyseTreeRequest {
            cut_sets: Some(CutSetOptions {
                page_size,
                ..Default::default()
            }),
            ..request(&text)
        })
    };
    assert_eq!(page(10).unwrap().results[0].cut_sets.len(), 10);
    let refusal = page(1024).map(drop).unwrap_err().to_string();
    assert!(refusal.contains("would be over 64 MiB"), "{refusal}");
}
