//! Knows a defect report again by its ID.
//!
//! A table of IDs would miss the processor's cache once for each report. So the IDs are only listed as they come, and
//! the repeats are sought when the log is complete.

use std::hash::{BuildHasher, Hash};
use std::num::NonZeroU64;

use crate::ata::Ata;

/// What identifies each defect of a log, by the defect's index. The lists end with the last defect that has an ID.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReportIds {
    hashes: Vec<Option<NonZeroU64>>,
    /// The code as reported, which the log does not keep for a defect that has a group.
    codes: Vec<Ata>,
}

/// The reports whose ID an earlier report has.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct SharedIds {
    /// The indices of those that repeat an earlier report, in order.
    pub repeats: Vec<u32>,
    /// The number of those that differ from every earlier report with their ID.
    pub reused: u32,
}

/// A report that may share its ID with another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    id: NonZeroU64,
    content: u64,
    index: u32,
}

/// With this many buckets for each report, about one report in twenty shares its bucket by chance.
const BUCKETS_PER_REPORT: usize = 16;

impl ReportIds {
    /// Notes the ID of the defect at `index`, which is past every earlier index.
    pub fn add(&mut self, index: usize, id: &str, code: Ata) {
        if self.hashes.len() < index {
            self.hashes.resize(index, None);
            self.codes.resize(index, Ata::UNCODED);
        }
        let hash = NonZeroU64::new(hash(id)).unwrap_or(NonZeroU64::MIN);
        self.hashes.push(Some(hash));
        self.codes.push(code);
    }

    /// `content` hashes what tells apart two reports with one ID, given a report's index and code.
    pub fn find_shared(self, content: impl Fn(usize, Ata) -> u64) -> SharedIds {
        let mut candidates = self.candidates(content);
        candidates.sort_unstable();
        let mut shared = SharedIds::default();
        for pair in candidates.windows(2) {
            let (earlier, later) = (pair[0], pair[1]);
            if earlier.id != later.id {
                continue;
            }
            if earlier.content == later.content {
                shared.repeats.push(later.index);
            } else {
                shared.reused += 1;
            }
        }
        shared.repeats.sort_unstable();
        shared
    }

    /// The reports whose ID falls in a bucket with another. A bucket is one bit in each of two lists, which are small
    /// enough to stay in the cache.
    fn candidates(self, content: impl Fn(usize, Ata) -> u64) -> Vec<Candidate> {
        let words = (self.hashes.len() * BUCKETS_PER_REPORT / 64 + 1).next_power_of_two();
        let bucket =
            |id: NonZeroU64| ((id.get() >> 6) as usize & (words - 1), 1 << (id.get() & 63));
        let (mut hit_once, mut hit_twice) = (vec![0_u64; words], vec![0_u64; words]);
        for id in self.hashes.iter().flatten() {
            let (word, bit) = bucket(*id);
            if hit_once[word] & bit != 0 {
                hit_twice[word] |= bit;
            }
            hit_once[word] |= bit;
        }
        let mut candidates = Vec::new();
        for (index, id) in self.hashes.iter().enumerate() {
            let Some(id) = *id else { continue };
            let (word, bit) = bucket(id);
            if hit_twice[word] & bit != 0 {
                candidates.push(Candidate {
                    id,
                    content: content(index, self.codes[index]),
                    index: index as u32,
                });
            }
        }
        candidates
    }
}

/// The same for equal values within one build.
pub(crate) fn hash(value: impl Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn it_agrees_with_a_search_of_all_earlier_reports() {
        let (mut ids, mut expected) = (ReportIds::default(), SharedIds::default());
        let mut reports = Vec::<(Option<u32>, u64)>::new();
        let mut rng = aerorel_stats::rng::seeded(8);
        for index in 0..3000 {
            let id = match rng.random_range(0..10) {
                0 => None,
                1..6 => Some(index),
                _ => Some(rng.random_range(0..index + 20)),
            };
            let report = (id, rng.random_range(0..3));
            if let Some(number) = id {
                ids.add(index as usize, &format!("D{number}"), Ata::UNCODED);
                if reports.contains(&report) {
                    expected.repeats.push(index);
                } else if reports.iter().any(|(known, _)| *known == id) {
                    expected.reused += 1;
                }
            }
            reports.push(report);
        }
        assert!(expected.repeats.len() > 100);
        assert!(expected.reused > 100);
        assert_eq!(ids.find_shared(|index, _| reports[index].1), expected);
    }
}
