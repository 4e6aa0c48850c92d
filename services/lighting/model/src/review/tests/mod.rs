//! Spoils a tidy inventory as people do, and compares the verdicts with those of the tidy one.

mod one_light;
mod whole_systems;

use aerorel_stats::rng::{Rng, seeded};
use rand::RngExt;
use rand::seq::{IndexedMutRandom, IndexedRandom, SliceRandom};

use super::*;
use crate::Place;
use crate::aerodrome::Light;
use crate::aerodrome::samples::{inspected, strip};
use crate::arrange::{Surveyed, arrange};
use crate::design::layout::tests::runway;
use crate::design::specification::{Approach, Specification, Taxiway};
use crate::geo::{Frame, Point};
use crate::rules::RuleSet;

/// A row of a table of lights.
#[derive(Clone, Debug)]
struct Entry {
    light: usize,
    runway: String,
    place: Place,
    /// Not a number for a light without coordinates.
    point: Point,
}

/// Which columns the table has.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Numbers,
    Coordinates,
    Both,
}

struct Read {
    aerodrome: Aerodrome,
    reviews: Vec<Review>,
}

/// Spoils the table at or near the entry of that index.
type Spoil = fn(&mut Vec<Entry>, usize, &mut Rng);

const FORMS: [Form; 3] = [Form::Numbers, Form::Coordinates, Form::Both];
const LIGHTS: usize = 1400;
/// The index of a light that a spoiling adds.
const STRANGER: usize = LIGHTS - 1;

fn table(specification: Specification) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (light, fitting) in specification
        .generate()
        .unwrap()
        .lights
        .into_iter()
        .enumerate()
    {
        for (runway, place, _) in fitting.places {
            let point = fitting.point;
            entries.push(Entry {
                light,
                runway,
                place,
                point,
            });
        }
    }
    entries
}

/// Runway 09/27 for take-off in low visibility, and a taxiway with two stop bars.
fn tidy() -> Vec<Entry> {
    let taxiway = Taxiway {
        name: "A".into(),
        path: [(0.0, 200.0), (240.0, 200.0)]
            .map(|(x, y)| Point { x, y })
            .into(),
        spacing: 15.0,
        width: 24.0,
        stop_bars: vec![50.0, 170.0],
    };
    table(Specification {
        length: 900.0,
        approach: None,
        centre_line_spacing: Some(30.0),
        wing_bars: false,
        taxiways: vec![taxiway],
        ..runway(Approach::Calvert)
    })
}

/// `None` when the table is refused.
fn read(entries: &[Entry], form: Form, settled: &[&str]) -> Option<Read> {
    let frame = Frame::new(
        Location {
            latitude: 51.0,
            longitude: 4.0,
        },
        93.0,
    );
    let mut locations = vec![None; LIGHTS];
    let mut runways: BTreeMap<&str, Vec<&Entry>> = BTreeMap::new();
    for entry in entries {
        runways.entry(&entry.runway).or_default().push(entry);
        locations[entry.light] =
            (form != Form::Numbers && !entry.point.x.is_nan()).then(|| frame.location(entry.point));
    }
    let light = |index| Light {
        id: format!("L{index}"),
        circuit: None,
        wear: None,
        age: None,
    };
    let [rules, _] = RuleSet::built_in();
    let mut aerodrome = Aerodrome {
        lights: (0..LIGHTS).map(light).collect(),
        runways: Vec::new(),
        ..strip()
    };
    for (name, entries) in runways {
        let mut places: Vec<Place> = entries.iter().map(|entry| entry.place.clone()).collect();
        if form == Form::Coordinates {
            let surveyed = |entry: &&Entry| Surveyed {
                system: Some(entry.place.system),
                group: entry.place.row.clone(),
                red: false,
                location: locations[entry.light].unwrap(),
            };
            places = arrange(name, &Vec::from_iter(entries.iter().map(surveyed)))
                .ok()?
                .places;
        }
        let placed = entries
            .iter()
            .map(|entry| entry.light)
            .zip(places)
            .collect();
        aerodrome
            .runways
            .push(Runway::new(name.into(), placed, &aerodrome.lights, &rules).ok()?);
    }
    let junctions = Junctions::find(&aerodrome.runways, &locations);
    junctions.link(&mut aerodrome.runways);
    let reviews = review(
        &mut aerodrome,
        &locations,
        &junctions,
        &settled.iter().copied().collect(),
        crate::aerodrome::SizeLimits::Enforced,
    )
    .ok()?;
    Some(Read { aerodrome, reviews })
}

