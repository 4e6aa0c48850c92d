//! The tables that hold tenants' data, found in the database's own catalogue, and their values.

use aerorel_contracts::runtime::v1::{Cell, cell};
use sea_orm::{QueryResult, Value};

use crate::{Error, Result, Store};

/// A table that has a tenant.
pub(super) struct Table {
    pub name: String,
    /// All but the tenant.
    pub columns: Vec<(String, Type)>,
}

#[derive(Clone, Copy)]
pub(super) enum Type {
    Text,
    Integer,
    BigInt,
    Real,
    Boolean,
    Bytes,
}

/// The tables in name order.
pub(super) async fn read(store: &Store) -> Result<Vec<Table>> {
    let sql = if store.context.is_postgres() {
        "SELECT table_name::text, column_name::text, data_type::text FROM information_schema.columns
         WHERE table_schema = current_schema() ORDER BY table_name::text COLLATE \"C\", ordinal_position"
    } else {
        "SELECT t.name, c.name, c.type FROM sqlite_master t, pragma_table_info(t.name) c
         WHERE t.type = 'table' ORDER BY t.name, c.cid"
    };
    let rows: Vec<(String, String, String)> = store.rows(sql, vec![]).await?;
    let mut tables = Vec::new();
    for rows in rows.chunk_by(|a, b| a.0 == b.0) {
        if !rows.iter().any(|(_, column, _)| column == "tenant") {
            continue;
        }
        let (name, mut columns) = (rows[0].0.clone(), Vec::new());
        for (_, column, declared) in rows.iter().filter(|row| row.1 != "tenant") {
            let declared = declared.to_lowercase();
            let kind = Type::named(&declared).ok_or_else(|| {
                Error::Internal(format!(
                    "{name}.{column} has the type {declared}, which cannot be exported"
                ))
            })?;
            columns.push((column.clone(), kind));
        }
        tables.push(Table { name, columns });
    }
    Ok(tables)
}

pub(super) fn quoted(columns: &[String]) -> String {
    format!("\"{}\"", columns.join("\", \""))
}

impl Table {
    /// An expression for about how many bytes a row holds. Numbers are left out, and a character counts as one.
    pub fn row_size(&self) -> String {
        let mut sum = String::from("0");
        for (name, kind) in &self.columns {
            if matches!(kind, Type::Text | Type::Bytes) {
                sum += &format!(" + COALESCE(length(\"{name}\"), 0)");
            }
        }
        sum
    }
}

impl Type {
    fn named(declared: &str) -> Option<Self> {
        match declared {
            "text" => Some(Self::Text),
            "integer" => Some(Self::Integer),
            "bigint" => Some(Self::BigInt),
            "double precision" => Some(Self::Real),
            "boolean" => Some(Self::Boolean),
            "bytea" | "blob" => Some(Self::Bytes),
            _ => None,
        }
    }

    pub fn cell(self, row: &QueryResult, index: usize) -> Result<Cell> {
        use cell::Value::*;
        let value = match self {
            Self::Text => row.try_get_by_index::<Option<_>>(index)?.map(Text),
            Self::Integer => row
                .try_get_by_index::<Option<i32>>(index)?
                .map(|value| Integer(value.into())),
            Self::BigInt => row.try_get_by_index::<Option<_>>(index)?.map(Integer),
            Self::Real => row.try_get_by_index::<Option<_>>(index)?.map(Real),
            Self::Boolean => row.try_get_by_index::<Option<_>>(index)?.map(Boolean),
            Self::Bytes => row.try_get_by_index::<Option<_>>(index)?.map(Blob),
        };
        Ok(Cell { value })
    }

    /// `None` if the cell is of another type.
    pub fn value(self, cell: Cell) -> Option<Value> {
        use cell::Value::*;
        Some(match (self, cell.value) {
            (Self::Text, Some(Text(value))) => value.into(),
            (Self::Text, None) => Value::String(None),
            (Self::Integer, Some(Integer(value))) => i32::try_from(value).ok()?.into(),
            (Self::Integer, None) => Value::Int(None),
            (Self::BigInt, Some(Integer(value))) => value.into(),
            (Self::BigInt, None) => Value::BigInt(None),
            (Self::Real, Some(Real(value))) => value.into(),
            (Self::Real, None) => Value::Double(None),
            (Self::Boolean, Some(Boolean(value))) => value.into(),
            (Self::Boolean, None) => Value::Bool(None),
            (Self::Bytes, Some(Blob(value))) => value.into(),
            (Self::Bytes, None) => Value::Bytes(None),
            _ => return None,
        })
    }
}
