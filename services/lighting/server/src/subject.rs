//! The aerodrome that a calculation is about, stored or given whole.

use std::collections::BTreeSet;

use aerorel_checks::{Finding, Invalid, Within};
use aerorel_contracts::lighting::v1::{GetAerodromeResponse, Subject};
use aerorel_lighting_model::aerodrome::{Runway, SizeLimits};
use aerorel_lighting_model::assumptions;
use aerorel_lighting_model::beams::Reports;
use aerorel_lighting_model::condition::TimePolicy;
use aerorel_lighting_model::pattern::Pattern;
use aerorel_lighting_model::review::Doubt;
use aerorel_lighting_model::rules::Operation;
use aerorel_lighting_model::status::Snapshot;
use aerorel_runtime::{Error, Result, Store};
use chrono::{DateTime, Utc};

use crate::inventory::Inventory;
use crate::observations::{self, Purpose};
use crate::wire::{self, Checked};
use crate::{doubts, store};

/// A subject with whatever is stored about it.
pub struct LoadedSubject {
    subject: Subject,
    stored: GetAerodromeResponse,
}

/// A checked subject.
pub struct Case {
    pub inventory: Inventory,
    reports: Reports,
    pub now: DateTime<Utc>,
    /// The number of lights with a report.
    pub reported: u32,
    assumes_working: bool,
    /// What was doubtful in the observations.
    findings: Vec<Finding>,
    runway: String,
    operation: String,
}

pub async fn load(store: &Store, subject: Option<Subject>) -> Result<LoadedSubject> {
    let mut subject = subject.unwrap_or_default();
    let stored = match (subject.aerodrome.take(), subject.name.is_empty()) {
        (aerodrome @ Some(_), true) => GetAerodromeResponse {
            aerodrome,
            ..Default::default()
        },
        (None, false) if subject.evaluate_time.is_none() => {
            store::get(store, &subject.name).await?
        }
        (None, false) => {
            return Err(Error::invalid(
                "subject.evaluate_time",
                "is for an aerodrome given whole; a stored one's past is in its history",
            ));
        }
        _ => {
            return Err(Error::invalid(
                "subject",
                "must give either the name of a stored aerodrome or a whole one",
            ));
        }
    };
    Ok(LoadedSubject { subject, stored })
}

impl LoadedSubject {
    pub fn check(self) -> Checked<Case> {
        let Self { subject, stored } = self;
        let asked = subject
            .evaluate_time
            .map(|stamp| wire::time(Some(&stamp), "subject.evaluate_time"))
            .transpose()?;
        let now = asked.unwrap_or_else(wire::now);
        let mut aerodrome = stored.aerodrome.unwrap_or_default();
        aerodrome.settled_doubts.extend(subject.settled_doubts);
        let limits = if subject.name.is_empty() {
            SizeLimits::Enforced
        } else {
            SizeLimits::Waived
        };
        let mut inventory = Inventory::new(aerodrome, now, limits).within("subject.aerodrome")?;
        inventory.add_supplies(&stored.supplies)?;
        let mut reports =
            observations::replay(&inventory, stored.observations.unwrap_or_default())?;
        let policy = asked.map_or(TimePolicy::RefuseAfter(now), TimePolicy::IgnoreAfter);
        let applied = observations::apply(
            &inventory,
            &mut reports,
            &subject.observations.unwrap_or_default(),
            Purpose::Calculate(policy),
        )
        .within("subject.observations")?;
        let reported = reports.reported_lights() as u32;
        if subject.assume_working {
            inventory.model.freshness.photometry = None;
        }
        let case = Case {
            inventory,
            reports,
            now,
            reported,
            assumes_working: subject.assume_working,
            findings: applied.findings,
            runway: subject.runway,
            operation: subject.operation,
        };
        case.check_choice()?;
        Ok(case)
    }
}

impl Case {
    /// The state of everything, by the reports that name no direction.
    pub fn snapshot(&self) -> Snapshot<'_> {
        self.reports.snapshot(&self.inventory.model, self.now)
    }

    /// The state of everything as it is judged for one runway.
    pub fn towards<'a>(&self, snapshot: &Snapshot<'a>, runway: &Runway) -> Snapshot<'a> {
        let mut snapshot = self.reports.towards(snapshot, runway);
        if self.assumes_working {
            snapshot.assume_working();
        }
        snapshot
    }

    /// The runways that were asked about.
    pub fn runways(&self) -> impl Iterator<Item = &Runway> {
        let asked = |runway: &&Runway| self.runway.is_empty() || runway.name == self.runway;
        let equipped = |runway: &&Runway| {
            self.operation.is_empty() || self.operations(runway).next().is_some()
        };
        self.inventory
            .model
            .runways
            .iter()
            .filter(asked)
            .filter(equipped)
    }

    /// The runway's operations that were asked about.
    pub fn operations<'a>(
        &'a self,
        runway: &'a Runway,
    ) -> impl Iterator<Item = &'a (Operation, Pattern)> {
        runway
            .operations
            .iter()
            .filter(|(operation, _)| self.operation.is_empty() || operation.name == self.operation)
    }

    pub fn is_about_every_operation(&self) -> bool {
        self.operation.is_empty()
    }

    /// Whether some operation that was asked about needs standby power.
    pub fn needs_standby(&self) -> bool {
        let mut operations = self.runways().flat_map(|runway| self.operations(runway));
        operations.any(|(operation, _)| operation.standby_power)
    }

    /// What was noticed in the inventory. `bears` says whether a doubt bears on the result.
    pub fn inventory_findings(&self, bears: impl Fn(&Doubt) -> bool) -> Vec<Finding> {
        let doubts = doubts::findings(&self.inventory, self.runways(), bears);
        [self.inventory.findings.clone(), doubts].concat()
    }

    /// What a probability of loss rests on, of the inventory and its supply.
    pub fn reliability_findings(&self) -> Result<Vec<Finding>, Invalid> {
        let mut findings = self.inventory_findings(|_| true);
        findings.extend(self.inventory.loads.for_reliability()?);
        Ok(findings)
    }

    /// What was noticed in the reports.
    pub fn state_findings(&self, snapshot: &Snapshot) -> Vec<Finding> {
        let mut findings = self.findings.clone();
        findings.extend(assumptions::of_freshness(
            &self.reports,
            snapshot,
            self.assumes_working,
        ));
        findings.extend(assumptions::of_verdicts(snapshot));
        findings
    }

    fn check_choice(&self) -> Result<(), Invalid> {
        let runways = &self.inventory.model.runways;
        let names: Vec<&str> = runways.iter().map(|runway| runway.name.as_str()).collect();
        let known = self.runway.is_empty() || names.contains(&self.runway.as_str());
        Invalid::unless(
            known,
            "subject.runway",
            &format!("must be one of {}", names.join(", ")),
        )?;
        let asked = runways
            .iter()
            .filter(|runway| self.runway.is_empty() || runway.name == self.runway);
        let operations: BTreeSet<&str> = asked
            .flat_map(|runway| &runway.operations)
            .map(|(operation, _)| operation.name.as_str())
            .collect();
        let problem = format!(
            "must be one that the lights are equipped for: {}",
            Vec::from_iter(operations).join(", ")
        );
        Invalid::unless(
            self.runways().next().is_some(),
            "subject.operation",
            &problem,
        )
    }
}