impl Read {
    fn doubts(&self) -> Vec<&Doubt> {
        self.reviews
            .iter()
            .flat_map(|review| &review.doubts)
            .collect()
    }

    /// By runway and operation.
    fn verdicts(&self, failed: &[usize]) -> BTreeMap<(String, String), Verdict> {
        let records = inspected(&self.aerodrome, failed);
        let snapshot = Snapshot::new(&self.aerodrome, &records, 0);
        let mut verdicts = BTreeMap::new();
        for (runway, review) in self.aerodrome.runways.iter().zip(&self.reviews) {
            for operation in &runway.operations {
                let verdict = review.judge(&snapshot, runway, operation).status.verdict;
                verdicts.insert((runway.name.clone(), operation.0.name.clone()), verdict);
            }
        }
        verdicts
    }

    /// Neighbours that must not all fail, and of which `light` is one.
    fn neighbours_of(&self, light: usize) -> Vec<Vec<usize>> {
        let operations = self
            .aerodrome
            .runways
            .iter()
            .flat_map(|runway| &runway.operations);
        let sets = operations.flat_map(|(_, pattern)| &pattern.neighbours);
        sets.map(|set| set.lights.clone())
            .filter(|set| set.contains(&light))
            .collect()
    }
}

fn in_row_of(entries: &[Entry], at: usize) -> Vec<usize> {
    let key = |index: usize| (&entries[index].runway, entries[index].place.row_key());
    (0..entries.len())
        .filter(|&index| key(index) == key(at))
        .collect()
}

/// The number that orders an entry along its row or bar.
fn number(place: &mut Place) -> &mut u32 {
    match place.system {
        System::Threshold | System::End | System::StopBar => &mut place.position,
        _ => &mut place.station,
    }
}

fn number_by_circuit(entries: &mut [Entry], row: &[usize]) {
    let by_circuit = row.iter().step_by(2).chain(row.iter().skip(1).step_by(2));
    for (count, &index) in (0..).zip(by_circuit) {
        *number(&mut entries[index].place) = count;
    }
}

/// Adds a light next in number to the entry, so many metres on and across from it.
fn insert(entries: &mut Vec<Entry>, at: usize, x: f64, y: f64) {
    let mut new = entries[at].clone();
    let after = *number(&mut new.place);
    for index in in_row_of(entries, at) {
        let number = number(&mut entries[index].place);
        *number += u32::from(*number > after);
    }
    *number(&mut new.place) += 1;
    new.light = STRANGER;
    new.point = Point {
        x: new.point.x + x,
        y: new.point.y + y,
    };
    entries.push(new);
}

/// Each with the forms in which the table shows it.
const SPOILINGS: [(&str, &[Form], Spoil); 12] = [
    (
        "numbers by circuit, and a light without coordinates",
        &[Form::Both],
        |entries, at, _| {
            let row = in_row_of(entries, at);
            number_by_circuit(entries, &row);
            let light = entries[row[0]].light;
            for entry in entries.iter_mut().filter(|entry| entry.light == light) {
                entry.point.x = f64::NAN;
            }
        },
    ),
    (
        "numbers by circuit, and a light far away",
        &[Form::Both],
        |entries, at, _| {
            let row = in_row_of(entries, at);
            number_by_circuit(entries, &row);
            let light = entries[row[0]].light;
            for entry in entries.iter_mut().filter(|entry| entry.light == light) {
                entry.point.y += 110_000.0;
            }
        },
    ),
    (
        "a point drawn twice",
        &[Form::Coordinates, Form::Both],
        |entries, at, rng| {
            insert(entries, at, rng.random_range(-0.1..0.1), 0.0);
        },
    ),
    (
        "another light listed as an edge light",
        &[Form::Coordinates, Form::Both],
        |entries, at, rng| {
            if entries[at].place.system == System::Edge {
                let across = [0.0, 0.6][rng.random_range(0..2)] * entries[at].point.y;
                insert(entries, at, 30.0, across);
            }
        },
    ),
    ("a mistyped row", &FORMS, |entries, at, _| {
        entries[at].place.row += "x"
    }),
    ("a row split by a side column", &FORMS, |entries, at, _| {
        for index in in_row_of(entries, at) {
            entries[index].place.row += if index < at { " left" } else { " right" };
        }
    }),
    ("numbers by circuit", &[Form::Both], |entries, at, _| {
        let row = in_row_of(entries, at);
        number_by_circuit(entries, &row);
    }),
    ("a light left out", &FORMS, |entries, at, _| {
        let light = entries[at].light;
        entries.retain(|entry| entry.light != light);
    }),
    (
        "a mistyped coordinate",
        &[Form::Coordinates, Form::Both],
        |entries, at, rng| {
            let (light, shift) = (
                entries[at].light,
                [110.0, 1100.0, 110_000.0][rng.random_range(0..3)],
            );
            for entry in entries.iter_mut().filter(|entry| entry.light == light) {
                entry.point.y += shift;
            }
        },
    ),
    ("a mistyped runway", &FORMS, |entries, at, _| {
        entries[at].runway.insert_str(0, "RWY ")
    }),
    ("a mistaken system", &FORMS, |entries, at, _| {
        entries[at].place.system = System::Other;
    }),
    (
        "a centre line for one direction",
        &FORMS,
        |entries, _, _| {
            entries
                .retain(|entry| entry.runway != "27" || entry.place.system != System::CentreLine);
        },
    ),
];

