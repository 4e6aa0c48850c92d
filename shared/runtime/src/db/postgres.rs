//! PostgreSQL: its URL, the settings of each session, and the checks at the start.

use std::time::Duration;

use sea_orm::sqlx::postgres::{PgConnectOptions, PgConnection, PgPool, PgPoolOptions};
use sea_orm::sqlx::{self, AssertSqlSafe, ConnectOptions, Connection, Executor, Row};
use tokio::time::timeout;

use crate::{Error, Result};

/// How long a statement waits for a connection.
pub(super) const ACQUIRE_TIMEOUT: Duration = Duration::from_secs(15);
const INQUIRY_TIMEOUT: Duration = Duration::from_secs(5);

const USUAL_CONNECTIONS: u32 = 10;
/// As it is installed, PgBouncer allows 20 sessions, which the six services must share.
const CONNECTIONS_BEHIND_PGBOUNCER: u32 = 3;

/// These free the locks of a replica that is frozen or cut off. Those who wait for a lock give up before its holder is
/// ended, or each of a frozen replica's waiting transactions would hold it in turn. They are set by a statement, since
/// PgBouncer refuses start-up options.
const SESSION_SETTINGS: &str = "SET idle_in_transaction_session_timeout = '25s'; SET lock_timeout = '15s'; \
                                SET tcp_user_timeout = '25s'";

/// The parameters of a URL that the driver knows. It would only log any other, such as a misspelt `sslmode`.
const DRIVER_PARAMETERS: [&str; 12] = [
    "sslmode",
    "sslrootcert",
    "sslcert",
    "sslkey",
    "host",
    "hostaddr",
    "port",
    "dbname",
    "user",
    "password",
    "options",
    "application_name",
];
/// libpq's ways to notice a dead connection. Every connection here has time limits that do their job.
const TIMING_PARAMETERS: [&str; 6] = [
    "connect_timeout",
    "keepalives",
    "keepalives_idle",
    "keepalives_interval",
    "keepalives_count",
    "tcp_user_timeout",
];
/// libpq's parameters of which only some values can be honoured.
const CHOICES: [(&str, &[&str]); 4] = [
    ("target_session_attrs", &["any", "read-write", "primary"]),
    ("client_encoding", &["utf8", "utf-8", "auto"]),
    ("gssencmode", &["disable", "prefer"]),
    ("channel_binding", &["disable", "prefer"]),
];

/// How one service reaches its schema.
#[derive(Clone)]
pub(crate) struct Server {
    options: PgConnectOptions,
    schema: &'static str,
    connections: u32,
}

/// Checks a URL, and leaves in it only what the driver knows. No message quotes a secret.
pub(crate) fn driver_url(text: &str) -> Result<url::Url> {
    let invalid = |why: String| Error::invalid("database", why);
    let mut url = url::Url::parse(text)
        .ok()
        .filter(|url| matches!(url.scheme(), "postgres" | "postgresql"))
        .ok_or_else(|| {
            invalid("must be a URL such as postgres://user:password@host/database".into())
        })?;
    let given: Vec<(String, String)> = url.query_pairs().into_owned().collect();
    let has = |wanted: &str| given.iter().any(|(name, _)| name == wanted);
    url.set_query(None);
    for (name, value) in &given {
        let mut keep = |name: &str, value: &str| {
            url.query_pairs_mut().append_pair(name, value);
        };
        if let Some((_, allowed)) = CHOICES.iter().find(|(known, _)| known == name) {
            if !allowed.contains(&value.to_lowercase().as_str()) {
                return Err(invalid(format!(
                    "the parameter {name} can only be {}",
                    allowed.join(" or ")
                )));
            }
        } else if name == "sslrootcert" && value == "system" {
            // As in libpq, the system's authorities come with the strictest mode.
            if !has("sslmode") {
                keep("sslmode", "verify-full");
            }
        } else if name == "fallback_application_name" {
            if !has("application_name") {
                keep("application_name", value);
            }
        } else if DRIVER_PARAMETERS.contains(&name.as_str()) {
            keep(name, value);
        } else if !TIMING_PARAMETERS.contains(&name.as_str()) {
            return Err(invalid(format!(
                "the parameter {name} is not known; check its spelling"
            )));
        }
    }
    let options = url.as_str().parse::<PgConnectOptions>();
    options.map_err(|error| invalid(error.to_string()))?;
    Ok(url)
}

impl Server {
    /// Without a number of `connections`, it finds out what suits the server.
    pub async fn new(
        url: &url::Url,
        schema: &'static str,
        connections: Option<u32>,
    ) -> Result<Self> {
        let options = url.as_str().parse::<PgConnectOptions>();
        let mut options = options.map_err(|error| Error::invalid("database", error))?;
        if options.get_application_name().is_none() {
            options = options.application_name(&format!("aerorel-{schema}"));
        }
        // PgBouncer refuses `extra_float_digits`, and values travel in binary anyway.
        let options = options.extra_float_digits(None).disable_statement_logging();
        let connections = match connections {
            Some(given) => given,
            None if is_pgbouncer(&options).await => CONNECTIONS_BEHIND_PGBOUNCER,
            None => USUAL_CONNECTIONS,
        };
        Ok(Self {
            options,
            schema,
            connections,
        })
    }

    pub fn connections(&self) -> u32 {
        self.connections
    }

