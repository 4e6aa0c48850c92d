//! The table of records: a protobuf body under a key.

use aerorel_runtime::{Result, Sql, Store, Tx};
use sea_orm::sea_query::Expr;
use sea_orm::{
    ColumnTrait, Condition, ConnectionTrait, DbBackend, EntityTrait, PaginatorTrait, QueryFilter,
    QueryOrder, QuerySelect, Statement, Value,
};

use self::record::{Column, Entity};

pub const RECORDS: Sql = Sql::new(
    "001_records",
    "CREATE TABLE records (
        tenant TEXT NOT NULL, fleet TEXT NOT NULL, kind TEXT NOT NULL, identity BYTEA NOT NULL, body BYTEA NOT NULL,
        PRIMARY KEY (tenant, fleet, kind, identity))",
);

/// Two values a row keep a statement well under SQLite's 32,766 bound values.
const ROWS_PER_STATEMENT: usize = 2000;
const ROWS_PER_READ: u64 = 10_000;
/// A narrative may be as long as a message. So a read takes only short bodies, 80 MiB at most, and the others follow
/// one by one.
const SHORT_BODY: &str = "CASE WHEN length(body) <= 8192 THEN body END";
/// A batch is handed out once its long bodies come to this.
const MAX_LONG_BYTES_PER_BATCH: usize = 16 << 20;

/// A key and a body.
pub type Row = (Vec<u8>, Vec<u8>);

/// One fleet's rows of one kind.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub fleet: &'a str,
    pub kind: &'a str,
}

impl Rows<'_> {
    pub async fn find(self, store: &Store, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let query = Entity::find().filter(self.all(store).add(Column::Identity.eq(key)));
        Ok(query
            .one(&store.connection().await?)
            .await?
            .map(|row| row.body))
    }

    pub async fn count(self, store: &Store) -> Result<u32> {
        Ok(Entity::find()
            .filter(self.all(store))
            .count(&store.connection().await?)
            .await? as u32)
    }

    /// Hands out the rows whose keys follow `after`, in order and in batches, while `take` says to go on.
    pub async fn scan(
        self,
        store: &Store,
        mut after: Vec<u8>,
        take: &mut (dyn FnMut(Vec<Row>) -> Result<bool> + Send),
    ) -> Result<()> {
        loop {
            let page = self.read_page(store, after).await?;
            let is_last = (page.len() as u64) < ROWS_PER_READ;
            after = page.last().map(|(key, _)| key.clone()).unwrap_or_default();
            let (mut batch, mut long_bytes) = (Vec::with_capacity(page.len()), 0);
            for (key, short_body) in page {
                if let Some(body) = short_body {
                    batch.push((key, body));
                } else if let Some(body) = self.find(store, &key).await? {
                    long_bytes += body.len();
                    batch.push((key, body));
                }
                if long_bytes >= MAX_LONG_BYTES_PER_BATCH {
                    long_bytes = 0;
                    if !take(std::mem::take(&mut batch))? {
                        return Ok(());
                    }
                }
            }
            if !take(batch)? || is_last {
                return Ok(());
            }
        }
    }

    /// The keys that follow `after`, each with its body if that is short.
    async fn read_page(
        self,
        store: &Store,
        after: Vec<u8>,
    ) -> Result<Vec<(Vec<u8>, Option<Vec<u8>>)>> {
        let query = Entity::find()
            .filter(self.all(store).add(Column::Identity.gt(after)))
            .order_by_asc(Column::Identity)
            .limit(ROWS_PER_READ)
            .select_only()
            .column(Column::Identity)
            .expr(Expr::cust(SHORT_BODY));
        Ok(query.into_tuple().all(&store.connection().await?).await?)
    }

    /// Adds rows, or replaces those of the same keys, and says how many were new.
    pub async fn write(self, tx: &Tx, rows: Vec<Row>) -> Result<u32> {
        let mut added = 0;
        for chunk in in_key_order(rows).chunks(ROWS_PER_STATEMENT) {
            let new = self.insert(tx, chunk, Clash::Keep).await?;
            if new < chunk.len() as u32 {
                self.insert(tx, chunk, Clash::Replace).await?;
            }
            added += new;
        }
        Ok(added)
    }

    /// Adds the first rows, which need no search for old ones, and says how many they are.
    pub async fn fill(self, tx: &Tx, rows: Vec<Row>) -> Result<u32> {
        let mut added = 0;
        for chunk in in_key_order(rows).chunks(ROWS_PER_STATEMENT) {
            added += self.insert(tx, chunk, Clash::Impossible).await?;
        }
        Ok(added)
    }

    /// Says how many rows it wrote.
    async fn insert(self, tx: &Tx, rows: &[Row], clash: Clash) -> Result<u32> {
        let db = tx.connection().await?;
        let backend = db.get_database_backend();
        let (source, cells) = match backend {
            DbBackend::Postgres => packed(rows),
            _ => listed(rows),
        };
        let on_clash = match clash {
            Clash::Impossible => "",
            Clash::Keep => "ON CONFLICT DO NOTHING",
            Clash::Replace => {
                "ON CONFLICT (tenant, fleet, kind, identity) DO UPDATE SET body = excluded.body
                WHERE records.body <> excluded.body"
            }
        };
        let sql = format!(
            "INSERT INTO records (tenant, fleet, kind, identity, body) {source} {on_clash}"
        );
        let names = [tx.tenant(), self.fleet, self.kind].map(Value::from);
        let values = names.into_iter().chain(cells);
        let statement = Statement::from_sql_and_values(backend, sql, values);
        Ok(db.execute_raw(statement).await?.rows_affected() as u32)
    }

    pub async fn delete(self, tx: &Tx, key: &[u8]) -> Result<()> {
        delete(tx, self.all(tx).add(Column::Identity.eq(key))).await
    }

    pub async fn delete_all(self, tx: &Tx, keys: &[impl AsRef<[u8]> + Sync]) -> Result<()> {
        for chunk in keys.chunks(ROWS_PER_STATEMENT) {
            let keys: Vec<Vec<u8>> = chunk.iter().map(|key| key.as_ref().to_vec()).collect();
            let is_listed = Column::Identity.is_in(keys);
            delete(tx, self.all(tx).add(is_listed)).await?;
        }
        Ok(())
    }

    pub async fn clear(self, tx: &Tx) -> Result<()> {
        delete(tx, self.all(tx)).await
    }

    fn all(self, store: &Store) -> Condition {
        of_fleet(store, self.fleet).add(Column::Kind.eq(self.kind))
    }
}