#[test]
fn a_generated_layout_raises_no_doubt() {
    use Approach::*;
    let mut rng = seeded(10);
    let layouts = [
        Calvert,
        Barrette,
        SimplifiedCalvert,
        CatIiIiiBarrette,
        CatIiIiiCalvert,
    ];
    let short = |approach| Specification {
        length: 1200.0,
        ..runway(approach)
    };
    for mut entries in layouts.map(short).map(table).into_iter().chain([tidy()]) {
        entries.shuffle(&mut rng);
        for form in FORMS {
            let read = read(&entries, form, &[]).unwrap();
            assert!(read.doubts().is_empty(), "{form:?} {:?}", read.doubts());
        }
        for _ in 0..3 {
            entries.choose_mut(&mut rng).unwrap().point.x = f64::NAN;
        }
        let read = read(&entries, Form::Both, &[]).unwrap();
        assert!(read.doubts().is_empty(), "{:?}", read.doubts());
    }
}

#[test]
fn the_numbers_that_coordinates_gave_raise_no_doubt_without_them() {
    let mut entries = table(Specification {
        length: 1200.0,
        ..runway(Approach::CatIiIiiBarrette)
    });
    let located = read(&entries, Form::Coordinates, &[]).unwrap();
    for entry in &mut entries {
        let mut runways = located.aerodrome.runways.iter();
        let runway = runways.find(|it| it.name == entry.runway).unwrap();
        let placed = runway.lights.iter().find(|it| it.0 == entry.light);
        entry.place = placed.unwrap().1.clone();
    }
    let numbered = read(&entries, Form::Numbers, &[]).unwrap();
    assert!(numbered.doubts().is_empty(), "{:?}", numbered.doubts());
}

#[test]
fn no_spoiling_turns_missed_into_met() {
    let (tidy, mut rng) = (tidy(), seeded(11));
    let truth = read(&tidy, Form::Both, &[]).unwrap();
    // The ends of rows are spoiled in `one_light`. Here the spoiled light has two on each side.
    let is_inside = |&at: &usize| {
        let row = in_row_of(&tidy, at);
        row[2..row.len() - 2].contains(&at) && !truth.neighbours_of(tidy[at].light).is_empty()
    };
    let inside: Vec<usize> = (0..tidy.len()).filter(is_inside).collect();
    let mut hidden_as_written = 0;
    for (name, forms, spoil) in SPOILINGS {
        for _ in 0..24 {
            use System::*;
            let system = *[Edge, Edge, CentreLine, StopBar, TaxiwayCentreLine]
                .choose(&mut rng)
                .unwrap();
            let of_system = inside.iter().filter(|&&at| tidy[at].place.system == system);
            let at = **Vec::from_iter(of_system).choose(&mut rng).unwrap();
            let form = *forms.choose(&mut rng).unwrap();
            let failed = truth
                .neighbours_of(tidy[at].light)
                .choose(&mut rng)
                .unwrap()
                .clone();
            let mut entries = tidy.clone();
            spoil(&mut entries, at, &mut rng);
            entries.shuffle(&mut rng);
            let Some(mut spoiled) = read(&entries, form, &[]) else {
                continue;
            };
            let mut missed = truth.verdicts(&failed);
            missed.retain(|_, verdict| *verdict == Verdict::Missed);
            let passes = |read: &Read| {
                let verdicts = read.verdicts(&failed);
                missed
                    .keys()
                    .any(|key| verdicts.get(key) == Some(&Verdict::Met))
            };
            assert!(
                !passes(&spoiled),
                "{name}, {form:?}, {failed:?}, {:?}",
                tidy[at]
            );
            spoiled.reviews.fill(Review::default());
            hidden_as_written += usize::from(passes(&spoiled));
        }
    }
    assert!(hidden_as_written > 80, "{hidden_as_written}");
}

