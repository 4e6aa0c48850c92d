//! Synthetic tables in the layouts of other programs.

use aerorel_tables::Mapping;

use super::*;

/// Each observation in brief: 2x100 for two failures, 100+ for a suspension, 50..100 for an interval, @20 for an entry.
fn read(text: &str, mapping: &[(&str, &str)]) -> Result<String, String> {
    let source = Source {
        name: "lives.csv".into(),
        bytes: text.replace(" / ", "\n").into(),
    };
    let options = Options {
        mapping: mapping.iter().map(|it| Mapping::new(it.0, it.1)).collect(),
        ..Options::default()
    };
    let brief = |it: &LifeObservation| {
        let count = if it.count > 1 {
            format!("{}x", it.count)
        } else {
            String::new()
        };
        let upper = it
            .found_time
            .map(|age| format!("..{age}"))
            .unwrap_or_default();
        let entry = if it.entry_time > 0.0 {
            format!("@{}", it.entry_time)
        } else {
            String::new()
        };
        format!(
            "{count}{}{upper}{}{entry}",
            it.time,
            if it.censored { "+" } else { "" }
        )
    };
    let read = lives(source, &options).map_err(|error| error.reason)?;
    Ok(read.value.iter().map(brief).collect::<Vec<_>>().join(" "))
}

