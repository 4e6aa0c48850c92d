//! What the author of a network has stated, accepted or left to a default. The network's own figures cannot show that.

use std::collections::{BTreeMap, BTreeSet};

use aerorel_checks::{Finding, Remedy};

use super::{Kind, Network, Switch};

/// By default every figure counts as stated, and no failure as accepted.
#[derive(Clone, Debug, Default)]
pub struct Declarations {
    /// By element.
    pub elements: Vec<StatedFigures>,
    /// The loads whose switch-over verdict may leave out a failure of their own busbar.
    pub own_busbar_accepted: BTreeSet<usize>,
    /// By load, the switch-over limit of its aid and category.
    pub category_limit_seconds: BTreeMap<usize, f64>,
}

/// Which figures of an element were given.
#[derive(Clone, Copy, Debug, Default)]
pub struct StatedFigures {
    /// Whether it is a line, transformer, busbar or UPS. A switch is often drawn as an ideal one, and these are not.
    pub is_plant: bool,
    pub failure_rate: bool,
    pub repair_time: bool,
    pub start_failure: bool,
    pub switching_time: bool,
}

impl Declarations {
    /// Whether the element is of a kind that fails, and was given no rate, not even zero.
    pub(super) fn lacks_rate(&self, element: usize) -> bool {
        let stated = self.elements.get(element);
        stated.is_some_and(|it| !it.failure_rate && (it.is_plant || it.repair_time))
    }
}

impl Network {
    /// The defaults and the limits that make the network look better than it may be.
    pub(super) fn omissions(&self, declarations: &Declarations) -> Vec<Finding> {
        let mut findings = self.missing_failure_data(declarations);
        findings.extend(self.untimed_disconnectors(declarations));
        findings.extend(self.loose_limits(declarations));
        findings
    }

    fn missing_failure_data(&self, declarations: &Declarations) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (index, (element, stated)) in
            self.elements.iter().zip(&declarations.elements).enumerate()
        {
            let name = &element.name;
            let mut warn = |code, what: &str, advice: &str| {
                let finding = Finding::warning(code, format!("{name:?} {what}"));
                findings.push(finding.about(name).remedy(Remedy::advice(advice)));
            };
            let is_generator = element.kind == Kind::Generator;
            if is_generator && stated.failure_rate && !stated.start_failure {
                warn(
                    "no_start_failure",
                    "has no start failure probability, so it is taken always to start",
                    "Give start_failure_probability, if need be as 0.",
                );
            } else if !is_generator && declarations.lacks_rate(index) {
                warn(
                    "no_failure_rate",
                    "has no failure rate, so it is taken never to fail",
                    "Give failures_per_year, if need be as 0.",
                );
            }
        }
        findings
    }

    /// The default switching time may flatter where other disconnectors are given a longer one.
    fn untimed_disconnectors(&self, declarations: &Declarations) -> Vec<Finding> {
        let elements = self.elements.iter().zip(&declarations.elements);
        let disconnectors = elements.filter(|(it, _)| it.device() == Some(Switch::Disconnector));
        let times = disconnectors.clone().map(|(it, _)| it.switching_hours);
        let longest = times.fold(0.0, f64::max);
        let mut findings = Vec::new();
        for (element, stated) in disconnectors {
            let (name, hours) = (&element.name, element.switching_hours);
            if hours < longest && !stated.switching_time {
                let message = format!(
                    "{name:?} has no switching time, so it is taken to open in {hours} h, though another disconnector takes {longest} h"
                );
                let finding = Finding::warning("no_switching_time", message).about(name);
                findings.push(finding.remedy(Remedy::advice("Give switching_hours.")));
            }
        }
        findings
    }

    fn loose_limits(&self, declarations: &Declarations) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (index, load) in self.loads.iter().enumerate() {
            if let Some(&limit) = declarations.category_limit_seconds.get(&index)
                && let Some(own) = load.lighting.and_then(|it| it.limit_seconds)
                && own > limit
            {
                let name = &load.name;
                let message = format!(
                    "{name:?} is checked against its own limit of {own} s, though its category allows only {limit} s"
                );
                findings
                    .push(Finding::assumption("limit_looser_than_category", message).about(name));
            }
        }
        findings
    }
}