#[test]
fn a_doubt_holds_only_the_verdicts_that_it_could_change_and_only_until_settled() {
    let mut entries = tidy();
    entries.retain(|entry| entry.light != 5);
    let take_off =
        |read: &Read, failed: &[usize]| read.verdicts(failed)[&("09".into(), "take-off".into())];
    let open = read(&entries, Form::Both, &[]).unwrap();
    let keys: Vec<&str> = open
        .doubts()
        .iter()
        .map(|doubt| doubt.key.as_str())
        .collect();
    // FNV-1a of "L4\nL6\n1", by Python. Both directions share the key.
    assert_eq!(keys, ["gap-3e47c312"; 2]);
    let failures: [&[usize]; 4] = [&[], &[10], &[4], &[4, 6]];
    use Verdict::*;
    assert_eq!(
        failures.map(|failed| take_off(&open, failed)),
        [Met, Met, Unknown, Missed]
    );
    let settled = read(&entries, Form::Both, &keys).unwrap();
    assert_eq!(
        failures.map(|failed| take_off(&settled, failed)),
        [Met, Met, Met, Missed]
    );
    entries.retain(|entry| entry.light != 6);
    assert_eq!(
        take_off(&read(&entries, Form::Both, &keys).unwrap(), &[]),
        Unknown
    );
}

#[test]
fn wing_bars_listed_as_threshold_lights_neither_hide_nor_excuse_a_failure() {
    let specification = Specification {
        length: 1200.0,
        ..runway(Approach::CatIiIiiBarrette)
    };
    let tidy = table(specification);
    let of = |system| {
        let entries = tidy
            .iter()
            .filter(|entry| entry.runway == "09" && entry.place.system == system);
        Vec::from_iter(entries.map(|entry| entry.light))
    };
    let (threshold, wings) = (of(System::Threshold), of(System::WingBar));
    for own_row in [true, false] {
        let mut entries = tidy.clone();
        for entry in entries
            .iter_mut()
            .filter(|entry| wings.contains(&entry.light))
        {
            entry.place.system = System::Threshold;
            entry.place.row = if own_row { "wings" } else { "" }.into();
        }
        let read = read(&entries, Form::Coordinates, &[]).unwrap();
        let is_met = |failed: &[usize]| {
            read.verdicts(failed)[&("09".into(), "cat-ii-iii".into())] == Verdict::Met
        };
        assert_eq!(
            [&[], &threshold[..1], &wings[..2]].map(is_met),
            [true, false, false]
        );
    }
}

#[test]
fn an_outer_approach_light_near_the_threshold_gets_the_inner_allowance() {
    let mut entries = table(Specification {
        length: 1200.0,
        ..runway(Approach::CatIiIiiBarrette)
    });
    // One light in each of ten barrettes is 10 of the inner 145, where 7 may fail.
    let mut failed = Vec::new();
    for Entry { light, place, .. } in entries.iter_mut().filter(|entry| entry.runway == "09") {
        if place.row == "centre" && (5..15).contains(&place.station) {
            place.system = System::OuterApproach;
            if place.position == place.station % 2 {
                failed.push(*light);
            }
        }
    }
    let verdict = |form| {
        read(&entries, form, &[]).unwrap().verdicts(&failed)[&("09".into(), "cat-ii-iii".into())]
    };
    assert_eq!(
        [Form::Numbers, Form::Both].map(verdict),
        [Verdict::Met, Verdict::Missed]
    );
}

#[test]
fn a_barrette_under_a_mistyped_row_is_still_a_neighbour() {
    let mut entries = table(Specification {
        length: 1200.0,
        ..runway(Approach::Barrette)
    });
    let mut failed = Vec::new();
    for Entry { light, place, .. } in entries.iter_mut().filter(|entry| entry.runway == "09") {
        if place.row == "centre" && [3, 4].contains(&place.station) && place.position == 1 {
            failed.push(*light);
        }
        if place.row == "centre" && place.station == 4 {
            place.row = "center".into();
        }
    }
    for form in FORMS {
        let verdicts = read(&entries, form, &[]).unwrap().verdicts(&failed);
        assert_eq!(
            verdicts[&("09".into(), "cat-i".into())],
            Verdict::Missed,
            "{form:?}"
        );
    }
}

