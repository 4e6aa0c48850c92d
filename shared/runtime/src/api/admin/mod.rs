//! What an admin does for a tenant: audit, dead letters, export and import.

mod export;
mod import;
mod tables;

use std::sync::Arc;

use aerorel_contracts::runtime::v1::admin_service_server::AdminService;
use aerorel_contracts::runtime::v1::*;
use futures::stream::BoxStream;
use prost::Message;
use sea_orm::QueryResult;
use tonic::{Request, Response, Streaming};

use crate::base::names::check_text;
use crate::base::paging::{items_in_page, read_token, rows_to_read, write_token};
use crate::base::time::StoredTime;
use crate::broker::Broker;
use crate::broker::received::{REFUSED, admit};
use crate::db::values;
use crate::events::failures::{FAILURE_COLUMNS, Failure};
use crate::events::{Envelope, inbox};
use crate::service::{Hosted, Services};
use crate::{Caller, Error, Result, Store};

pub(super) struct Api {
    pub services: Arc<Services>,
    pub broker: Option<Arc<Broker>>,
}

impl Api {
    async fn replay(&self, service: &Hosted, envelope: &Envelope) -> Result<()> {
        if envelope.tenant != REFUSED {
            return inbox::handle(service, envelope).await;
        }
        // A refused message is judged again, by today's rules.
        let admitted = admit(&service.declared, self.broker.as_deref(), envelope)?;
        inbox::handle(service, &admitted).await
    }
}

#[tonic::async_trait]
impl AdminService for Api {
    type ExportTenantStream = BoxStream<'static, tonic::Result<ExportTenantResponse>>;

    async fn list_services(
        &self,
        _: Request<ListServicesRequest>,
    ) -> tonic::Result<Response<ListServicesResponse>> {
        let services = self.services.names();
        Ok(Response::new(ListServicesResponse { services }))
    }

    async fn list_audit_entries(
        &self,
        request: Request<ListAuditEntriesRequest>,
    ) -> tonic::Result<Response<ListAuditEntriesResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let store = self.services.named(&request.service)?.store(&caller);
        let select =
            "SELECT id, created_at, subject, action, request_id, changes FROM rt_audit WHERE";
        let (size, token) = (request.page_size, &request.page_token);
        let (entries, next_page_token) = page(&store, select, size, token, audit_entry).await?;
        Ok(Response::new(ListAuditEntriesResponse {
            entries,
            next_page_token,
        }))
    }

    async fn list_dead_letters(
        &self,
        request: Request<ListDeadLettersRequest>,
    ) -> tonic::Result<Response<ListDeadLettersResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let store = self.services.named(&request.service)?.store(&caller);
        let select =
            "SELECT id, event_id, type, reason, attempts, created_at, substr(body, 1, 4096)
                      FROM rt_failures WHERE retry_at IS NULL AND";
        let (size, token) = (request.page_size, &request.page_token);
        let (dead_letters, next_page_token) =
            page(&store, select, size, token, listed_letter).await?;
        Ok(Response::new(ListDeadLettersResponse {
            dead_letters,
            next_page_token,
        }))
    }

    async fn replay_dead_letter(
        &self,
        request: Request<ReplayDeadLetterRequest>,
    ) -> tonic::Result<Response<ReplayDeadLetterResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let service = self.services.named(&request.service)?;
        let store = service.store(&caller);
        let mut letter = dead_letter(&store, &request.id).await?;
        if let Err(error) = self.replay(&service, &letter.envelope).await {
            letter.attempts += 1;
            letter.record(&store, &error, None).await?;
            return Err(error.into());
        }
        remove(&store, letter).await?;
        Ok(Response::new(ReplayDeadLetterResponse {}))
    }

    async fn delete_dead_letter(
        &self,
        request: Request<DeleteDeadLetterRequest>,
    ) -> tonic::Result<Response<DeleteDeadLetterResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let store = self.services.named(&request.service)?.store(&caller);
        remove(&store, dead_letter(&store, &request.id).await?).await?;
        Ok(Response::new(DeleteDeadLetterResponse {}))
    }

    async fn export_tenant(
        &self,
        request: Request<ExportTenantRequest>,
    ) -> tonic::Result<Response<Self::ExportTenantStream>> {
        let (caller, request) = Caller::accept(request)?;
        Ok(Response::new(
            export::start(self.services.named(&request.service)?.store(&caller)).await?,
        ))
    }

    async fn import_tenant(
        &self,
        request: Request<Streaming<ImportTenantRequest>>,
    ) -> tonic::Result<Response<ImportTenantResponse>> {
        let caller = Caller::of(&request)?;
        Ok(Response::new(
            import::run(&self.services, &caller, request.into_inner()).await?,
        ))
    }
}

/// One page of the tenant's rows in the order of `id`, which is the first column, and the token of the next.
async fn page<M: Message>(
    store: &Store,
    select: &str,
    size: u32,
    token: &str,
    to_message: fn(&QueryResult) -> Result<M>,
) -> Result<(Vec<M>, String)> {
    let sql = format!("{select} tenant = $1 AND id > $2 ORDER BY id LIMIT $3");
    let bounds = values![store.tenant(), read_token(token)?, rows_to_read(size)];
    let rows = store.query(&sql, bounds).await?;
    let (mut items, mut sizes) = (Vec::new(), Vec::new());
    for row in &rows {
        let item = to_message(row)?;
        sizes.push(item.encoded_len());
        items.push(item);
    }
    let count = items_in_page(size, &sizes);
    if count == items.len() {
        return Ok((items, String::new()));
    }
    items.truncate(count);
    let last_id: String = rows[count - 1].try_get_by_index(0)?;
    Ok((items, write_token(&last_id)))
}

fn audit_entry(row: &QueryResult) -> Result<AuditEntry> {
    let created: StoredTime = row.try_get_by_index(1)?;
    let changes: String = row.try_get_by_index(5)?;
    Ok(AuditEntry {
        time: Some(created.timestamp()),
        subject: row.try_get_by_index(2)?,
        action: row.try_get_by_index(3)?,
        request_id: row.try_get_by_index(4)?,
        changes: changes.lines().map(Into::into).collect(),
    })
}

fn listed_letter(row: &QueryResult) -> Result<DeadLetter> {
    let attempts: i64 = row.try_get_by_index(4)?;
    let created: StoredTime = row.try_get_by_index(5)?;
    let body: Option<Vec<u8>> = row.try_get_by_index(6)?;
    Ok(DeadLetter {
        id: row.try_get_by_index(0)?,
        event_id: row.try_get_by_index(1)?,
        r#type: row.try_get_by_index(2)?,
        reason: row.try_get_by_index(3)?,
        attempts: attempts.try_into().unwrap_or(u32::MAX),
        time: Some(created.timestamp()),
        body: body.unwrap_or_default(),
    })
}

async fn dead_letter(store: &Store, id: &str) -> Result<Failure> {
    check_text("id", id, 100)?;
    let sql = format!(
        "SELECT {FAILURE_COLUMNS} FROM rt_failures WHERE tenant = $1 AND id = $2 AND retry_at IS NULL"
    );
    let row = store.row(&sql, values![store.tenant(), id]).await?;
    row.map(Failure::from_row)
        .ok_or_else(|| Error::NotFound(format!("there is no dead letter \"{id}\"")))
}

async fn remove(store: &Store, letter: Failure) -> Result<()> {
    let write = store.context.write(store.caller(), "", |tx| async move {
        tx.note(format!(
            "dead letter {} {}",
            letter.envelope.kind, letter.envelope.id
        ));
        letter.delete(&tx).await
    });
    write.await
}
