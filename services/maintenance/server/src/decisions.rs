//! The stored recommendations of a fleet, as the model takes them, and the changes that it makes to them.

use aerorel_checks::{Hours, Invalid};
use aerorel_contracts::maintenance::v1::{self as wire, IntervalAdvice, Recommendation};
use aerorel_maintenance_model::plan::{
    Change, DecisionState, LatestRecommendation, RecommendationState,
};
use aerorel_runtime::{Result, Store, Tx, name_for};

use crate::proposals::{self, ACCEPTED, LATEST};

/// A [`Change`], ready to be stored.
pub enum Write {
    Propose {
        proposal: Box<Recommendation>,
        note: String,
    },
    Withdraw {
        subject: String,
        note: &'static str,
    },
}

pub async fn load(store: &Store, fleet: &str) -> Result<DecisionState> {
    let (store, prefix) = (store.snapshot().await?, format!("{fleet}/"));
    let mut decisions = DecisionState {
        name_for,
        ..DecisionState::default()
    };
    for stored in store.all(LATEST, &prefix).await? {
        let latest = LatestRecommendation {
            state: state(&stored.value),
            interval: interval(&stored.value)?,
        };
        decisions
            .latest
            .insert(stored.name[prefix.len()..].into(), latest);
    }
    for stored in store.all(ACCEPTED, &prefix).await? {
        decisions
            .accepted
            .insert(stored.name[prefix.len()..].into(), interval(&stored.value)?);
    }
    Ok(decisions)
}

impl Write {
    /// `all` is the advice that the change was made from.
    pub fn new(change: Change, fleet: &str, all: &[IntervalAdvice]) -> Self {
        match change {
            Change::Propose { name, advice, note } => Self::Propose {
                proposal: Box::new(Recommendation {
                    subject: format!("{fleet}/{name}"),
                    inputs: all[advice].inputs.clone(),
                    result: all[advice].optimum.clone(),
                    ..Recommendation::default()
                }),
                note,
            },
            Change::Withdraw { name, note } => Self::Withdraw {
                subject: format!("{fleet}/{name}"),
                note,
            },
        }
    }

    pub async fn apply(self, tx: &Tx) -> Result<()> {
        match self {
            Self::Propose { proposal, note } => {
                proposals::propose(tx, *proposal, &note).await.map(drop)
            }
            Self::Withdraw { subject, note } => proposals::withdraw(tx, &subject, note).await,
        }
    }
}

fn state(recommendation: &Recommendation) -> RecommendationState {
    match recommendation.state() {
        wire::RecommendationState::Proposed => RecommendationState::Proposed,
        wire::RecommendationState::Accepted => RecommendationState::Accepted,
        wire::RecommendationState::Rejected => RecommendationState::Rejected,
        wire::RecommendationState::Superseded | wire::RecommendationState::Unspecified => {
            RecommendationState::Superseded
        }
    }
}

fn interval(recommendation: &Recommendation) -> Result<Option<Hours>, Invalid> {
    let hours = recommendation
        .result
        .as_ref()
        .and_then(|it| it.interval_hours);
    hours
        .map(|hours| Hours::new("interval_hours", hours))
        .transpose()
}