/// What to do with a row whose key is stored already.
enum Clash {
    Impossible,
    Keep,
    Replace,
}

/// Inserting in key order touches each page of the index once. PostgreSQL refuses a statement that updates a row
/// twice, so only the last of a key is kept.
fn in_key_order(mut rows: Vec<Row>) -> Vec<Row> {
    rows.reverse();
    rows.sort_by(|a, b| a.0.cmp(&b.0));
    rows.dedup_by(|a, b| a.0 == b.0);
    rows
}

/// A batch as one value that PostgreSQL cuts up, which is far quicker than a value for each cell.
fn packed(rows: &[Row]) -> (String, Vec<Value>) {
    const SOURCE: &str = "SELECT $1, $2, $3, substr($4, start, key), substr($4, start + key, body)
        FROM unnest($5::text::int[], $6::text::int[], $7::text::int[]) AS cuts (start, key, body)";
    let (mut packed, mut cuts) = (Vec::new(), [(); 3].map(|()| Vec::new()));
    for (key, body) in rows {
        let numbers = [packed.len() + 1, key.len(), body.len()];
        for (list, number) in cuts.iter_mut().zip(numbers) {
            list.push(number.to_string());
        }
        packed.extend_from_slice(key);
        packed.extend_from_slice(body);
    }
    let cuts = cuts.map(|list| Value::from(format!("{{{}}}", list.join(","))));
    let values = [packed.into()].into_iter().chain(cuts);
    (SOURCE.into(), values.collect())
}

/// A batch as SQLite takes it. Without the `WHERE` it would take a following `ON` for that of a join.
fn listed(rows: &[Row]) -> (String, Vec<Value>) {
    let tuples = vec!["(?, ?)"; rows.len()].join(", ");
    let source = format!("SELECT ?, ?, ?, column1, column2 FROM (VALUES {tuples}) WHERE true");
    let cells = rows.iter().flat_map(|(key, body)| [key, body]);
    (source, cells.map(|cell| cell.clone().into()).collect())
}

pub async fn delete_fleet(tx: &Tx, fleet: &str) -> Result<()> {
    delete(tx, of_fleet(tx, fleet)).await
}

async fn delete(tx: &Tx, rows: Condition) -> Result<()> {
    Entity::delete_many()
        .filter(rows)
        .exec(&tx.connection().await?)
        .await?;
    Ok(())
}

fn of_fleet(store: &Store, fleet: &str) -> Condition {
    Condition::all()
        .add(Column::Tenant.eq(store.tenant()))
        .add(Column::Fleet.eq(fleet))
}

mod record {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "records")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub tenant: String,
        #[sea_orm(primary_key, auto_increment = false)]
        pub fleet: String,
        #[sea_orm(primary_key, auto_increment = false)]
        pub kind: String,
        #[sea_orm(primary_key, auto_increment = false)]
        pub identity: Vec<u8>,
        pub body: Vec<u8>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
