//! Named bodies of bytes, stored for a tenant.

use std::sync::atomic::Ordering;

use futures::future::BoxFuture;
use prost_types::Timestamp;

use crate::base::names::check_text;
use crate::base::paging::{items_in_page, read_token, rows_to_read, write_token};
use crate::base::time::StoredTime;
use crate::db::{placeholders, values};
use crate::{Error, Result, Store, Tx};

const MAX_NAME_BYTES: usize = 512;
const ROWS_PER_STATEMENT: usize = 500;
const COLUMNS: &str = "name, etag, version, created_at, updated_at, body";
const INSERT: &str =
    "INSERT INTO rt_resources (tenant, kind, name, etag, version, created_at, updated_at, body)";
const OVERWRITE: &str = "ON CONFLICT (tenant, kind, name) DO UPDATE SET etag = excluded.etag,
    version = excluded.version, updated_at = excluded.updated_at, body = excluded.body";
const IN_RANGE: &str = "FROM rt_resources
    WHERE tenant = $1 AND kind = $2 AND name >= $3 AND name > $4 AND name < $5 AND body IS NOT NULL";

/// A stored message, with what the store knows of it.
#[derive(Debug, Clone, PartialEq)]
pub struct Stored<M> {
    pub name: String,
    /// Changes with every write.
    pub etag: String,
    /// As given to [`Tx::put_if_newer`]; 0 after any other write.
    pub version: u64,
    pub value: M,
    pub create_time: Timestamp,
    pub update_time: Timestamp,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Page<M> {
    pub items: Vec<Stored<M>>,
    /// Empty on the last page.
    pub next_page_token: String,
}

pub(super) type Encoded = Stored<Vec<u8>>;

/// When a write may replace what is stored under its name.
enum Replace {
    Never,
    Always,
    IfOlder,
}

impl Store {
    pub(super) fn get_encoded<'a>(
        &'a self,
        kind: &'a str,
        name: &'a str,
    ) -> BoxFuture<'a, Result<Encoded>> {
        Box::pin(async move {
            let found = self.find_encoded(kind, name).await?;
            found.ok_or_else(|| Error::NotFound(format!("there is no {kind} \"{name}\"")))
        })
    }

    pub(super) fn find_encoded<'a>(
        &'a self,
        kind: &'a str,
        name: &'a str,
    ) -> BoxFuture<'a, Result<Option<Encoded>>> {
        Box::pin(async move {
            check_text("name", name, MAX_NAME_BYTES)?;
            let postgres = self.context.is_postgres();
            let locking = self.open.as_ref().filter(|open| postgres && open.writes);
            let lock = if locking.is_some() { "FOR UPDATE" } else { "" };
            let sql = format!(
                "SELECT {COLUMNS} FROM rt_resources WHERE tenant = $1 AND kind = $2 AND name = $3 {lock}"
            );
            let mut row = self.row(&sql, values![self.tenant(), kind, name]).await?;
            if let (None, Some(open)) = (&row, locking) {
                // An absent row cannot be locked, so one without a body stands in until the commit.
                open.reserved.store(true, Ordering::Relaxed);
                let sql = format!(
                    "{INSERT} VALUES ($1, $2, $3, '', 0, $4, $4, NULL)
                     ON CONFLICT (tenant, kind, name) DO UPDATE SET etag = rt_resources.etag RETURNING {COLUMNS}"
                );
                row = self
                    .row(&sql, values![self.tenant(), kind, name, StoredTime::now()])
                    .await?;
            }
            Ok(row.and_then(from_row))
        })
    }

    pub(super) fn list_encoded<'a>(
        &'a self,
        kind: &'a str,
        prefix: &'a str,
        page_size: u32,
        page_token: &'a str,
    ) -> BoxFuture<'a, Result<Page<Vec<u8>>>> {
        Box::pin(async move {
            // The sizes come first, so that no body is read that the page cannot hold.
            let after = read_token(page_token)?;
            let (names, sizes) = self.sizes(kind, prefix, &after, page_size).await?;
            let count = items_in_page(page_size, &sizes);
            let mut page = Page {
                items: Vec::new(),
                next_page_token: String::new(),
            };
            let Some(last) = names[..count].last() else {
                return Ok(page);
            };
            page.items = self
                .range(kind, prefix, &after, format!("{last}\u{1}"))
                .await?;
            // Names may have been added between the two statements.
            if names.len() > count || page.items.len() > count {
                page.items.truncate(count);
                let last = page.items.last().map_or(last, |item| &item.name);
                page.next_page_token = write_token(last);
            }
            Ok(page)
        })
    }

    pub(super) fn list_names<'a>(
        &'a self,
        kind: &'a str,
        prefix: &'a str,
        page_size: u32,
        page_token: &'a str,
    ) -> BoxFuture<'a, Result<(Vec<String>, String)>> {
        Box::pin(async move {
            let after = read_token(page_token)?;
            let (mut names, _) = self.sizes(kind, prefix, &after, page_size).await?;
            let sizes: Vec<_> = names.iter().map(String::len).collect();
            let count = items_in_page(page_size, &sizes);
            let mut next_page_token = String::new();
            if names.len() > count {
                names.truncate(count);
                next_page_token = write_token(&names[count - 1]);
            }
            Ok((names, next_page_token))
        })
    }

    pub(super) fn all_encoded<'a>(
        &'a self,
        kind: &'a str,
        prefix: &'a str,
    ) -> BoxFuture<'a, Result<Vec<Encoded>>> {
        self.range(kind, prefix, "", past(prefix))
    }

    /// The names from which a page is cut, and the bytes of each with its body.
    async fn sizes(
        &self,
        kind: &str,
        prefix: &str,
        after: &str,
        page_size: u32,
    ) -> Result<(Vec<String>, Vec<usize>)> {
        let sql =
            format!("SELECT name, CAST(length(body) AS BIGINT) {IN_RANGE} ORDER BY name LIMIT $6");
        let limit = rows_to_read(page_size);
        let bounds = values![self.tenant(), kind, prefix, after, past(prefix), limit];
        let (mut names, mut sizes) = (Vec::new(), Vec::new());
        for (name, body_bytes) in self.rows::<(String, i64)>(&sql, bounds).await? {
            sizes.push(name.len() + body_bytes as usize);
            names.push(name);
        }
        Ok((names, sizes))
    }

    fn range<'a>(
        &'a self,
        kind: &'a str,
        from: &'a str,
        after: &'a str,
        before: String,
    ) -> BoxFuture<'a, Result<Vec<Encoded>>> {
        Box::pin(async move {
            let sql = format!("SELECT {COLUMNS} {IN_RANGE} ORDER BY name");
            let rows = self
                .rows(&sql, values![self.tenant(), kind, from, after, before])
                .await?;
            Ok(rows.into_iter().filter_map(from_row).collect())
        })
    }
}