#[test]
fn a_taxiway_that_ends_at_another_has_a_neighbour_there() {
    let mut entries = tidy();
    let junction = entries
        .iter()
        .find(|entry| entry.place.system == System::TaxiwayCentreLine && entry.place.station == 7);
    let junction = junction.unwrap().clone();
    for station in 1..6 {
        let mut entry = junction.clone();
        (entry.light, entry.runway) = (STRANGER - station as usize, "B".into());
        entry.place.station = station;
        entry.point.y += 15.0 * f64::from(station);
        entries.push(entry);
    }
    let read = read(&entries, Form::Both, &[]).unwrap();
    let verdict = |failed: &[usize]| read.verdicts(failed)[&("B".into(), "taxi-below-350".into())];
    assert_eq!(verdict(&[junction.light, STRANGER - 1]), Verdict::Missed);
    assert_eq!(verdict(&[junction.light, STRANGER - 2]), Verdict::Met);
}

#[test]
fn a_barrette_that_lacks_a_light_may_hide_a_pair() {
    let tidy = table(Specification {
        length: 1200.0,
        ..runway(Approach::Barrette)
    });
    let at = |station, position| {
        let is_there = |it: &&Entry| {
            it.runway == "09"
                && it.place.row == "centre"
                && (it.place.station, it.place.position) == (station, position)
        };
        tidy.iter().find(is_there).unwrap().light
    };
    let mut entries = tidy.clone();
    entries.retain(|entry| entry.light != at(20, 0));
    for form in FORMS {
        let read = read(&entries, form, &[]).unwrap();
        let cat_i = |failed| read.verdicts(&[failed])[&("09".into(), "cat-i".into())];
        assert_eq!(
            [at(21, 0), at(25, 0)].map(cat_i),
            [Verdict::Unknown, Verdict::Met],
            "{form:?}"
        );
    }
}

#[test]
fn a_stop_bar_s_end_under_another_spelling_of_its_route_is_still_a_neighbour() {
    let mut entries = tidy();
    let at = entries
        .iter()
        .position(|it| it.place.system == System::StopBar)
        .unwrap();
    entries[at].runway = "twy a".into();
    let failed = [entries[at].light, entries[at + 1].light];
    for form in FORMS {
        let verdicts = read(&entries, form, &[]).unwrap().verdicts(&failed);
        assert_eq!(
            verdicts[&("A".into(), "stop-bar-below-350".into())],
            Verdict::Unknown
        );
    }
}

#[test]
fn a_filled_gap_gives_back_the_probability_of_the_whole_inventory() {
    use crate::exact::{Exact, FailureProbabilities};
    let tidy = tidy();
    let probabilities = FailureProbabilities {
        lights: &[0.01; LIGHTS + 2],
        supplies: &[],
    };
    let loss = |pattern: &Pattern| {
        Exact::new(pattern, &[])
            .unwrap()
            .loss(probabilities)
            .total()
    };
    for form in FORMS {
        let whole = read(&tidy, form, &[]).unwrap();
        for system in [
            System::Edge,
            System::CentreLine,
            System::StopBar,
            System::TaxiwayCentreLine,
        ] {
            let lost = tidy
                .iter()
                .filter(|it| it.place.system == system)
                .nth(4)
                .unwrap();
            let mut entries = tidy.clone();
            entries.retain(|entry| entry.light != lost.light);
            let read = read(&entries, form, &[]).unwrap();
            let runways = &read.aerodrome.runways;
            let index = runways
                .iter()
                .position(|it| it.name == lost.runway)
                .unwrap();
            let truths = &whole.aerodrome.runways[index].operations;
            for (equipped, (_, truth)) in runways[index].operations.iter().zip(truths) {
                let filled = read.reviews[index]
                    .filled(&read.aerodrome, equipped)
                    .unwrap();
                let found = loss(filled.as_ref().map_or(&equipped.1, |it| &it.pattern));
                assert!(
                    (found / loss(truth) - 1.0).abs() < 1e-9,
                    "{form:?} {system} {}",
                    equipped.0.name
                );
            }
        }
    }
}
