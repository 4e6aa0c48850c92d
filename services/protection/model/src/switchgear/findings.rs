//! What an assessment rests on, where that turns on a switchgear's dates, names and defaults.

use std::collections::BTreeMap;

use aerorel_checks::{Finding, Remedy, Severity};

use super::{InstalledCell, Switchgear, is_days_after};
use crate::cell::Assessment;
use crate::{Kind, review};

impl Switchgear {
    /// What the user should know of the `assessments`. The findings of the riskiest cell come first, and those of the whole
    /// switchgear last.
    pub fn findings(&self, assessments: &[Assessment], is_scheduled: bool) -> Vec<Finding> {
        let risks: Vec<f64> = (assessments.iter().enumerate())
            .map(|(index, found)| found.risk_after(self.hours_assessed(index)))
            .collect();
        let mut by_risk: Vec<usize> = (0..risks.len()).collect();
        by_risk.sort_by(|&a, &b| risks[b].total_cmp(&risks[a]));
        let has_tests = self.cells.iter().any(|cell| cell.last_test.is_some());
        let needs_tests = has_tests || is_scheduled || self.tolerable_probability.is_some();
        let has_consequences = self.cells.iter().any(|cell| cell.has_consequence);

        let mut findings = Vec::new();
        for index in by_risk {
            let (given, found) = (&self.cells[index], &assessments[index]);
            let mut own = Vec::from_iter(self.long_untested(index, found));
            if needs_tests {
                own.extend(self.unknown_test(index));
            }
            if has_consequences {
                own.extend(unknown_consequence(given));
            }
            own.extend(self.readings_out_of_time(given));
            own.extend(kinds_against_names(given));
            own.extend(doubled_names(given));
            findings.extend(own.into_iter().map(|it| it.about(&given.name)));
            findings.extend(review::findings(
                &given.name,
                &given.cell,
                found,
                &self.basis,
            ));
        }
        findings.extend(self.misspelt_cells());
        findings.extend(self.bands_without_failures());
        findings.extend(self.defaults(assessments));
        findings
    }

    fn long_untested(&self, index: usize, found: &Assessment) -> Option<Finding> {
        let (name, hours) = (&self.cells[index].name, self.untested_hours(index)?);
        let probability = figure(found.probability_after(hours));
        if self.is_overdue(index) {
            let message = format!(
                "Cell {name} is overdue: it has gone {hours:.0} h untested, against {:.0} h, and its probability has reached {probability}.",
                self.due_hours()
            );
            Some(Finding::warning("cell_overdue", message).remedy(Remedy::advice("Test it.")))
        } else if hours > self.basis.interval_hours {
            let message = format!(
                "Cell {name} has gone {hours:.0} h untested, which is over one interval, so its probability of {probability} is that of the day."
            );
            Some(Finding::note("cell_past_interval", message))
        } else {
            None
        }
    }

    fn unknown_test(&self, index: usize) -> Option<Finding> {
        let (cell, day) = (&self.cells[index], self.time.date_naive());
        let name = &cell.name;
        let message = match (cell.last_test, self.untested_hours(index)) {
            (Some(_), Some(_)) => return None,
            (Some(_), None) => format!(
                "The last test of cell {name} comes after {day}, the day assessed, so the cell is taken as just tested."
            ),
            (None, _) => format!(
                "Cell {name} has no last test, and is taken as tested on {}.",
                self.assumed_test.map_or(day, |time| time.date_naive())
            ),
        };
        let remedy = Remedy::advice("Give the date of its last test.");
        Some(Finding::assumption("last_test_unknown", message).remedy(remedy))
    }

    /// A reading is taken to describe the element on the day assessed.
    fn readings_out_of_time(&self, given: &InstalledCell) -> Option<Finding> {
        let is_later = |&time: &_| is_days_after(time, self.time);
        let is_earlier = |&time: &_| {
            given
                .last_test
                .is_some_and(|test| is_days_after(test, time))
        };
        let (mut elements, mut has_later) = (Vec::new(), false);
        for (element, times) in given.cell.elements.iter().zip(&given.reading_times) {
            has_later |= times.iter().any(is_later);
            if times.iter().any(is_later) || times.iter().any(is_earlier) {
                elements.push(element.name.as_str());
            }
        }
        if elements.is_empty() {
            return None;
        }
        let message = format!(
            "In cell {}, a reading of {} dates from before the last test or after the day assessed, and is taken to hold on that day.",
            given.name,
            elements.join(", ")
        );
        // A later reading may have replaced a worse one that held on the day.
        let severity = if has_later {
            Severity::Assumption
        } else {
            Severity::Warning
        };
        Some(Finding::new(severity, "reading_out_of_time", message))
    }