#[track_caller]
fn assert_all_read(cases: &[(&str, &str)]) {
    let wrong: Vec<_> = cases
        .iter()
        .map(|(text, expected)| (text, read(text, &[]), expected))
        .filter(|(_, found, expected)| found.as_deref() != Ok(**expected))
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn statuses_are_read_in_each_programs_words() {
    let tables = [
        "State F or S,Time to F or S / F,10 / S,20 / F,35",
        "Hours,Censor / 10,F / 20,C / 35,F",
        "Hours,Censoring Indicator / 10,Failed / 20,Censored / 35,Failed",
        "time,event / 10,1.0 / 20,0.0 / 35,1.0",
        "time,event / 10,T / 20,F / 35,T",
        "time,censored / 10,FALSE / 20,TRUE / 35,FALSE",
        "time,Censor / 10,no / 20,yes / 35,no",
        "time,Censor (1=failed) / 10,1 / 20,0 / 35,1",
        "time,Status (0 = failure) / 10,0 / 20,1 / 35,0",
        "time,\"Status (failed=0, censored=1)\" / 10,0 / 20,1 / 35,0",
        "time,Censor,Failure Mode / 10,0,Seal / 20,1, / 35,0,Shaft",
        "time,Censor,Failure Mode / 10,1,Seal / 20,0,None / 35,1,Shaft",
        "Kilocycles,Mode / 10,Surge / 20,Suspended / 35,Wear",
        "Life (cycles),Cause / 10,Surge / 20,Still running / 35,Wear",
        "Operating hours,Ergebnis / 10,Failure / 20,Runout / 35,Failure",
        "time,Remarks / 10, / 20,Suspended / 35,",
        "time,Failure / 10,1 / 20,0 / 35,1",
        "time,Cause / 10,Failed / 20,Suspended / 35,Failed",
        "x,c / 10,0 / 20,1 / 35,0",
        "event time,censor code / 10,F / 20,C / 35,F",
        "failures,right censored / 10,20 / 35,",
        "Failure time,Suspension time / 10,20 / 35,",
        "Hours,No. Failed,No. Suspended / 0,0,0 / 10,1,0 / 20,0,1 / 35,1,0",
        "TTF / 10 / 20+ / 35",
        "N,time,status,Site,Remarks / 1,10,F,North,a / 2,20,S,South,b / 3,35,F,North,c",
    ];
    assert_all_read(&tables.map(|text| (text, "10 20+ 35")));
}

#[test]
fn intervals_counts_and_entries_are_read_in_each_programs_layout() {
    let tables = [
        "Number in State,Last Inspected,State F or S,State End Time / 2,0,F,10 / 3,10,F,20 / 40,20,S,20",
        "Start,End,Frequency / *,10,2 / 10,20,3 / 20,*,40",
        "left,right,qty / 0,10,2 / 10,20,3 / 20,-1,40",
        "Lower,Upper,Event,Count / 10,10,Left,2 / 10,20,Interval,3 / 20,20,Right,40",
        "Lower (h),Upper (h),Freq / .,10,2 / 10,20,3 / 20,.,40",
        "lower_bound_days,upper_bound_days,count / 0,10,2 / 10,20,3 / 20,inf,40",
        "Lower,Upper,Censor,Freq / 0,10,0,2 / 10,20,0,3 / 20,,1,40",
        "xl,xr,c,n / 10,10,-1,2 / 10,20,2,3 / 20,20,1,40 / 5,5,1,0 / 6,6,1,0",
        "Hours,Previous Inspection (hours),Status,No. of Units / 10,0,F,2 / 20,10,F,3 / 20,,S,40",
    ];
    assert_all_read(&tables.map(|text| (text, "2x0..10 3x10..20 40x20+")));
    assert_all_read(&[
        ("x,c,n,tl / 10,0,2,5 / 20,1,2,0", "2x10@5 2x20+"),
        (
            "Hours,Event,Count / .1,Failure,2. / 1370.,Censored,4128.",
            "2x0.1 4128x1370+",
        ),
        (
            "failures,number of failures,right censored,number of right censored / 10,2,20,7",
            "2x10 7x20+",
        ),
        (
            "time,status,n / 10,F,3 / 15,F,5 / 20,S,140",
            "3x10 5x15 140x20+",
        ),
        ("time,Failed / 10,x / 20, / 30,", "10 20+ 30+"),
        (
            "Hours,Status,No. / 10,F,2 / 15,F,2 / 20,S,9",
            "2x10 2x15 9x20+",
        ),
        ("No.,Hours / 1,10 / 2,15 / 3,20", "10 15 20"),
        ("No.,Hours / 1,10 / 2,15", "10 15"),
        ("time,status,mode / 10,F,Suspension / 20,F,Engine", "10 20"),
        ("410 / 655", "410 655"),
        ("time,mode / 10,A / 20,B / 30,C", "10 20 30"),
        ("time,status,Position / 10,F,Left / 20,S,Right", "10 20+"),
    ]);
}

#[test]
fn a_doubt_is_refused_with_ways_out_that_work() {
    let censor = "Hours,Censor / 10,0 / 20,1 / 35,0";
    let one_and_two = "time,status / 10,2 / 20,1 / 35,2";
    let start_stop = "start,stop,event / 5,10,1 / 0,20,0";
    for (text, field, heading, expected) in [
        (censor, "censored", "Censor", "10 20+ 35"),
        (censor, "status", "Censor", "10+ 20 35+"),
        ("Hours,cens / 10,0 / 20,0", "censored", "cens", "10 20"),
        (
            "Hours,Flagge / 10,1 / 20,0 / 35,1",
            "status",
            "Flagge",
            "10 20+ 35",
        ),
        (one_and_two, "status", "status", "10 20+ 35"),
        (one_and_two, "censored", "status", "10+ 20 35+"),
        (
            "time,status,mode / 10,0,seal / 20,1,",
            "censored",
            "status",
            "10 20+",
        ),
        (
            "time,mode / 10,seal / 20,",
            "mode_if_failed",
            "mode",
            "10 20+",
        ),
        (start_stop, "entry", "start", "10@5 20+"),
        ("Start,End / 5,10 / 10,20", "lower", "Start", "5..10 10..20"),
        (
            "time,status,Anzahl / 10,F,1 / 15,F,1 / 20,S,90",
            "count",
            "Anzahl",
            "10 15 90x20+",
        ),
        (
            "time,event,k / 10,1,2 / 15,1,1 / 20,0,2",
            "count",
            "k",
            "2x10 15 2x20+",
        ),
        (
            "hours,scrap_reason / 10,worn / 20, / 35,washout",
            "mode_if_failed",
            "scrap_reason",
            "10 20+ 35",
        ),
        (
            "hours,Befund / 10,Riss / 20, / 35,Riss",
            "mode_if_failed",
            "Befund",
            "10 20+ 35",
        ),
        (
            "time,status,Truntime / 10,F,5 / 20,S,5",
            "entry",
            "Truntime",
            "10@5 20+@5",
        ),
    ] {
        let reason = read(text, &[]).unwrap_err();
        assert!(
            reason.contains(&format!("--column {field}={heading}")),
            "{reason}"
        );
        assert_eq!(
            read(text, &[(field, heading)]).as_deref(),
            Ok(expected),
            "{text}"
        );
    }
}

#[test]
fn what_cannot_be_right_is_refused() {
    for (text, cause) in [
        ("time,status,mode / 10,F,Suspended", "contradicts"),
        ("time,status,censored / 10,F,yes", "contradicts"),
        (
            "time,status / 10,Interval",
            "needs the columns lower and upper",
        ),
        ("Time (hours),Entry (days) / 10,1", "different units"),
        (
            "time,status / 10,failed / 20, / 30,failed",
            "must be failed or censored",
        ),
        ("N,time / 3,10 / 1,20 / 2,30", "--ignore-column N"),
        (
            "Hours,Mode / 10,Seal / 30,Suspension (test end)",
            "mode_if_failed=Mode",
        ),
        (
            "Hours,Condition / 10,Cracked / 30,Good",
            "mode_if_failed=Condition",
        ),
        ("x,c,tr / 10,0,50", "right truncation"),
        ("Laufzeit,Failed,Censored / 10,2,3", "Laufzeit"),
        ("20+ / 30 / 40", "lost as a heading"),
    ] {
        let reason = read(text, &[]).unwrap_err();
        assert!(reason.contains(cause), "{text}: {reason}");
    }
}

#[test]
fn a_number_an_age_or_an_initial_is_not_taken_on_its_heading_alone() {
    let groups = "no.,time / 1,10 / 2,20 / 3,30 / 1,40 / 2,50";
    for text in [groups, "Number,time / 101,10 / 101,20 / 240,30"] {
        assert!(read(text, &[]).unwrap_err().contains("each group"));
    }
    let follow_up = "Age,T,status / 51,1,F / 58,22,S / 55,1,F";
    assert!(read(follow_up, &[]).unwrap_err().contains("time=T"));
    assert_eq!(read(follow_up, &[("time", "T")]).unwrap(), "1 22+ 1");
    let truncated = "L,U,T / 12,15,3 / 20,inf,4";
    assert!(read(truncated, &[]).unwrap_err().contains("entry=T"));
    assert_eq!(
        read(truncated, &[("entry", "T")]).unwrap(),
        "12..15@3 20+@4"
    );
    let fatigue = "cycles,L,R / 1000,0.2,0.5 / 3000,0.1,0.5";
    assert!(
        read(fatigue, &[])
            .unwrap_err()
            .contains("--ignore-column L")
    );
    assert_all_read(&[
        ("l,r / 0,10 / 20,Inf", "0..10 20+"),
        (
            "n,time / 1,10 / 1,20 / 2,30 / 1,40 / 3,50",
            "10 20 2x30 40 3x50",
        ),
        ("time,wt.loss / 10,15 / 20,0 / 30,15", "10 20 30"),
    ]);
}

#[test]
fn an_empty_column_of_statuses_is_an_assumption() {
    let source = Source {
        name: "lives.csv".into(),
        bytes: "Hours,Status\n10,\n20,\n".into(),
    };
    let warnings = lives(source, &Options::default()).unwrap().warnings;
    assert!(warnings.concat().contains("\"Status\" is empty"));
}

#[test]
fn counts_are_told_from_numbers_that_label_the_units() {
    let groups = "1,1 / 2,2 / 3,3 / 4,4 / 5,5 / 1,6 / 2,7";
    assert_all_read(&[
        ("time,event,n_events / 10,1,2 / 20,0,3", "2x10 3x20+"),
        ("time,Position / 10,2 / 20,1 / 30,2", "10 20 30"),
        ("time,Downtime (hours) / 10,2 / 20,3 / 30,2", "10 20 30"),
        ("time,Remarks / 10,seen / 20, / 30,seen", "10 20 30"),
        (format!("no.,time / {groups}").as_str(), "1 2 3 4 5 6 7"),
        (format!("Probe,time / {groups}").as_str(), "1 2 3 4 5 6 7"),
    ]);
}

#[test]
fn a_file_without_a_header_keeps_its_first_row() {
    let text = "2 6 1 / 2 6 1 / 2 7 0 / 2 9 1";
    let refusal = read(text, &[]).unwrap_err();
    assert!(refusal.contains("\"column 2\""), "{refusal}");
    assert!(!refusal.contains("\"6\""), "{refusal}");
    let places = [("time", "column 2"), ("status", "column 3")];
    assert_eq!(read(text, &places).unwrap(), "6 6 7+ 9");
    assert_eq!(
        read("0,1 / 6,1 / 7,0", &[("time", "0"), ("status", "1")]).unwrap(),
        "6 7+"
    );
}
