//! One snapshot of a tenant's rows in a service, in memory that does not grow with their number.

use aerorel_contracts::runtime::v1::{ExportPart, ExportTenantResponse};
use futures::stream::BoxStream;
use prost::Message;
use sea_orm::QueryResult;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;

use super::tables::{self, Table};
use crate::base::names::new_id;
use crate::base::sync::spawn;
use crate::db::values;
use crate::{Error, Result, Store};

/// A row that is larger than this is read alone, since it may be as large as any message.
const MAX_SMALL_ROW_BYTES: usize = 32 << 10;
const SMALL_ROWS_PER_READ: usize = 500;
/// A part is larger only if it holds a single row.
const MAX_PART_BYTES: usize = 2 << 20;

type Sender = mpsc::Sender<tonic::Result<ExportTenantResponse>>;

pub(super) async fn start(
    store: Store,
) -> Result<BoxStream<'static, tonic::Result<ExportTenantResponse>>> {
    let snapshot = store.snapshot().await?;
    let (sender, receiver) = mpsc::channel(1);
    spawn(Box::pin(async move {
        if let Err(error) = send_all(&snapshot, &sender).await {
            // The caller may have left.
            let _ = sender.send(Err(error.into())).await;
        }
    }));
    Ok(Box::pin(ReceiverStream::new(receiver)))
}

async fn send_all(store: &Store, sender: &Sender) -> Result<()> {
    let blank = ExportPart {
        service: store.context.name().into(),
        export_id: new_id(),
        ..ExportPart::default()
    };
    let mut rows = 0;
    for table in tables::read(store).await? {
        let mut export = TableExport::new(store, sender, &table, &blank);
        export.send_rows("<=", SMALL_ROWS_PER_READ).await?;
        export.send_rows(">", 1).await?;
        export.flush().await?;
        rows += export.rows;
    }
    let last = ExportPart {
        total_rows: Some(rows),
        ..blank
    };
    send(sender, last).await
}

struct TableExport<'a> {
    store: &'a Store,
    sender: &'a Sender,
    table: &'a Table,
    /// The part that is being filled, and the size of its cells.
    part: ExportPart,
    part_bytes: usize,
    rows: u64,
}

impl<'a> TableExport<'a> {
    fn new(store: &'a Store, sender: &'a Sender, table: &'a Table, blank: &ExportPart) -> Self {
        let part = ExportPart {
            table: table.name.clone(),
            columns: table.columns.iter().map(|(name, _)| name.clone()).collect(),
            ..blank.clone()
        };
        Self {
            store,
            sender,
            table,
            part,
            part_bytes: 0,
            rows: 0,
        }
    }

    /// Adds the rows whose size stands in that `comparison` to [`MAX_SMALL_ROW_BYTES`].
    async fn send_rows(&mut self, comparison: &str, rows_per_read: usize) -> Result<()> {
        let (store, table) = (self.store, self.table);
        let (name, columns) = (&table.name, tables::quoted(&self.part.columns));
        let sized = format!("{} {comparison} {MAX_SMALL_ROW_BYTES}", table.row_size());
        if store.context.is_postgres() {
            // The driver remembers the columns of a statement, so each table's cursor has a name of its own.
            let declare = format!(
                "DECLARE \"{name}\" NO SCROLL CURSOR FOR SELECT {columns} FROM \"{name}\" WHERE tenant = $1 AND {sized}"
            );
            store.execute(&declare, values![store.tenant()]).await?;
            let fetch = format!("FETCH {rows_per_read} FROM \"{name}\"");
            loop {
                let rows = store.query(&fetch, vec![]).await?;
                if rows.is_empty() {
                    store.execute(&format!("CLOSE \"{name}\""), vec![]).await?;
                    return Ok(());
                }
                self.add(&rows).await?;
            }
        }
        // The plus keeps SQLite off the index on the tenant, by which it would sort for each read.
        let select = format!(
            "SELECT {columns}, rowid FROM \"{name}\" WHERE +tenant = $1 AND rowid > $2 AND {sized}
             ORDER BY rowid LIMIT {rows_per_read}"
        );
        let mut after = 0_i64;
        loop {
            let rows = store.query(&select, values![store.tenant(), after]).await?;
            let Some(last) = rows.last() else {
                return Ok(());
            };
            after = last.try_get_by_index(table.columns.len())?;
            self.add(&rows).await?;
        }
    }

    async fn add(&mut self, rows: &[QueryResult]) -> Result<()> {
        let mut cells = Vec::new();
        for row in rows {
            let mut bytes = 0;
            for (index, (_, kind)) in self.table.columns.iter().enumerate() {
                let cell = kind.cell(row, index)?;
                let length = cell.encoded_len();
                bytes += 1 + prost::length_delimiter_len(length) + length;
                cells.push(cell);
            }
            if self.part_bytes + bytes > MAX_PART_BYTES {
                self.flush().await?;
            }
            self.part.cells.append(&mut cells);
            self.part_bytes += bytes;
            self.rows += 1;
        }
        Ok(())
    }

    async fn flush(&mut self) -> Result<()> {
        let cells = std::mem::take(&mut self.part.cells);
        if cells.is_empty() {
            return Ok(());
        }
        self.part_bytes = 0;
        let part = ExportPart {
            cells,
            ..self.part.clone()
        };
        send(self.sender, part).await
    }
}

async fn send(sender: &Sender, part: ExportPart) -> Result<()> {
    let response = ExportTenantResponse { part: Some(part) };
    sender
        .send(Ok(response))
        .await
        .map_err(|_| Error::Cancelled)
}
