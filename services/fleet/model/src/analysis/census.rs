//! The aircraft, codes and operators of a log.

use std::collections::{BTreeMap, BTreeSet};

use aerorel_checks::Finding;
use rustc_hash::FxHashMap;

use crate::ata::Ata;
use crate::log::Log;
use crate::names::{label_at, slot};

/// What one pass over the defects counts.
pub(super) struct Census<'a> {
    pub by_code: BTreeMap<Ata, u32>,
    pub by_operator: BTreeMap<String, u32>,
    pub without_tail: u32,
    /// Of the defects and of the utilisation.
    tails: BTreeSet<&'a str>,
    /// Those that have defects, but lack the utilisation that the others have.
    without_utilisation: Vec<&'a str>,
}

impl<'a> Census<'a> {
    pub fn of(log: &'a Log) -> Self {
        let mut by_code = FxHashMap::<Ata, u32>::default();
        let mut of_tail = vec![0_u32; log.names.slots()];
        let mut of_operator = of_tail.clone();
        for defect in &log.defects {
            of_tail[slot(defect.tail)] += 1;
            of_operator[slot(defect.operator)] += 1;
            *by_code.entry(defect.ata).or_default() += 1;
        }
        let (mut tails, mut by_operator) = (BTreeSet::new(), BTreeMap::new());
        for index in 0..log.names.slots() {
            let text = log.names.text(label_at(index));
            if of_tail[index] > 0 && !text.is_empty() {
                tails.insert(text);
            }
            if of_operator[index] > 0 {
                by_operator.insert(text.to_owned(), of_operator[index]);
            }
        }
        let mut with_utilisation = BTreeSet::new();
        with_utilisation.extend(log.periods.iter().map(|period| period.tail.as_str()));
        let is_given_by_tail = !with_utilisation.is_empty() && !with_utilisation.contains("");
        let mut without_utilisation = Vec::new();
        if is_given_by_tail {
            without_utilisation.extend(tails.difference(&with_utilisation).copied());
        }
        tails.extend(with_utilisation);
        tails.remove("");
        Self {
            by_code: BTreeMap::from_iter(by_code),
            by_operator,
            without_tail: of_tail[slot(None)],
            tails,
            without_utilisation,
        }
    }

    pub fn aircraft(&self) -> usize {
        self.tails.len()
    }

    /// The aircraft that every record names, if there is one.
    pub fn only_tail(&self) -> Option<&'a str> {
        if self.tails.len() > 1 || self.without_tail > 0 {
            return None;
        }
        self.tails.first().copied()
    }

    pub fn has_one_chapter(&self) -> bool {
        let chapters: BTreeSet<Ata> = self.by_code.keys().map(|ata| ata.chapter()).collect();
        chapters.len() == 1
    }

    pub fn findings_of_tails(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        if let Some(example) = self.without_utilisation.first() {
            let message = format!(
                "{} aircraft, such as {example}, have defects but no utilisation, which overstates the rates.",
                self.without_utilisation.len()
            );
            findings
                .push(Finding::warning("aircraft_without_utilisation", message).about(*example));
        }
        if self.without_tail > 0 && !self.tails.is_empty() {
            let message = format!(
                "{} defects name no aircraft. They are counted, so the fleet may be larger than stated.",
                self.without_tail
            );
            findings.push(Finding::warning("records_without_tail", message));
        }
        if let Some(tail) = self.only_tail() {
            let message = format!(
                "Every defect names the tail {tail}, so the log is read as one aircraft's history. If that is a type or a fleet, ignore the intervals of systems."
            );
            findings.push(Finding::assumption("one_aircraft", message).about(tail));
        }
        findings
    }

    pub fn finding_of_operators(&self) -> Option<Finding> {
        let operators = self
            .by_operator
            .keys()
            .filter(|name| !name.is_empty())
            .count();
        if operators <= 1 {
            return None;
        }
        let message = format!(
            "The log pools {operators} operators: its rates and stock are for all of them together."
        );
        Some(Finding::warning("operators_pooled", message))
    }
}