impl Tx {
    pub(super) fn create_encoded<'a>(
        &'a self,
        kind: &'a str,
        name: &'a str,
        body: Vec<u8>,
    ) -> BoxFuture<'a, Result<String>> {
        Box::pin(async move {
            let etag = self.upsert(kind, name, 0, body, Replace::Never).await?;
            etag.ok_or_else(|| Error::AlreadyExists(format!("{kind} \"{name}\" exists already")))
        })
    }

    pub(super) fn put_encoded<'a>(
        &'a self,
        kind: &'a str,
        name: &'a str,
        body: Vec<u8>,
    ) -> BoxFuture<'a, Result<String>> {
        Box::pin(async move {
            let etag = self.upsert(kind, name, 0, body, Replace::Always).await?;
            Ok(etag.unwrap_or_default())
        })
    }

    pub(super) fn update_encoded<'a>(
        &'a self,
        kind: &'a str,
        name: &'a str,
        etag: &'a str,
        body: Vec<u8>,
    ) -> BoxFuture<'a, Result<String>> {
        Box::pin(async move {
            self.check_etag(kind, name, etag).await?;
            self.put_encoded(kind, name, body).await
        })
    }

    pub(super) fn put_encoded_if_newer<'a>(
        &'a self,
        kind: &'a str,
        name: &'a str,
        version: u64,
        body: Vec<u8>,
    ) -> BoxFuture<'a, Result<bool>> {
        Box::pin(async move {
            let etag = self
                .upsert(kind, name, version, body, Replace::IfOlder)
                .await?;
            Ok(etag.is_some())
        })
    }

    pub(super) fn put_all_encoded<'a>(
        &'a self,
        kind: &'a str,
        mut items: Vec<(&'a str, Vec<u8>)>,
    ) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            // Writing in name order keeps two bulk writes from deadlocking. The sort is stable, so of two
            // with one name the later comes first, and stays.
            items.reverse();
            items.sort_by(|a, b| a.0.cmp(b.0));
            items.dedup_by(|a, b| a.0 == b.0);
            let now = StoredTime::now();
            for batch in items.chunks_mut(ROWS_PER_STATEMENT) {
                let rows = placeholders(self.context.is_postgres(), batch.len(), 8);
                let mut cells = Vec::new();
                for (name, body) in batch {
                    check_text("name", name, MAX_NAME_BYTES)?;
                    let (etag, body) = (new_etag(), std::mem::take(body));
                    cells.extend(values![
                        self.tenant(),
                        kind,
                        *name,
                        etag,
                        0_i64,
                        now,
                        now,
                        body
                    ]);
                    self.note(format!("put {kind} {name}"));
                }
                let sql = format!("{INSERT} VALUES {rows} {OVERWRITE}");
                self.execute(&sql, cells).await?;
            }
            Ok(())
        })
    }

    pub(super) fn delete_named<'a>(
        &'a self,
        kind: &'a str,
        name: &'a str,
        etag: &'a str,
    ) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            self.check_etag(kind, name, etag).await?;
            let sql = "DELETE FROM rt_resources WHERE tenant = $1 AND kind = $2 AND name = $3";
            self.execute(sql, values![self.tenant(), kind, name])
                .await?;
            self.note(format!("delete {kind} {name}"));
            Ok(())
        })
    }

    pub(super) fn delete_under<'a>(
        &'a self,
        kind: &'a str,
        prefix: &'a str,
    ) -> BoxFuture<'a, Result<u64>> {
        Box::pin(async move {
            let sql = format!("DELETE {IN_RANGE}");
            let bounds = values![self.tenant(), kind, prefix, "", past(prefix)];
            let count = self.execute(&sql, bounds).await?;
            if count > 0 {
                self.note(format!("delete {count} of {kind} {prefix}*"));
            }
            Ok(count)
        })
    }

    async fn check_etag(&self, kind: &str, name: &str, etag: &str) -> Result<()> {
        let stored = self.get_encoded(kind, name).await?;
        if etag.is_empty() || etag == stored.etag {
            return Ok(());
        }
        Err(Error::Aborted(format!(
            "{kind} \"{name}\" has changed since it was read; read it again"
        )))
    }

    /// Gives the new etag, or `None` if what is stored stays.
    fn upsert<'a>(
        &'a self,
        kind: &'a str,
        name: &'a str,
        version: u64,
        body: Vec<u8>,
        replace: Replace,
    ) -> BoxFuture<'a, Result<Option<String>>> {
        Box::pin(async move {
            check_text("name", name, MAX_NAME_BYTES)?;
            let version = i64::try_from(version)
                .map_err(|_| Error::invalid("version", "must be below 2^63"))?;
            let (verb, condition) = match replace {
                Replace::Never => ("create", "WHERE rt_resources.body IS NULL"),
                Replace::Always => ("put", ""),
                Replace::IfOlder => (
                    "put",
                    "WHERE rt_resources.body IS NULL OR rt_resources.version < excluded.version",
                ),
            };
            let sql =
                format!("{INSERT} VALUES ($1, $2, $3, $4, $5, $6, $6, $7) {OVERWRITE} {condition}");
            let etag = new_etag();
            let row = values![
                self.tenant(),
                kind,
                name,
                etag.as_str(),
                version,
                StoredTime::now(),
                body
            ];
            if self.execute(&sql, row).await? == 0 {
                return Ok(None);
            }
            self.note(format!("{verb} {kind} {name}"));
            Ok(Some(etag))
        })
    }
}

fn from_row(
    row: (String, String, i64, StoredTime, StoredTime, Option<Vec<u8>>),
) -> Option<Encoded> {
    let (name, etag, version, created, updated, body) = row;
    Some(Stored {
        name,
        etag,
        version: version.unsigned_abs(),
        value: body?,
        create_time: created.timestamp(),
        update_time: updated.timestamp(),
    })
}

fn new_etag() -> String {
    format!("{:016x}", rand::random::<u64>())
}

/// Sorts after every name that starts with `prefix`, since names cannot hold `char::MAX`.
fn past(prefix: &str) -> String {
    format!("{prefix}{}", char::MAX)
}
