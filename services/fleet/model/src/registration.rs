//! One aircraft under several spellings: G-ABCD, GABCD and ABCD, or N123AB and the FAA's 123AB.
//!
//! A short spelling joins a fuller one only when the records have exactly one that it could stand for, and do not
//! show the two flying at the same time.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use aerorel_checks::{Finding, Remedy};

use crate::log::Log;
use crate::names::{Label, label_at, slot};

/// The nationality marks of the United States, Japan and South Korea, which a digit follows without a hyphen.
const UNHYPHENATED_MARKS: [&str; 3] = ["N", "JA", "HL"];
const HYPHENS: [char; 4] = ['-', '\u{2010}', '–', ' '];
/// A registration without its nationality mark is no shorter, except in the United States.
const MIN_SUFFIX_LETTERS: usize = 3;

/// Whether two registrations, in capitals, are equal, or one is the other without its hyphen or prefix.
pub fn could_be_one(a: &str, b: &str) -> bool {
    let shortens = |full: &str, short: &str| short_spellings(full).iter().any(|it| it == short);
    a == b || shortens(a, b) || shortens(b, a)
}

/// The same for a registration in capitals with and without its hyphen, or its American N. Beside a report's ID
/// and date, that is enough to know the report again.
pub(crate) fn fingerprint(tail: &str) -> u64 {
    // FNV-1a, which needs no buffer.
    let letters = after_mark(tail, "N").unwrap_or(tail).bytes();
    letters
        .filter(|byte| !matches!(byte, b'-' | b' '))
        .fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3)
        })
}

/// Rewrites each short spelling as its aircraft's fullest, and says what was joined and what could not be.
pub(crate) fn unify(log: &mut Log) -> Vec<Finding> {
    let (joined, findings) = decide(&tails(log), log);
    if joined.is_empty() {
        return findings;
    }
    let mut names: Vec<Label> = (0..log.names.slots()).map(label_at).collect();
    for (short, full) in &joined {
        names[slot(log.names.find(short))] = log.names.find(full);
    }
    log.tails_mut().for_each(|tail| *tail = names[slot(*tail)]);
    for period in &mut log.periods {
        if let Some(full) = joined.get(&period.tail) {
            period.tail.clone_from(full);
        }
    }
    findings
}

fn tails(log: &mut Log) -> BTreeSet<String> {
    let mut is_tail = vec![false; log.names.slots()];
    log.tails_mut().for_each(|tail| is_tail[slot(*tail)] = true);
    for period in &log.periods {
        is_tail[slot(log.names.find(&period.tail))] = true;
    }
    let names = (1..is_tail.len()).filter(|name| is_tail[*name]);
    names
        .map(|name| log.names.text(label_at(name)).into())
        .collect()
}

/// The full spelling for each short one that joins it.
fn decide(tails: &BTreeSet<String>, log: &Log) -> (BTreeMap<String, String>, Vec<Finding>) {
    let mut fuller = BTreeMap::<&str, Vec<&str>>::new();
    for tail in tails {
        for short in short_spellings(tail).iter().filter_map(|it| tails.get(it)) {
            fuller.entry(short).or_default().push(tail);
        }
    }
    let (mut joined, mut findings) = (BTreeMap::<String, String>::new(), Vec::new());
    if fuller.is_empty() {
        return (joined, findings);
    }
    let mut periods = HashMap::<&str, Vec<(i64, i64)>>::new();
    for period in &log.periods {
        periods
            .entry(&period.tail)
            .or_default()
            .push((period.start, period.end));
    }
    // Longest first, so that N123AB has joined N-123AB before 123AB must choose between them.
    let mut shorts: Vec<_> = fuller.into_iter().collect();
    shorts.sort_by_key(|(short, _)| std::cmp::Reverse(short.len()));
    for (short, candidates) in shorts {
        let fullest = |tail: &&str| joined.get(*tail).cloned().unwrap_or_else(|| (*tail).into());
        let candidates: BTreeSet<String> = candidates.iter().map(fullest).collect();
        let listed = Vec::from_iter(candidates.iter().cloned()).join(" or ");
        let Some(full) = tails.get(&listed).filter(|_| candidates.len() == 1) else {
            let message =
                format!("{short} could be {listed}, so it counts as an aircraft of its own.");
            let remedy = Remedy::advice("Write its registration in full.");
            findings.push(
                Finding::warning("registration_ambiguous", message)
                    .about(short)
                    .remedy(remedy),
            );
            continue;
        };
        let of = |tail: &str| periods.get(tail).map_or(&[][..], Vec::as_slice);
        let both = [of(short), of(full)].concat();
        if overlap(&both) {
            let message = format!(
                "{short} and {full} have utilisation for the same days, so they count as two aircraft. If they are one, its hours count twice."
            );
            findings.push(Finding::warning("registrations_kept_apart", message).about(short));
            continue;
        }
        periods.insert(full, both);
        joined.insert(short.into(), full.clone());
    }
    if let Some((short, full)) = joined.first_key_value() {
        let message = match joined.len() - 1 {
            0 => format!("{short} is taken to be {full}."),
            more => format!(
                "{short} is taken to be {full}, and {more} more registrations are completed likewise."
            ),
        };
        findings.push(Finding::note("registrations_joined", message).about(short));
    }
    (joined, findings)
}

