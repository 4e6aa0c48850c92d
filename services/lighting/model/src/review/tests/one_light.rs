//! Deletes, moves and renumbers each light of a runway in turn.

use super::*;

/// A tidy table, with its reading.
struct Airport {
    entries: Vec<Entry>,
    truth: Read,
}

/// The outcome of many spoilings.
#[derive(Default)]
struct Tally {
    /// The misses that the table would hide if it were judged as written.
    hidden_as_written: usize,
    unsafe_verdicts: Vec<String>,
    /// The tidy table's verdicts, by the lights that have failed.
    truths: BTreeMap<Vec<usize>, BTreeMap<(String, String), Verdict>>,
}

/// A CAT II/III runway whose approach has barrettes of three widths, and a taxiway. Its numbers start at 0 or 1.
fn airport(first_number: u32) -> Airport {
    let mut entries = table(Specification {
        length: 600.0,
        centre_line_spacing: Some(30.0),
        touchdown_zone_spacing: Some(60.0),
        wing_bars: false,
        ..runway(Approach::CatIiIiiCalvert)
    });
    // The second direction's approach and touchdown zone would only repeat the first's.
    entries.retain(|it| it.runway == "09" || !is_in_barrettes(it));
    for mut entry in tidy().into_iter().filter(|it| it.runway == "A") {
        entry.light += 1000;
        entry.place.station += first_number;
        entries.push(entry);
    }
    for entry in &mut entries {
        entry.place.position += first_number;
    }
    let truth = read(&entries, Form::Both, &[]).unwrap();
    assert_eq!(messages(&truth), [""; 0]);
    Airport { entries, truth }
}

fn is_in_barrettes(entry: &Entry) -> bool {
    use System::*;
    matches!(
        entry.place.system,
        InnerApproach | OuterApproach | SideRow | TouchdownZone
    )
}

fn messages(read: &Read) -> Vec<&str> {
    let doubts = read.doubts().into_iter();
    doubts.map(|doubt| doubt.message.as_str()).collect()
}

impl Airport {
    /// The index of one entry of each light.
    fn each_light(&self) -> Vec<usize> {
        let mut seen = BTreeSet::new();
        let mut indices = Vec::from_iter(0..self.entries.len());
        indices.retain(|&at| seen.insert(self.entries[at].light));
        indices
    }

    /// Nothing shows where a taxiway's centre line should end, unless its numbers start late.
    fn is_end_of_taxiway(&self, at: usize) -> bool {
        let row = in_row_of(&self.entries, at);
        let is_end = at == row[0] || at == row[row.len() - 1];
        self.entries[at].place.system == System::TaxiwayCentreLine && is_end
    }

    /// Fails each set of neighbours near the spoiled light, and each of a few others that it may have come between.
    fn judge(&self, at: usize, spoiled: &[Entry], form: Form, tally: &mut Tally) {
        let Some(found) = read(spoiled, form, &[]) else {
            return;
        };
        let light = self.entries[at].light;
        let mut near = BTreeSet::from([light]);
        near.extend(found.neighbours_of(light).into_iter().flatten());
        let sets = near.iter().flat_map(|&it| self.truth.neighbours_of(it));
        for failed in BTreeSet::from_iter(sets) {
            let truth = tally.truths.entry(failed.clone());
            let truth = truth.or_insert_with(|| self.truth.verdicts(&failed));
            let records = inspected(&found.aerodrome, &failed);
            let snapshot = Snapshot::new(&found.aerodrome, &records, 0);
            for (runway, review) in found.aerodrome.runways.iter().zip(&found.reviews) {
                for equipped @ (operation, pattern) in &runway.operations {
                    let key = (runway.name.clone(), operation.name.clone());
                    let is_missed = truth.get(&key) == Some(&Verdict::Missed);
                    if !is_missed || snapshot.verdict(operation, pattern) != Verdict::Met {
                        continue;
                    }
                    tally.hidden_as_written += 1;
                    if review.judge(&snapshot, runway, equipped).status.verdict == Verdict::Met {
                        let now = spoiled.iter().find(|it| it.light == light);
                        let now = now.map(|it| (it.place.station, it.place.position, it.point));
                        tally.unsafe_verdicts.push(format!(
                            "{form:?} {key:?} {failed:?}: {:?} became {now:?}",
                            self.entries[at]
                        ));
                        return;
                    }
                }
            }
        }
    }
}

