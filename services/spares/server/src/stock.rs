//! The gRPC handlers of the inventory.

use std::collections::BTreeMap;

use aerorel_checks::{Invalid, Within};
use aerorel_contracts::events::v1::StockMoved;
use aerorel_contracts::spares::v1::stock_service_server::StockService;
use aerorel_contracts::spares::v1::*;
use aerorel_runtime::{Caller, Context, Error, MAX_PAGE_BYTES, Result, name_for};
use aerorel_spares_model::inventory::{
    check_movement_sizes, check_policy_sizes, checked_part_key, part_key,
};
use prost::Message;
use tonic::{Request, Response};

use crate::positions::{Facts, POLICIES, checked_policy, gather, position, wire_policy};
use crate::{ledger, reorder};

pub struct Api(pub Context);

#[tonic::async_trait]
impl StockService for Api {
    async fn move_stock(
        &self,
        request: Request<MoveStockRequest>,
    ) -> tonic::Result<Response<MoveStockResponse>> {
        let (
            caller,
            MoveStockRequest {
                movements,
                request_id,
            },
        ) = Caller::accept(request)?;
        let name_bytes = movements.iter().map(|it| it.part.len() + it.id.len()).sum();
        check_movement_sizes(movements.len(), name_bytes).map_err(Error::from)?;
        let write = self.0.write(&caller, &request_id, |tx| async move {
            let mut recorded = 0;
            for (index, movement) in movements.into_iter().enumerate() {
                if ledger::record(&tx, &format!("movements[{index}]."), as_event(movement)).await? {
                    recorded += 1;
                }
            }
            Ok(MoveStockResponse {
                explanation: None,
                recorded,
            })
        });
        Ok(Response::new(write.await?))
    }

    async fn set_stock_policies(
        &self,
        request: Request<SetStockPoliciesRequest>,
    ) -> tonic::Result<Response<SetStockPoliciesResponse>> {
        let (
            caller,
            SetStockPoliciesRequest {
                policies,
                request_id,
            },
        ) = Caller::accept(request)?;
        let policies = named_policies(&policies)?;
        let write = self.0.write(&caller, &request_id, |tx| async move {
            tx.put_all(POLICIES, &policies).await?;
            tx.mark_dirty(reorder::TASK, "");
            Ok(SetStockPoliciesResponse::default())
        });
        Ok(Response::new(write.await?))
    }

    async fn get_stock_position(
        &self,
        request: Request<GetStockPositionRequest>,
    ) -> tonic::Result<Response<GetStockPositionResponse>> {
        let (caller, request) = Caller::accept(request)?;
        // Release 0.1.0 stored names of any length.
        let wanted = part_key(&request.part);
        Invalid::unless(!wanted.is_empty(), "part", "is required").map_err(Error::from)?;
        let mut parts = gather(&self.0.store(&caller), &wanted, 1).await?;
        let facts = parts
            .remove(&wanted)
            .ok_or_else(|| Error::NotFound(format!("the inventory has no part {wanted:?}")))?;
        let position = self
            .0
            .compute(move |_| Ok(position(wanted, facts)?))
            .await?;
        Ok(Response::new(GetStockPositionResponse {
            position: Some(position),
        }))
    }

    async fn list_stock_positions(
        &self,
        request: Request<ListStockPositionsRequest>,
    ) -> tonic::Result<Response<ListStockPositionsResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let size = match request.page_size {
            0 => 100,
            size => size.min(1000) as usize,
        };
        // The token is the first part of the page.
        let parts = gather(&self.0.store(&caller), &request.page_token, size + 1).await?;
        Ok(Response::new(
            self.0.compute(move |_| page(parts, size)).await?,
        ))
    }
}

/// The first `size` positions, or as many as fit in a page, but at least one.
fn page(parts: BTreeMap<String, Facts>, size: usize) -> Result<ListStockPositionsResponse> {
    let (mut page, mut bytes) = (ListStockPositionsResponse::default(), 0);
    for (part, facts) in parts {
        let position = position(part, facts)?;
        bytes += prost::length_delimiter_len(position.encoded_len()) + 1 + position.encoded_len();
        let is_full = page.positions.len() == size || bytes > MAX_PAGE_BYTES;
        if is_full && !page.positions.is_empty() {
            page.next_page_token = position.part;
            break;
        }
        page.positions.push(position);
    }
    Ok(page)
}

fn as_event(movement: StockMovement) -> StockMoved {
    StockMoved {
        part: movement.part,
        id: movement.id,
        quantity: movement.quantity,
        on_order: movement.on_order,
    }
}

/// Each checked policy with its defaults, under the name that it is stored by.
fn named_policies(policies: &[StockPolicy]) -> Result<Vec<(String, StockPolicy)>> {
    check_policy_sizes(
        policies.len(),
        policies.iter().map(|it| it.part.len()).sum(),
    )?;
    let mut named = Vec::new();
    for (index, sent) in policies.iter().enumerate() {
        let policy = with_defaults(sent).within(format_args!("policies[{index}]"))?;
        named.push((name_for(&policy.part), policy));
    }
    Ok(named)
}

fn with_defaults(sent: &StockPolicy) -> Result<StockPolicy, Invalid> {
    let policy = checked_policy(sent)?;
    Ok(wire_policy(checked_part_key(&sent.part)?, &policy))
}