    /// A pool that connects on first use.
    pub fn pool(&self) -> PgPool {
        let settings = format!("SET search_path = \"{}\"; {SESSION_SETTINGS}", self.schema);
        PgPoolOptions::new()
            .max_connections(self.connections)
            .acquire_timeout(ACQUIRE_TIMEOUT)
            .idle_timeout(Duration::from_secs(60))
            .test_before_acquire(false)
            .before_acquire(|connection, meta| {
                Box::pin(async move {
                    if meta.idle_for > Duration::from_secs(1) {
                        connection.ping().await?;
                    }
                    Ok(true)
                })
            })
            .after_connect(move |connection, _| {
                let settings = AssertSqlSafe(settings.clone());
                Box::pin(async move { connection.execute(settings).await.map(drop) })
            })
            .connect_lazy_with(self.options.clone())
    }

    /// Asks, over a new connection, whether the server is at work on a statement that was issued `age` ago.
    pub async fn is_working(&self, age: Duration) -> bool {
        const SQL: &str = "SELECT EXISTS (SELECT FROM pg_stat_activity
            WHERE state = 'active' AND wait_event_type IS DISTINCT FROM 'Client' AND pid <> pg_backend_pid()
                AND datname = current_database() AND application_name = current_setting('application_name')
                AND extract(epoch FROM clock_timestamp() - query_start)::float8 BETWEEN $1 AND $2)";
        let inquiry = async {
            let mut connection = PgConnection::connect_with(&self.options).await?;
            // The statement may have waited for its connection, and this inquiry takes time too.
            let (least, most) = (age.saturating_sub(ACQUIRE_TIMEOUT), age + INQUIRY_TIMEOUT);
            let query = sqlx::query_scalar(SQL)
                .bind(least.as_secs_f64())
                .bind(most.as_secs_f64());
            let is_working: bool = query.fetch_one(&mut connection).await?;
            connection.close().await?;
            Ok::<_, sqlx::Error>(is_working)
        };
        match timeout(INQUIRY_TIMEOUT, inquiry).await {
            Ok(Ok(is_working)) => is_working,
            // A server with too many connections is alive, and may well be working.
            Ok(Err(sqlx::Error::Database(error))) => error.code().as_deref() == Some("53300"),
            _ => false,
        }
    }
}

/// PgBouncer is known by its refusal of a start-up option that PostgreSQL takes.
async fn is_pgbouncer(options: &PgConnectOptions) -> bool {
    let options = options.clone().options([("lock_timeout", "15s")]);
    match timeout(INQUIRY_TIMEOUT, PgConnection::connect_with(&options)).await {
        Ok(Ok(connection)) => {
            // The answer is known, however the connection ends.
            let _ = timeout(INQUIRY_TIMEOUT, connection.close()).await;
            false
        }
        Ok(Err(error)) => error.to_string().contains("unsupported startup parameter"),
        Err(_) => false,
    }
}

/// Refuses a database that would garble text, and a pooler that would mix the services' schemas.
pub(super) async fn check(pool: &PgPool) -> Result<()> {
    // A statement without parameters is not prepared, so it passes any pooler.
    const SQL: &str = "SELECT pg_backend_pid(), current_setting('server_encoding')";
    let sessions = async {
        let (mut first, mut second) = (pool.acquire().await?, pool.acquire().await?);
        let mut seen = Vec::new();
        for _ in 0..2 {
            for connection in [&mut first, &mut second] {
                let row = connection.fetch_one(SQL).await?;
                seen.push((row.try_get::<i32, _>(0)?, row.try_get::<String, _>(1)?));
            }
        }
        Ok::<_, sqlx::Error>(seen)
    };
    let unavailable =
        |why: String| Error::Unavailable(format!("the database is unavailable: {why}"));
    let no_answer = || {
        unavailable("it does not answer. Behind a pooler, check that default_pool_size allows for every replica".into())
    };
    let seen = timeout(ACQUIRE_TIMEOUT + INQUIRY_TIMEOUT, sessions)
        .await
        .map_err(|_| no_answer())?
        .map_err(|error| match error {
            sqlx::Error::PoolTimedOut => no_answer(),
            other => unavailable(other.to_string()),
        })?;
    let encoding = &seen[0].1;
    if encoding != "UTF8" {
        let why = format!("its encoding is {encoding}; create one with ENCODING 'UTF8'");
        return Err(Error::invalid("database", why));
    }
    if seen[0] == seen[1] || seen[..2] != seen[2..] {
        let why = "its connections share sessions; set the pooler's pool_mode to session";
        return Err(Error::invalid("database", why));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn libpqs_usual_parameters_are_taken_and_one_that_cannot_be_honoured_is_refused() {
        let query = |given: &str| {
            let url = driver_url(&format!("postgresql://u@db/d?{given}"));
            url.map(|url| url.query().unwrap_or("").to_owned())
                .map_err(|error| error.to_string())
        };
        let usual =
            "connect_timeout=10&keepalives=1&target_session_attrs=read-write&client_encoding=UTF8";
        assert_eq!(query(usual).as_deref(), Ok(""));
        assert_eq!(
            query("sslrootcert=system&fallback_application_name=mro").as_deref(),
            Ok("sslmode=verify-full&application_name=mro")
        );
        for refused in [
            "channel_binding=require",
            "target_session_attrs=standby",
            "sslmod=require",
        ] {
            let (name, _) = refused.split_once('=').unwrap();
            assert!(query(refused).unwrap_err().contains(name), "{refused}");
        }
    }
}
