//! Stored recommendations: proposed, then accepted or rejected by a person.

use aerorel_contracts::maintenance::v1::recommendation_service_server::RecommendationService;
use aerorel_contracts::maintenance::v1::*;
use aerorel_runtime::{Caller, Context, Error, Kind, Result, Stored, Tx, check_name};
use tonic::{Request, Response};

use crate::{check_note, interval, now, recommend};

const RECOMMENDATIONS: Kind<Recommendation> = Kind::new("recommendation");
/// A copy of each subject's latest recommendation, under the subject.
pub const LATEST: Kind<Recommendation> = Kind::new("latest recommendation");
/// The same for its accepted one.
pub const ACCEPTED: Kind<Recommendation> = Kind::new("accepted recommendation");
/// Every writer takes this lock first.
const LOCK: &str = "recommendations";

pub struct Api(pub Context);

#[tonic::async_trait]
impl RecommendationService for Api {
    async fn propose_recommendation(
        &self,
        request: Request<ProposeRecommendationRequest>,
    ) -> tonic::Result<Response<ProposeRecommendationResponse>> {
        let (
            caller,
            ProposeRecommendationRequest {
                subject,
                inputs,
                request_id,
            },
        ) = Caller::accept(request)?;
        check_name("subject", &subject)?;
        let mut inputs = inputs.unwrap_or_default();
        let accepted = self.0.store(&caller).find(ACCEPTED, &subject).await?;
        inputs.current_interval_hours = inputs
            .current_interval_hours
            .or(accepted.and_then(|accepted| accepted.value.result?.interval_hours));
        let (result, inputs) = self
            .0
            .compute(move |_| Ok((interval::optimise(&inputs)?, inputs)))
            .await?;
        let write = self.0.write(&caller, &request_id, |tx| async move {
            let proposal = Recommendation {
                subject,
                inputs: Some(inputs),
                result: Some(result),
                ..Default::default()
            };
            Ok(ProposeRecommendationResponse {
                recommendation: Some(propose(&tx, proposal, "").await?),
            })
        });
        Ok(Response::new(write.await?))
    }

    async fn decide_recommendation(
        &self,
        request: Request<DecideRecommendationRequest>,
    ) -> tonic::Result<Response<DecideRecommendationResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let request = &request;
        let write = self.0.write(&caller, &request.request_id, |tx| async move {
            Ok(DecideRecommendationResponse {
                recommendation: Some(decide(&tx, request).await?),
            })
        });
        Ok(Response::new(write.await?))
    }

    async fn get_recommendation(
        &self,
        request: Request<GetRecommendationRequest>,
    ) -> tonic::Result<Response<GetRecommendationResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let stored = self
            .0
            .store(&caller)
            .get(RECOMMENDATIONS, &request.name)
            .await?;
        Ok(Response::new(GetRecommendationResponse {
            recommendation: Some(with_etag(stored)),
        }))
    }

    async fn list_recommendations(
        &self,
        request: Request<ListRecommendationsRequest>,
    ) -> tonic::Result<Response<ListRecommendationsResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let page = self
            .0
            .store(&caller)
            .list(RECOMMENDATIONS, "", request.page_size, &request.page_token)
            .await?;
        let is_wanted = |found: &Recommendation| {
            [0, found.state].contains(&request.state)
                && (request.subject.is_empty() || request.subject == found.subject)
        };
        let recommendations = page
            .items
            .into_iter()
            .map(with_etag)
            .filter(is_wanted)
            .collect();
        Ok(Response::new(ListRecommendationsResponse {
            recommendations,
            next_page_token: page.next_page_token,
        }))
    }
}

/// Stores a subject, inputs and result as the subject's one proposal.
pub async fn propose(tx: &Tx, proposal: Recommendation, note: &str) -> Result<Recommendation> {
    tx.lock(LOCK).await?;
    // The counter's key cannot be a fleet's name.
    let name = format!("R-{:08}", tx.next_version("recommendations/").await?);
    withdraw(
        tx,
        &proposal.subject,
        &format!("{name} was proposed in its place."),
    )
    .await?;
    let proposal = change(
        tx,
        Recommendation { name, ..proposal },
        RecommendationState::Proposed,
        note,
    )
    .await?;
    tx.put(LATEST, &proposal.subject, &proposal).await?;
    Ok(proposal)
}

/// Supersedes the subject's proposal, if one awaits a decision.
pub async fn withdraw(tx: &Tx, subject: &str, note: &str) -> Result<()> {
    tx.lock(LOCK).await?;
    if let Some(latest) = tx.find(LATEST, subject).await?
        && latest.value.state() == RecommendationState::Proposed
    {
        let superseded = change(tx, latest.value, RecommendationState::Superseded, note).await?;
        tx.put(LATEST, subject, &superseded).await?;
    }
    Ok(())
}

async fn decide(tx: &Tx, request: &DecideRecommendationRequest) -> Result<Recommendation> {
    check_note("note", &request.note)?;
    let state @ (RecommendationState::Accepted | RecommendationState::Rejected) = request.state()
    else {
        return Err(Error::invalid("state", "must be accepted or rejected"));
    };
    tx.lock(LOCK).await?;
    let proposal = with_etag(tx.get(RECOMMENDATIONS, &request.name).await?);
    if proposal.state() != RecommendationState::Proposed {
        return Err(Error::FailedPrecondition(format!(
            "{} no longer awaits a decision",
            proposal.name
        )));
    } else if !["", &proposal.etag].contains(&request.etag.as_str()) {
        return Err(Error::Aborted(format!(
            "{} has changed since it was read",
            proposal.name
        )));
    }
    let decided = change(tx, proposal, state, &request.note).await?;
    tx.put(LATEST, &decided.subject, &decided).await?;
    if state == RecommendationState::Accepted {
        if let Some(earlier) = tx.find(ACCEPTED, &decided.subject).await? {
            change(
                tx,
                earlier.value,
                RecommendationState::Superseded,
                &format!("{} was accepted in its place.", decided.name),
            )
            .await?;
        }
        tx.put(ACCEPTED, &decided.subject, &decided).await?;
    }
    if let Some((fleet, _)) = decided.subject.split_once('/') {
        tx.mark_dirty(recommend::TASK, fleet);
    }
    Ok(decided)
}

async fn change(
    tx: &Tx,
    mut recommendation: Recommendation,
    state: RecommendationState,
    note: &str,
) -> Result<Recommendation> {
    recommendation.set_state(state);
    recommendation.history.push(RecommendationChange {
        state: state.into(),
        time: Some(now()),
        actor: tx.caller().subject().into(),
        note: note.into(),
    });
    recommendation.etag = tx
        .put(RECOMMENDATIONS, &recommendation.name, &recommendation)
        .await?;
    Ok(recommendation)
}

fn with_etag(stored: Stored<Recommendation>) -> Recommendation {
    Recommendation {
        etag: stored.etag,
        ..stored.value
    }
}
