//! Pages of records and of amendments.

use aerorel_contracts::fleet::v1::*;
use aerorel_fleet_model::registration::could_be_one;
use aerorel_runtime::{Error, MAX_PAGE_BYTES, Result, Store, Stored};
use prost::Message;

use super::entry::{RecordKind, fold, labels};
use super::rows::Row;
use crate::kinds::{AMENDMENTS, FLEETS};

/// A record's tag and length, and those of the token, take no more.
const FRAMING_BYTES: usize = 8;

pub async fn list_records(
    store: &Store,
    request: &ListRecordsRequest,
) -> Result<ListRecordsResponse> {
    let kind = RecordKind::named("kind", request.kind)?;
    let size = if request.page_size == 0 {
        100
    } else {
        request.page_size.min(1000) as usize
    };
    // A token is the name of the last record of its page.
    let after = match RecordKind::parse(&request.page_token) {
        Some((of, key)) if of == kind => key,
        _ if request.page_token.is_empty() => Vec::new(),
        _ => return Err(Error::invalid("page_token", "is not from this list")),
    };
    store.get(FLEETS, &request.fleet).await?;
    let (wanted_id, wanted_tail) = (fold(&request.id), fold(&request.tail));
    let (mut page, mut bytes) = (ListRecordsResponse::default(), 0);
    let mut gather = |rows: Vec<Row>| {
        for row in &rows {
            let [id, tail] = labels(&kind.decode(&row.1)?);
            let is_wanted = (wanted_id.is_empty() || wanted_id == id)
                && (wanted_tail.is_empty() || could_be_one(&wanted_tail, &tail));
            if !is_wanted {
                continue;
            }
            let record = kind.record(row)?;
            bytes += record.encoded_len() + FRAMING_BYTES;
            // Its name would be the page's token. A first record is taken whatever its size.
            let is_full = page.records.len() == size || bytes + record.name.len() > MAX_PAGE_BYTES;
            if is_full && let Some(last) = page.records.last() {
                page.next_page_token = last.name.clone();
                return Ok(false);
            }
            page.records.push(record);
        }
        Ok(true)
    };
    kind.of(&request.fleet)
        .scan(store, after, &mut gather)
        .await?;
    Ok(page)
}

pub async fn list_amendments(
    store: &Store,
    request: &ListAmendmentsRequest,
) -> Result<ListAmendmentsResponse> {
    store.get(FLEETS, &request.fleet).await?;
    let page = store
        .list(
            AMENDMENTS,
            &format!("{}/", request.fleet),
            request.page_size,
            &request.page_token,
        )
        .await?;
    let dated = |stored: Stored<Amendment>| Amendment {
        create_time: Some(stored.create_time),
        ..stored.value
    };
    Ok(ListAmendmentsResponse {
        amendments: page.items.into_iter().map(dated).collect(),
        next_page_token: page.next_page_token,
    })
}