    /// A slip in one row's cell name leaves two cells, each of them safer than the true one.
    fn misspelt_cells(&self) -> Option<Finding> {
        const LISTED: usize = 5;
        let mut partial = Vec::new();
        for given in &self.cells {
            let has = |kind| {
                given
                    .cell
                    .elements
                    .iter()
                    .any(|element| element.kind == kind)
            };
            if !has(Kind::Relay) || !has(Kind::CurrentTransformer) {
                partial.push(given.name.as_str());
            }
        }
        if partial.is_empty() {
            return None;
        }
        let message = format!(
            "Cells without a relay or a current transformer, whose risk is understated if a row's cell name is misspelt: {}, such as {}.",
            partial.len(),
            partial[..partial.len().min(LISTED)].join(", ")
        );
        Some(Finding::assumption("cell_name_misspelt", message))
    }

    fn bands_without_failures(&self) -> Vec<Finding> {
        let mut counts: BTreeMap<Kind, usize> = BTreeMap::new();
        for band in self.basis.flows.bands() {
            if band.failures == 0.0 {
                *counts.entry(band.kind).or_default() += 1;
            }
        }
        let finding = |(kind, count): (Kind, usize)| {
            let kind = kind.name();
            let message = format!(
                "Failure intensities of the kind {kind} without any failure, for which half of one is assumed: {count}."
            );
            Finding::warning("flow_without_failures", message).about(kind)
        };
        counts.into_iter().map(finding).collect()
    }

    /// These are counted, since each element's own steps are in the result.
    fn defaults(&self, assessments: &[Assessment]) -> Vec<Finding> {
        let own = &self.own_method;
        let (mut judged, mut related, mut unmeasured, mut exposed) = (0, 0, 0, 0);
        for (InstalledCell { cell, .. }, found) in self.cells.iter().zip(assessments) {
            for (element, found) in cell.elements.iter().zip(&found.elements) {
                if let Some(inference) = &found.inference {
                    judged += usize::from(!own.models.contains(&element.kind));
                    unmeasured += usize::from(!inference.missing.is_empty());
                }
                let is_related = element.likelihoods.is_none() && found.likelihoods.is_some();
                related += usize::from(is_related && !own.likelihoods);
            }
            let is_default = |name: &String| !own.environment.contains(name);
            exposed += usize::from(cell.environment.keys().any(is_default));
        }
        let own_method = Some(Remedy::input("method"));
        let counted = [
            (
                "default_fuzzy_model",
                "Elements judged by the default fuzzy models, which are unverified engineering defaults",
                judged,
                own_method.clone(),
            ),
            (
                "default_likelihoods",
                "Elements whose likelihoods come from the default relation, which has published points only for conditions of 0.34 to 0.52",
                related,
                own_method.clone(),
            ),
            (
                "measurements_missing",
                "Elements with missing measurements, whose condition may be worse than shown",
                unmeasured,
                None,
            ),
            (
                "default_surroundings",
                "Cells whose surroundings act through unverified default factors",
                exposed,
                own_method,
            ),
        ];
        let mut findings = Vec::new();
        for (code, what, count, remedy) in counted {
            if count > 0 {
                let mut finding = Finding::warning(code, format!("{what}: {count}."));
                finding.remedy = remedy;
                findings.push(finding);
            }
        }
        findings
    }
}

/// Three significant digits.
pub(super) fn figure(value: f64) -> String {
    if value == 0.0 || value == 1.0 {
        value.to_string()
    } else if value < 1e-5 {
        format!("{value:.2e}")
    } else {
        let decimals = (2.0 - value.log10().floor()).max(0.0) as usize;
        format!("{value:.decimals$}")
    }
}

fn unknown_consequence(cell: &InstalledCell) -> Option<Finding> {
    if cell.has_consequence {
        return None;
    }
    let message = format!(
        "Cell {} has no consequence, and counts as 1 beside those that have one.",
        cell.name
    );
    Some(Finding::assumption("consequence_unknown", message))
}

/// A relay that is typed as a current transformer would pass for a spare one.
fn kinds_against_names(given: &InstalledCell) -> Option<Finding> {
    let mut conflicts = Vec::new();
    for element in &given.cell.elements {
        let is_named_otherwise = Kind::by_name(&element.name).is_some_and(|it| it != element.kind);
        // "relay supply" and "CT wiring" are rightly other parts.
        if is_named_otherwise && element.kind != Kind::Other {
            conflicts.push(format!("{} as a {}", element.name, element.kind.name()));
        }
    }
    if conflicts.is_empty() {
        return None;
    }
    let message = format!(
        "In cell {}, a kind contradicts a name, and the kind is taken: {}.",
        given.name,
        conflicts.join(", ")
    );
    Some(Finding::assumption("kind_contradicts_name", message))
}

/// A current transformer that is listed twice would pass for its own spare.
fn doubled_names(given: &InstalledCell) -> Option<Finding> {
    let mut seen = BTreeMap::new();
    for element in &given.cell.elements {
        let letters = element.name.chars().filter(|it| it.is_alphanumeric());
        if let Some(first) = seen.insert(letters.collect::<String>().to_lowercase(), &element.name)
        {
            let message = format!(
                "In cell {}, {first} and {} are taken for two elements, though only case or punctuation tells them apart.",
                given.name, element.name
            );
            return Some(Finding::assumption("element_doubled", message));
        }
    }
    None
}
