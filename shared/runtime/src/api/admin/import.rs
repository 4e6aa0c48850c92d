//! Stores an export in one transaction.

use aerorel_contracts::runtime::v1::{ExportPart, ImportTenantRequest, ImportTenantResponse};
use tonic::Streaming;

use super::tables::{self, Table};
use crate::base::names::check_text;
use crate::db::{placeholders, values};
use crate::service::Services;
use crate::{Caller, Error, Result, Tx};

const ROWS_PER_STATEMENT: usize = 500;

pub(super) async fn run(
    services: &Services,
    caller: &Caller,
    mut parts: Streaming<ImportTenantRequest>,
) -> Result<ImportTenantResponse> {
    let mut part = next(&mut parts).await?;
    let (context, id) = (services.named(&part.service)?, part.export_id.clone());
    check_text("part.export_id", &id, 100)?;
    let write = context.write(caller, "", |tx| async move {
        tx.lock("import").await?;
        let marker = format!("import/{id}");
        if let Some(rows) = tx.counter(&marker).await? {
            return Ok(ImportTenantResponse {
                rows: rows.unsigned_abs(),
            });
        }
        let tables = tables::read(&tx).await?;
        check_empty(&tx, &tables).await?;
        let mut rows = 0;
        while part.total_rows.is_none() {
            rows += insert(&tx, &tables, part).await?;
            part = next(&mut parts).await?;
            if part.export_id != id {
                return Err(Error::invalid(
                    "part.export_id",
                    "differs from the first part's; nothing was stored",
                ));
            }
        }
        if part.total_rows != Some(rows) {
            return Err(Error::invalid(
                "part.total_rows",
                format!("the parts hold {rows} rows; nothing was stored"),
            ));
        }
        // Whoever held these leases works on the other database.
        tx.execute(
            "UPDATE rt_tasks SET lease = '', leased_until = 0 WHERE tenant = $1",
            values![tx.tenant()],
        )
        .await?;
        tx.count_up(&marker, rows.cast_signed()).await?;
        tx.note(format!("import {rows} rows"));
        Ok(ImportTenantResponse { rows })
    });
    write.await
}

async fn next(parts: &mut Streaming<ImportTenantRequest>) -> Result<ExportPart> {
    let part = parts.message().await?.and_then(|request| request.part);
    part.ok_or_else(|| {
        Error::invalid(
            "part",
            "the export ends before its last part; nothing was stored",
        )
    })
}

/// The audit trail alone can be merged.
async fn check_empty(tx: &Tx, tables: &[Table]) -> Result<()> {
    for Table { name: table, .. } in tables.iter().filter(|it| it.name != "rt_audit") {
        let sql = format!("SELECT tenant FROM \"{table}\" WHERE tenant = $1 LIMIT 1");
        if let Some(tenant) = tx.row::<String>(&sql, values![tx.tenant()]).await? {
            let service = tx.context.name();
            return Err(Error::FailedPrecondition(format!(
                "the tenant {tenant} has data in {service}; import into a new tenant"
            )));
        }
    }
    Ok(())
}

/// Names reach the statement only once they are found in the catalogue.
async fn insert(tx: &Tx, tables: &[Table], part: ExportPart) -> Result<u64> {
    let ExportPart {
        table,
        columns,
        cells,
        ..
    } = part;
    let unknown = |what: &str| {
        Error::invalid(
            "part",
            format!(
                "{what} is unknown here; import with the release that exported, or a later one"
            ),
        )
    };
    let Some(Table { columns: known, .. }) = tables.iter().find(|it| it.name == table) else {
        return Err(unknown(&table));
    };
    let mut kinds = Vec::new();
    for name in &columns {
        let column = known.iter().find(|(known, _)| known == name);
        kinds.push(column.ok_or_else(|| unknown(name))?.1);
    }
    if !(1..=known.len()).contains(&kinds.len()) || cells.len() % kinds.len() != 0 {
        return Err(Error::invalid(
            "part.cells",
            format!("do not make whole rows of {table}"),
        ));
    }
    let (total, postgres) = (cells.len() / kinds.len(), tx.context.is_postgres());
    let mut cells = cells.into_iter();
    while cells.len() > 0 {
        let rows = (cells.len() / kinds.len()).min(ROWS_PER_STATEMENT);
        let mut row_values = Vec::new();
        for _ in 0..rows {
            row_values.push(tx.tenant().into());
            for (kind, cell) in kinds.iter().zip(&mut cells) {
                row_values.push(kind.value(cell).ok_or_else(|| {
                    Error::invalid("part.cells", format!("a value does not fit {table}"))
                })?);
            }
        }
        let (names, marks) = (
            tables::quoted(&columns),
            placeholders(postgres, rows, kinds.len() + 1),
        );
        tx.execute(
            &format!("INSERT INTO \"{table}\" (tenant, {names}) VALUES {marks}"),
            row_values,
        )
        .await?;
    }
    Ok(total as u64)
}