fn overlap(periods: &[(i64, i64)]) -> bool {
    let mut periods = periods.to_vec();
    periods.sort_unstable();
    periods.windows(2).any(|pair| pair[1].0 < pair[0].1)
}

/// The registration without its hyphen, and without its nationality mark.
fn short_spellings(tail: &str) -> Vec<String> {
    let mut spellings = Vec::new();
    for mark in UNHYPHENATED_MARKS {
        spellings.extend(after_mark(tail, mark).map(String::from));
    }
    let Some((prefix, suffix)) = tail.split_once(HYPHENS) else {
        return spellings;
    };
    // A1-23 and A12-3 are fleet numbers: their hyphens carry meaning.
    let is_digit = |c: char| c.is_ascii_digit();
    let parts_numbers = prefix.ends_with(is_digit) && suffix.starts_with(is_digit);
    if !prefix.contains(char::is_alphabetic) || parts_numbers {
        return spellings;
    }
    spellings.push([prefix, suffix].concat());
    if !tail.contains('-') {
        spellings.push([prefix, "-", suffix].concat());
    }
    if prefix.chars().count() <= 2 && suffix.chars().count() >= MIN_SUFFIX_LETTERS {
        spellings.push(suffix.into());
    }
    spellings
}

/// What follows a mark that needs no hyphen: up to five letters and digits, of which the first is 1 to 9.
fn after_mark<'a>(tail: &'a str, mark: &str) -> Option<&'a str> {
    let rest = tail.strip_prefix(mark)?.trim_start_matches(HYPHENS);
    let is_number = rest.starts_with(|c| matches!(c, '1'..='9'))
        && rest.len() <= 5
        && rest.bytes().all(|byte| byte.is_ascii_alphanumeric());
    if is_number { Some(rest) } else { None }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::log::Report;
    use crate::testing::{defect, fly};

    fn settled(mut log: Log, spellings: &[&str]) -> Vec<String> {
        for tail in spellings {
            log.add_defect(defect(1, tail, "32"));
        }
        let log = log.settle();
        let tails = log.defects.iter().map(|it| log.names.text(it.tail).into());
        tails.collect()
    }

    #[test]
    fn a_short_spelling_joins_the_only_aircraft_that_it_fits() {
        for spellings in [
            &["N123AB", "123ab"][..],
            &["N-123AB", "N123AB", "123AB"],
            &["G-ABCD", "GABCD", "ABCD"],
            &["G ABCD", "G-ABCD", "GABCD", "ABCD"],
            &["9H-AEK", "9HAEK"],
            &["JA8089", "8089"],
        ] {
            let tails = settled(Log::default(), spellings);
            assert!(tails.iter().all(|it| it == spellings[0]), "{tails:?}");
        }
        for spellings in [
            &["EI-ABC", "OE-ABC", "ABC"][..],
            &["N12345", "RA-12345", "12345"],
            &["D-EABC", "DE-ABC", "DEABC"],
            &["1-12", "11-2", "112"],
            &["A1-23", "A123"],
            &["SYN-01", "01"],
            &["NABC", "ABC"],
        ] {
            assert_eq!(settled(Log::default(), spellings), spellings);
        }
    }

    #[test]
    fn two_that_fly_at_once_are_two_aircraft() {
        for (second_start, expected) in [(29, ["N101", "101"]), (30, ["N101", "N101"])] {
            let mut log = Log::default();
            fly(&mut log, "N101", 0..30, 100.0, None);
            fly(&mut log, "101", second_start..60, 100.0, None);
            assert_eq!(settled(log, &["N101", "101"]), expected);
        }
    }

    #[test]
    fn a_report_under_two_spellings_counts_once() {
        let mut log = Log::default();
        for tail in ["N123AB", "123AB", "N124AB"] {
            log.add_defect(Report {
                id: "D1",
                ..defect(1, tail, "32")
            });
        }
        assert_eq!(log.settle().defects.len(), 2);
    }

    #[test]
    fn no_respelling_gives_one_aircrafts_records_to_another() {
        let mut rng = aerorel_stats::rng::seeded(14);
        for _ in 0..200 {
            // Few marks and letters, so that the short spellings often collide.
            let mut register = |_| {
                let mark = ["EI-", "OE-", "N", "RA-"][rng.random_range(0..4)];
                format!("{mark}1{}A", rng.random_range(0..3))
            };
            let fleet: Vec<String> = (0..5).map(&mut register).collect();
            let respell = |tail: &String| {
                let spellings = short_spellings(tail);
                spellings[rng.random_range(0..spellings.len())].clone()
            };
            let respelt: Vec<String> = fleet.iter().map(respell).collect();
            let all: Vec<&str> = fleet.iter().chain(&respelt).map(String::as_str).collect();
            let tails = settled(Log::default(), &all);
            assert_eq!(tails[..5], fleet);
            for (index, tail) in tails[5..].iter().enumerate() {
                assert!([&fleet[index], &respelt[index]].contains(&tail), "{all:?}");
            }
        }
    }
}
