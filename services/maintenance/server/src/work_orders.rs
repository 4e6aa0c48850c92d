//! Work orders: their handlers, and the events that every change publishes.

use std::collections::BTreeSet;

use aerorel_checks::Invalid;
use aerorel_contracts::events::v1::{
    WorkOrderCancelled, WorkOrderCompleted, WorkOrderOpened, WorkPart, WorkScope,
};
use aerorel_contracts::maintenance::v1::work_order_service_server::WorkOrderService;
use aerorel_contracts::maintenance::v1::*;
use aerorel_contracts::time::from_timestamp;
use aerorel_maintenance_model::work_orders as model;
use aerorel_runtime::{Caller, Context, Error, Kind, Result, Stored, Tx, check_name};
use chrono::Utc;
use tonic::{Request, Response};

use crate::{causes, check_note, now};

const WORK_ORDERS: Kind<WorkOrder> = Kind::new("work order");
/// The name of each cause's open order.
const OPEN: Kind<String> = Kind::new("open work order");
/// Every writer takes this lock first.
pub const LOCK: &str = "work orders";

const MAX_HISTORY: usize = 200;

pub struct Api(pub Context);

#[tonic::async_trait]
impl WorkOrderService for Api {
    async fn create_work_order(
        &self,
        request: Request<CreateWorkOrderRequest>,
    ) -> tonic::Result<Response<CreateWorkOrderResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let request_id = request.request_id.clone();
        let order = new_order(request)?;
        let write = self.0.write(&caller, &request_id, |tx| async move {
            tx.lock(LOCK).await?;
            Ok(CreateWorkOrderResponse {
                work_order: Some(open(&tx, order).await?),
            })
        });
        Ok(Response::new(write.await?))
    }

    async fn complete_work_order(
        &self,
        request: Request<CompleteWorkOrderRequest>,
    ) -> tonic::Result<Response<CompleteWorkOrderResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let request = &request;
        let write = self.0.write(&caller, &request.request_id, |tx| async move {
            Ok(CompleteWorkOrderResponse {
                work_order: Some(complete(&tx, request).await?),
            })
        });
        Ok(Response::new(write.await?))
    }

    async fn cancel_work_order(
        &self,
        request: Request<CancelWorkOrderRequest>,
    ) -> tonic::Result<Response<CancelWorkOrderResponse>> {
        let (
            caller,
            CancelWorkOrderRequest {
                name,
                note,
                etag,
                request_id,
            },
        ) = Caller::accept(request)?;
        check_note("note", &note)?;
        let write = self.0.write(&caller, &request_id, |tx| async move {
            let order = to_close(&tx, &name, &etag).await?;
            Ok(CancelWorkOrderResponse {
                work_order: Some(cancel(&tx, order, &note).await?),
            })
        });
        Ok(Response::new(write.await?))
    }

    async fn get_work_order(
        &self,
        request: Request<GetWorkOrderRequest>,
    ) -> tonic::Result<Response<GetWorkOrderResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let stored = self
            .0
            .store(&caller)
            .get(WORK_ORDERS, &request.name)
            .await?;
        Ok(Response::new(GetWorkOrderResponse {
            work_order: Some(with_etag(stored)),
        }))
    }

    async fn list_work_orders(
        &self,
        request: Request<ListWorkOrdersRequest>,
    ) -> tonic::Result<Response<ListWorkOrdersResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let page = self
            .0
            .store(&caller)
            .list(WORK_ORDERS, "", request.page_size, &request.page_token)
            .await?;
        let work_orders = page
            .items
            .into_iter()
            .map(with_etag)
            .filter(|order| [0, order.state].contains(&request.state))
            .collect();
        Ok(Response::new(ListWorkOrdersResponse {
            work_orders,
            next_page_token: page.next_page_token,
        }))
    }
}

pub async fn open_for(tx: &Tx, cause: &str) -> Result<Option<WorkOrder>> {
    match tx.find(OPEN, cause).await? {
        Some(name) => Ok(Some(tx.get(WORK_ORDERS, &name.value).await?.value)),
        None => Ok(None),
    }
}

pub async fn open(tx: &Tx, order: WorkOrder) -> Result<WorkOrder> {
    // The counter's key cannot be a fleet's name.
    let name = format!("WO-{:08}", tx.next_version("work orders/").await?);
    if !order.cause.is_empty() {
        tx.create(OPEN, &order.cause, &name).await?;
    }
    save(
        tx,
        WorkOrder {
            name,
            state: WorkOrderState::Open.into(),
            ..order
        },
        "Opened.",
    )
    .await
}