impl Tally {
    #[track_caller]
    fn assert_safe(&self) {
        assert!(
            self.unsafe_verdicts.is_empty(),
            "{}",
            self.unsafe_verdicts.join("\n")
        );
        assert!(self.hidden_as_written > 200, "{}", self.hidden_as_written);
    }
}

#[test]
fn no_deleted_light_turns_missed_into_met() {
    let mut tally = Tally::default();
    for (form, first_number) in [
        (Form::Numbers, 0),
        (Form::Numbers, 1),
        (Form::Coordinates, 0),
        (Form::Both, 1),
    ] {
        let airport = airport(first_number);
        for at in airport.each_light() {
            let has_late_start = form != Form::Coordinates
                && first_number == 1
                && airport.entries[at].place.station == 1;
            if airport.is_end_of_taxiway(at) && !has_late_start {
                continue;
            }
            let mut entries = airport.entries.clone();
            entries.retain(|entry| entry.light != airport.entries[at].light);
            airport.judge(at, &entries, form, &mut tally);
        }
    }
    tally.assert_safe();
}

#[test]
fn no_moved_light_turns_missed_into_met() {
    let (airport, mut tally, mut rng) = (airport(0), Tally::default(), seeded(21));
    for at in airport.each_light() {
        // A wrong digit of a latitude or longitude moves a light by some multiple of 1.1, 11 or 111 m.
        for unit in [1.11, 11.1, 111.0] {
            let shift =
                unit * f64::from(rng.random_range(1..10)) * [-1.0, 1.0][rng.random_range(0..2)];
            let angle = [0.0, 90.0, rng.random_range(0.0..180.0_f64)][rng.random_range(0..3)];
            let (sin, cos) = angle.to_radians().sin_cos();
            let mut entries = airport.entries.clone();
            for entry in &mut entries {
                if entry.light == airport.entries[at].light {
                    entry.point.x += shift * cos;
                    entry.point.y += shift * sin;
                }
            }
            airport.judge(at, &entries, Form::Coordinates, &mut tally);
        }
    }
    tally.assert_safe();
}

#[test]
fn no_renumbered_light_turns_missed_into_met() {
    let (mut tally, mut rng) = (Tally::default(), seeded(22));
    for first_number in [0, 1] {
        let airport = airport(first_number);
        for at in airport.each_light() {
            // A number that is in use is refused, so the wrong one lies beyond an end of the row or bar.
            let row = in_row_of(&airport.entries, at);
            for (is_position, form) in [
                (false, Form::Numbers),
                (true, Form::Numbers),
                (rng.random(), Form::Both),
            ] {
                let number = |place: &Place| {
                    if is_position {
                        place.position
                    } else {
                        place.station
                    }
                };
                let last = row
                    .iter()
                    .map(|&it| number(&airport.entries[it].place))
                    .max()
                    .unwrap();
                let wrong = *[0, last + 1, last + 2, last + 70].choose(&mut rng).unwrap();
                let runs_evenly = wrong == 0 || (wrong == last + 1 && first_number == 0);
                if airport.is_end_of_taxiway(at) && runs_evenly {
                    continue;
                }
                let mut entries = airport.entries.clone();
                if is_position {
                    entries[at].place.position = wrong;
                } else {
                    entries[at].place.station = wrong;
                }
                // With both forms, the light of the wrong number is the one without coordinates.
                for entry in &mut entries {
                    if entry.light == airport.entries[at].light {
                        entry.point.x = f64::NAN;
                    }
                }
                airport.judge(at, &entries, form, &mut tally);
            }
        }
    }
    tally.assert_safe();
}

