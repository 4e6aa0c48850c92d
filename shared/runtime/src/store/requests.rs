//! An RPC's write, which is audited, and which a retry under the same request ID does not repeat.

use futures::future::BoxFuture;
use prost::Message;

use super::Action;
use crate::base::names::check_text;
use crate::base::time::StoredTime;
use crate::db::values;
use crate::{Caller, Context, Error, Result, Role, Tx};

const THIS_REQUEST: &str = "tenant = $1 AND method = $2 AND id = $3";

enum Write {
    Begun(Tx),
    /// The response to an earlier request with the same ID.
    Repeated(Vec<u8>),
}

impl Context {
    /// Runs an RPC's write as one audited transaction. A repeated `request_id` gets the first
    /// response again, and `work` does not run.
    pub async fn write<R, F>(
        &self,
        caller: &Caller,
        request_id: &str,
        work: impl FnOnce(Tx) -> F,
    ) -> Result<R>
    where
        R: Message + Default,
        F: Future<Output = Result<R>>,
    {
        let tx = match begin(self, caller, request_id).await? {
            Write::Begun(tx) => tx,
            Write::Repeated(response) => return Ok(R::decode(response.as_slice())?),
        };
        let response = Box::pin(work(tx.clone())).await?;
        commit(tx, request_id, response.encode_to_vec()).await?;
        Ok(response)
    }
}

fn begin<'a>(
    context: &'a Context,
    caller: &'a Caller,
    request_id: &'a str,
) -> BoxFuture<'a, Result<Write>> {
    Box::pin(async move {
        if caller.role() == Role::Reader {
            return Err(tonic::Status::permission_denied("a write needs the editor role").into());
        }
        let is_import = caller
            .method
            .is_some_and(|it| it.streams_requests && !it.streams_responses);
        if is_import {
            context.database().await?.prepare_for_bulk().await?;
        }
        let store = context.store(caller);
        if request_id.is_empty() {
            return Ok(Write::Begun(Tx::begin(&store).await?));
        }
        check_text("request_id", request_id, 200)?;
        let tx = Tx::begin(&store).await?;
        if record(&tx, request_id).await? {
            Ok(Write::Begun(tx))
        } else {
            Ok(Write::Repeated(first_response(&tx, request_id).await?))
        }
    })
}

/// Records a request, and says whether it is new. A concurrent twin waits here until the first has ended.
async fn record(tx: &Tx, request_id: &str) -> Result<bool> {
    let sql = "INSERT INTO rt_requests (tenant, method, id, created_at, fingerprint, response)
               VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING";
    let row = values![
        tx.tenant(),
        method_name(tx),
        request_id,
        StoredTime::now(),
        tx.caller().fingerprint.clone(),
        Vec::<u8>::new()
    ];
    Ok(tx.execute(sql, row).await? == 1)
}

async fn first_response(tx: &Tx, request_id: &str) -> Result<Vec<u8>> {
    let sql = format!("SELECT fingerprint, response FROM rt_requests WHERE {THIS_REQUEST}");
    let key = values![tx.tenant(), method_name(tx), request_id];
    match tx.row::<(Vec<u8>, Vec<u8>)>(&sql, key).await? {
        Some((fingerprint, response)) if fingerprint == tx.caller().fingerprint => Ok(response),
        Some(_) => Err(Error::invalid(
            "request_id",
            "was already used for a different request",
        )),
        None => Err(Error::Aborted(
            "the request ID has just expired; try again".into(),
        )),
    }
}

fn commit(tx: Tx, request_id: &str, response: Vec<u8>) -> BoxFuture<'_, Result<()>> {
    Box::pin(async move {
        let name = method_name(&tx);
        if !request_id.is_empty() {
            let sql = format!("UPDATE rt_requests SET response = $4 WHERE {THIS_REQUEST}");
            tx.execute(&sql, values![tx.tenant(), name, request_id, response])
                .await?;
        }
        tx.commit(Some(Action { name, request_id })).await
    })
}

fn method_name(tx: &Tx) -> &'static str {
    tx.caller().method.map_or("", |method| &method.name)
}