pub async fn cancel(tx: &Tx, order: WorkOrder, why: &str) -> Result<WorkOrder> {
    save(
        tx,
        WorkOrder {
            state: WorkOrderState::Cancelled.into(),
            ..order
        },
        format!("Cancelled. {why}").trim_end(),
    )
    .await
}

/// Stores a changed order, and publishes it as it now stands.
pub async fn save(tx: &Tx, mut order: WorkOrder, note: &str) -> Result<WorkOrder> {
    order.version += 1;
    if order.history.len() == MAX_HISTORY {
        order.history.remove(1);
    }
    order.history.push(WorkOrderChange {
        time: Some(now()),
        actor: tx.caller().subject().into(),
        note: note.into(),
    });
    order.etag = tx.put(WORK_ORDERS, &order.name, &order).await?;
    if order.state() != WorkOrderState::Open && !order.cause.is_empty() {
        tx.delete(OPEN, &order.cause, "").await?;
    }
    let assets = BTreeSet::from_iter(order.items.iter().map(|item| item.asset.clone()))
        .into_iter()
        .collect();
    let scope = Some(WorkScope {
        service: order.service.clone(),
        resource: order.resource.clone(),
        assets,
    });
    let (work_order, version, parts) = (order.name.clone(), order.version, parts(&order.items));
    match order.state() {
        WorkOrderState::Completed => tx.publish(&WorkOrderCompleted {
            work_order,
            version,
            scope,
            parts,
            complete_time: order.complete_time,
        })?,
        WorkOrderState::Cancelled => tx.publish(&WorkOrderCancelled {
            work_order,
            version,
        })?,
        _ => tx.publish(&WorkOrderOpened {
            work_order,
            version,
            scope,
            parts,
            due_time: order.due_time,
        })?,
    }
    Ok(order)
}

async fn complete(tx: &Tx, request: &CompleteWorkOrderRequest) -> Result<WorkOrder> {
    check_note("note", &request.note)?;
    let time = request.complete_time.unwrap_or_else(now);
    model::check_completion(
        &model_items(&request.items),
        from_timestamp(&time),
        Utc::now(),
    )?;
    let mut order = to_close(tx, &request.name, &request.etag).await?;
    if !request.items.is_empty() {
        order.items.clone_from(&request.items);
    }
    let order = WorkOrder {
        state: WorkOrderState::Completed.into(),
        complete_time: Some(time),
        ..order
    };
    let order = save(tx, order, format!("Completed. {}", request.note).trim_end()).await?;
    causes::completed(tx, &order).await?;
    Ok(order)
}

async fn to_close(tx: &Tx, name: &str, etag: &str) -> Result<WorkOrder> {
    tx.lock(LOCK).await?;
    let order = with_etag(tx.get(WORK_ORDERS, name).await?);
    if order.state() != WorkOrderState::Open {
        Err(Error::FailedPrecondition(format!(
            "{name} is no longer open"
        )))
    } else if !["", &order.etag].contains(&etag) {
        Err(Error::Aborted(format!(
            "{name} has changed since it was read"
        )))
    } else {
        Ok(order)
    }
}

fn new_order(
    CreateWorkOrderRequest {
        title,
        service,
        resource,
        items,
        due_time,
        ..
    }: CreateWorkOrderRequest,
) -> Result<WorkOrder> {
    check_note("title", &title)?;
    check_name("resource", &resource)?;
    model::check_new_order(&title, &service, &model_items(&items))?;
    let is_valid_time = due_time.is_none_or(|time| from_timestamp(&time).is_some());
    Invalid::unless(is_valid_time, "due_time", "is not a valid time")?;
    Ok(WorkOrder {
        title,
        service,
        resource,
        items,
        due_time,
        ..Default::default()
    })
}

pub fn model_items(items: &[WorkItem]) -> Vec<model::WorkItem<'_>> {
    let converted = items.iter().map(|item| model::WorkItem {
        asset: &item.asset,
        part: &item.part,
        quantity: item.quantity,
    });
    converted.collect()
}

fn parts(items: &[WorkItem]) -> Vec<WorkPart> {
    let parts = model::parts_needed(&model_items(items)).into_iter();
    parts
        .map(|(part, quantity)| WorkPart { part, quantity })
        .collect()
}

fn with_etag(stored: Stored<WorkOrder>) -> WorkOrder {
    WorkOrder {
        etag: stored.etag,
        ..stored.value
    }
}