#[test]
fn a_light_without_coordinates_raises_no_doubt() {
    let airport = airport(1);
    for at in airport.each_light() {
        let mut entries = airport.entries.clone();
        for entry in &mut entries {
            if entry.light == airport.entries[at].light {
                entry.point.x = f64::NAN;
            }
        }
        let read = read(&entries, Form::Both, &[]).unwrap();
        assert_eq!(messages(&read), [""; 0], "{:?}", airport.entries[at]);
    }
}

#[test]
fn a_survey_s_small_errors_raise_no_doubt() {
    let (mut airport, mut rng) = (airport(0), seeded(23));
    let exact = airport.entries.clone();
    for _ in 0..20 {
        for (entry, exact) in airport.entries.iter_mut().zip(&exact) {
            entry.point.x = exact.point.x + rng.random_range(-0.15..0.15);
            entry.point.y = exact.point.y + rng.random_range(-0.15..0.15);
        }
        let read = read(&airport.entries, Form::Coordinates, &[]).unwrap();
        assert_eq!(messages(&read), [""; 0]);
    }
}

#[test]
fn a_threshold_may_stand_in_two_groups_but_not_lack_its_middle() {
    // The threshold has 16 lights 3 m apart. Leaving out 6 parts it by 21 m, as Annex 14 allows.
    for (left_out, doubts) in [(5..11, 0), (7..9, 1), (5..10, 1)] {
        let mut entries = airport(0).entries;
        entries.retain(|it| {
            it.place.system != System::Threshold || !left_out.contains(&it.place.position)
        });
        for form in FORMS {
            let read = read(&entries, form, &[]).unwrap();
            assert_eq!(
                read.reviews[0].doubts.len(),
                doubts,
                "{left_out:?} {form:?}"
            );
        }
    }
}

#[test]
fn rows_that_all_stop_short_hold_the_verdict_until_settled() {
    use System::*;
    type IsLeftOut = fn(Point) -> bool;
    let cases: [(&[System], IsLeftOut); 4] = [
        (&[Edge], |at| at.x > 500.0),
        (&[CentreLine], |at| at.x < 100.0),
        (&[TouchdownZone], |at| at.x < 100.0),
        (&[OuterApproach], |at| at.x < -800.0),
    ];
    for (systems, is_left_out) in cases {
        let mut entries = airport(0).entries;
        entries.retain(|it| !(systems.contains(&it.place.system) && is_left_out(it.point)));
        let verdict = |read: &Read| read.verdicts(&[])[&("09".into(), "cat-ii-iii".into())];
        let open = read(&entries, Form::Coordinates, &[]).unwrap();
        // Both edge rows lack a light, and 95 % of 18 allows none to fail.
        assert_eq!(verdict(&open), Verdict::Unknown, "{systems:?}");
        let keys = Vec::from_iter(open.doubts().iter().map(|doubt| doubt.key.as_str()));
        let settled = read(&entries, Form::Coordinates, &keys).unwrap();
        assert_eq!(verdict(&settled), Verdict::Met, "{systems:?}");
    }
}

#[test]
fn a_wing_that_lacks_a_light_holds_the_verdict_only_if_three_could_be_out() {
    let mut entries = airport(0).entries;
    let wing = entries
        .iter()
        .filter(|it| it.place.row == "crossbar 750 left");
    let wing = Vec::from_iter(wing.map(|it| it.light));
    entries.retain(|it| it.light != wing[0]);
    for form in FORMS {
        let read = read(&entries, form, &[]).unwrap();
        let cat_i = |failed: &[usize]| read.verdicts(failed)[&("09".into(), "cat-i".into())];
        assert_eq!(
            [&[], &wing[1..2], &wing[1..3]].map(cat_i),
            [Verdict::Met, Verdict::Met, Verdict::Unknown],
            "{form:?}"
        );
    }
}
