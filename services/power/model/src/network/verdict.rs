//! A lighting load's switch-over verdict, from the breaks that single failures give it.

use aerorel_checks::{Finding, Remedy};

use super::{Declarations, Kind, Lighting, Load, Network, SwitchOver};

pub struct Verdict {
    pub load: usize,
    pub switch_over: SwitchOver,
    /// The failure that gives the longest break; `None` without a break.
    pub failure: Option<String>,
    pub findings: Vec<Finding>,
}

/// One thing that can go wrong.
pub struct Contingency<'a> {
    pub name: &'a str,
    pub lost: Vec<usize>,
    pub role: Role,
}

/// How a contingency bears on a verdict.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Counts,
    /// The loss of all feeds at once is not a single failure. It counts where a generator or battery is left.
    CountsIfCovered,
    /// The element has a rate of zero, or is an ideal switch. A pass that needs this says so.
    NeverFails,
    /// The element was given no rate. It counts where it alone would miss the limit.
    LacksRate,
    /// Nothing says how soon the element's cold spare starts. It counts where it alone would miss the limit.
    HasColdSpare,
}

/// What a contingency does to a load.
#[derive(Clone, Copy, Default)]
pub struct Break {
    /// Infinite if only the repair ends it.
    pub seconds: f64,
    pub battery_only: bool,
}

/// A lighting load's longest break so far.
pub struct LongestBreak<'a> {
    index: usize,
    pub load: &'a Load,
    lighting: Lighting,
    is_own_busbar_accepted: bool,
    /// Whether the network has a busbar at the load's bus.
    has_busbar: bool,
    pub found: Break,
    cause: Option<Cause<'a>>,
    /// A failure that the input says too little about, and its break in seconds, which would miss the limit.
    undecided: Option<(Cause<'a>, f64)>,
    /// The load's own busbar, if its failure is accepted and left out.
    accepted_busbar: Option<&'a str>,
    /// Whether nothing is left when all feeds are lost at once.
    needs_a_feed: bool,
    /// An element that never fails, but would miss the limit if it did.
    trusted: Option<&'a str>,
}

#[derive(Clone, Copy)]
struct Cause<'a> {
    name: &'a str,
    role: Role,
    is_own_busbar: bool,
}

impl<'a> LongestBreak<'a> {
    /// `None` unless it is a lighting load.
    pub fn new(network: &'a Network, index: usize, declarations: &Declarations) -> Option<Self> {
        let load = &network.loads[index];
        let mut elements = network.elements.iter();
        Some(Self {
            index,
            load,
            lighting: load.lighting?,
            is_own_busbar_accepted: declarations.own_busbar_accepted.contains(&index),
            has_busbar: elements.any(|it| it.kind == Kind::Busbar && it.to == load.bus),
            found: Break::default(),
            cause: None,
            undecided: None,
            accepted_busbar: None,
            needs_a_feed: false,
            trusted: None,
        })
    }

    pub fn include(&mut self, network: &Network, contingency: &Contingency<'a>, mut found: Break) {
        if found.seconds > 0.0 {
            found.seconds += self.lighting.restart_seconds;
        }
        let is_own_busbar = |&index: &usize| {
            let element = &network.elements[index];
            element.kind == Kind::Busbar && element.to == self.load.bus
        };
        let cause = Cause {
            name: contingency.name,
            role: contingency.role,
            is_own_busbar: contingency.lost.iter().all(is_own_busbar),
        };
        let misses = (self.lighting.limit_seconds).is_some_and(|limit| found.seconds > limit);
        match cause.role {
            Role::NeverFails | Role::LacksRate | Role::HasColdSpare if !misses => {}
            Role::NeverFails => self.trusted = self.trusted.or(Some(cause.name)),
            Role::CountsIfCovered if found.seconds.is_infinite() => self.needs_a_feed = true,
            _ if cause.is_own_busbar && self.is_own_busbar_accepted => {
                self.accepted_busbar = Some(cause.name);
            }
            Role::LacksRate | Role::HasColdSpare => {
                self.undecided = self.undecided.or(Some((cause, found.seconds)));
            }
            Role::Counts | Role::CountsIfCovered => {
                self.found.battery_only |= found.battery_only;
                if found.seconds > self.found.seconds {
                    (self.found.seconds, self.cause) = (found.seconds, Some(cause));
                }
            }
        }
    }

    pub fn verdict(mut self) -> Verdict {
        if self.switch_over().met() == Some(true)
            && let Some((cause, seconds)) = self.undecided
        {
            (self.found.seconds, self.cause) = (seconds, Some(cause));
        }
        Verdict {
            load: self.index,
            switch_over: self.switch_over(),
            failure: self.cause.map(|cause| cause.name.into()),
            findings: self.findings(),
        }
    }

    fn switch_over(&self) -> SwitchOver {
        SwitchOver {
            seconds: Some(self.found.seconds).filter(|seconds| seconds.is_finite()),
            limit_seconds: self.lighting.limit_seconds,
            battery_only: self.found.battery_only,
        }
    }

    fn findings(&self) -> Vec<Finding> {
        let name = &self.load.name;
        let mut findings = match (self.lighting.limit_seconds, self.cause) {
            (Some(limit), Some(cause)) if self.found.seconds > limit => {
                vec![self.miss(limit, cause)]
            }
            (Some(_), _) => self.assumptions_of_a_pass(),
            (None, _) => {
                let message = format!("{name:?} has no switch-over limit in its category");
                vec![Finding::warning("no_switch_over_limit", message)]
            }
        };
        if self.found.battery_only {
            let message =
                format!("{name:?} can be left with only a battery, and goes dark when it is flat");
            findings.push(Finding::warning("battery_only", message));
        }
        findings.into_iter().map(|it| it.about(name)).collect()
    }

    fn miss(&self, limit: f64, cause: Cause) -> Finding {
        let dark = match self.switch_over().seconds {
            Some(seconds) => format!("for {} s", seconds as f32),
            None => "until the repair".into(),
        };
        let (condition, advice) = match cause.role {
            Role::HasColdSpare => (
                ", unless its cold spare starts sooner",
                Some("Draw the spare as an element with its transfer_seconds."),
            ),
            Role::LacksRate => (
                ", though that element has no failure rate",
                Some("Give it failures_per_year; with 0 the verdict leaves it out."),
            ),
            _ if cause.is_own_busbar => (
                ", since no switch-over can cover a load's own busbar",
                Some(
                    "Split the load between two busbars, or set own_busbar_accepted on it if the aerodrome accepts that failure.",
                ),
            ),
            _ => ("", None),
        };
        let message = format!(
            "{:?} misses its switch-over limit of {limit} s: the loss of {:?} leaves it dark {dark}{condition}",
            self.load.name, cause.name
        );
        let mut finding = Finding::warning("switch_over_missed", message);
        finding.remedy = advice.map(Remedy::advice);
        finding
    }

    fn assumptions_of_a_pass(&self) -> Vec<Finding> {
        let (name, mut findings) = (&self.load.name, Vec::new());
        if let Some(element) = self.trusted {
            let message = format!(
                "{name:?} meets its switch-over limit only because {element:?} is taken never to fail"
            );
            let remedy = Remedy::advice("Give that element its failure rate.");
            findings
                .push(Finding::assumption("switch_over_trusts_element", message).remedy(remedy));
        }
        if self.needs_a_feed {
            let message = format!(
                "{name:?} has no generator or battery to count on, so its switch-over verdict holds only if the feeds never fail together"
            );
            findings.push(Finding::warning("feeds_taken_as_independent", message));
        }
        if !self.has_busbar {
            let message = format!(
                "{name:?} has no busbar, so its switch-over verdict takes its bus never to fail"
            );
            let remedy = Remedy::advice(
                "Add the busbar, and set own_busbar_accepted on the load if the aerodrome accepts that failure.",
            );
            findings.push(Finding::assumption("own_bus_never_fails", message).remedy(remedy));
        }
        if let Some(busbar) = self.accepted_busbar {
            let message = format!(
                "{name:?} is dark while its own busbar {busbar:?} is repaired; that failure is accepted, so the verdict leaves it out"
            );
            findings.push(Finding::assumption("own_busbar_uncovered", message));
        }
        findings
    }
}
