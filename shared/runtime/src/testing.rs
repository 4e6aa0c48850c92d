//! A harness that runs one test on SQLite and on PostgreSQL. Its functions panic when they fail.

#![expect(clippy::expect_used, reason = "a failure here is a failed test")]

use std::panic::{AssertUnwindSafe, resume_unwind};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use futures::FutureExt;
use futures::future::{BoxFuture, LocalBoxFuture};
use prost::{Message, Name};
use sea_orm::sqlx::postgres::PgConnection;
use sea_orm::sqlx::{AssertSqlSafe, Connection, Executor};

use crate::base::names::{DEFAULT_TENANT, new_id};
use crate::base::sync::locked;
use crate::base::trace::Trace;
use crate::db::{Location, values};
use crate::events::{Envelope, inbox, outbox};
use crate::host::Links;
use crate::store::Settings;
use crate::work::backlog;
use crate::{Channel, Host, Result, Role, Service, Store};

const WAIT_TIMEOUT: Duration = Duration::from_secs(90);

/// Running services, seen as the default tenant.
#[derive(Clone)]
pub struct App {
    pub(crate) host: Host,
    /// The type of each event that `next_event` has returned.
    seen: Arc<Mutex<Vec<String>>>,
}

/// Runs the test on SQLite in memory, then on a new PostgreSQL database.
pub async fn on_both_databases<F: Future<Output = ()>>(
    services: Vec<Service>,
    test: impl Fn(App) -> F,
) {
    let test = |app| test(app).boxed_local();
    run(services.clone(), false, &test).await;
    run(services, true, &test).await;
}

pub async fn on_sqlite<F: Future<Output = ()>>(services: Vec<Service>, test: impl Fn(App) -> F) {
    run(services, false, &|app| test(app).boxed_local()).await;
}

fn run<'a, 'f: 'a>(
    services: Vec<Service>,
    postgres: bool,
    test: &'a dyn Fn(App) -> LocalBoxFuture<'f, ()>,
) -> LocalBoxFuture<'a, ()> {
    Box::pin(async move {
        // Another test may have installed it.
        let _ = tracing_subscriber::fmt()
            .with_max_level(tracing::Level::WARN)
            .with_test_writer()
            .try_init();
        let database = if postgres {
            Some(TestDatabase::create().await)
        } else {
            None
        };
        let location = database.as_ref().map_or(Location::Memory, |database| {
            Location::Postgres(database.url.clone())
        });
        let app = App::open(services, settings(location))
            .await
            .expect("the databases open");
        let outcome = AssertUnwindSafe(async { test(app.clone()).await });
        let outcome = outcome.catch_unwind().await;
        let _ = tokio::time::timeout(Duration::from_secs(10), app.host.stop()).await;
        if let Some(database) = database {
            database.remove().await;
        }
        if let Err(panic) = outcome {
            eprintln!(
                "the test failed on {}",
                if postgres { "PostgreSQL" } else { "SQLite" }
            );
            resume_unwind(panic);
        }
    })
}

pub(crate) fn settings(location: Location) -> Settings {
    let mut settings = Settings::interactive(location);
    settings.database.connections = Some(4);
    settings.first_retry = Duration::from_millis(20);
    settings.event_attempts = 5;
    settings
}

impl App {
    pub fn host(&self) -> &Host {
        &self.host
    }

    pub fn channel(&self) -> Channel {
        self.host.channel()
    }

    pub fn channel_as(&self, tenant: &str, role: Role) -> Channel {
        self.host.channel_as(tenant, role).expect("a valid tenant")
    }

    /// A service's data, to look at or prepare.
    pub fn store(&self, service: &str) -> Store {
        self.host
            .shared()
            .services
            .named(service)
            .expect("a running service")
            .background(DEFAULT_TENANT)
    }

    /// Hands an event to the services that take it, and returns their handlers' result.
    pub async fn inject<E: Message + Name>(&self, event: &E) -> Result<()> {
        self.deliver(E::full_name(), new_id(), false, event.encode_to_vec())
            .await
    }

    pub async fn inject_json<E: Name>(&self, id: &str, json: &str) -> Result<()> {
        self.deliver(E::full_name(), id.to_owned(), true, json.into())
            .await
    }

    /// Every event of the type that has been published so far, oldest first.
    pub async fn published<E: Message + Name + Default>(&self) -> Vec<E> {
        let bodies = self.bodies(&E::full_name()).await;
        bodies
            .iter()
            .map(|body| E::decode(body.as_slice()).expect("a valid event"))
            .collect()
    }

    /// Waits for the oldest event of the type that this function has not yet returned.
    pub async fn next_event<E: Message + Name + Default>(&self) -> E {
        E::decode(self.next_body(E::full_name()).await.as_slice()).expect("a valid event")
    }

    /// Waits until no event, retry, task or operation is pending.
    pub fn settle(&self) -> BoxFuture<'_, ()> {
        Box::pin(async move {
            let (host, started) = (self.host.shared(), Instant::now());
            loop {
                let commits = host.process.commits.load(Ordering::SeqCst);
                let mut busy = Vec::new();
                for service in host.services.all() {
                    let backlog = backlog::read(&service).await.expect("a readable backlog");
                    if backlog.unsent + backlog.retrying + backlog.tasks > 0 {
                        busy.push((service.name(), backlog));
                    }
                }
                if busy.is_empty() && commits == host.process.commits.load(Ordering::SeqCst) {
                    return;
                }
                assert!(
                    started.elapsed() < WAIT_TIMEOUT,
                    "work is still pending: {busy:?}"
                );
                tokio::time::sleep(Duration::from_millis(15)).await;
            }
        })
    }

    pub(crate) async fn open(services: Vec<Service>, settings: Settings) -> Result<Self> {
        Ok(Self {
            host: Host::open(services, settings, Links::default()).await?,
            seen: Arc::default(),
        })
    }

    fn deliver(
        &self,
        kind: String,
        id: String,
        is_json: bool,
        body: Vec<u8>,
    ) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            let subscribers = self.host.shared().services.subscribers(&kind);
            assert!(!subscribers.is_empty(), "no service takes {kind}");
            let (tenant, source) = (DEFAULT_TENANT.to_owned(), "test".to_owned());
            let envelope = Envelope {
                tenant,
                id,
                source,
                origin: None,
                kind,
                is_json,
                body,
                trace: Trace::default(),
            };
            for subscriber in subscribers {
                inbox::handle(&subscriber, &envelope).await?;
            }
            Ok(())
        })
    }

    fn bodies<'a>(&'a self, kind: &'a str) -> BoxFuture<'a, Vec<Vec<u8>>> {
        Box::pin(async move {
            let mut bodies = Vec::new();
            for service in self.host.shared().services.all() {
                let condition = "tenant = $1 AND type = $2 ORDER BY place";
                let events =
                    outbox::read(&service.system(), condition, values![DEFAULT_TENANT, kind]).await;
                bodies.extend(
                    events
                        .expect("a readable outbox")
                        .into_iter()
                        .map(|event| event.envelope.body),
                );
            }
            bodies
        })
    }

    fn next_body(&self, kind: String) -> BoxFuture<'_, Vec<u8>> {
        Box::pin(async move {
            let started = Instant::now();
            let seen = locked(&self.seen).iter().filter(|it| **it == kind).count();
            loop {
                if let Some(body) = self.bodies(&kind).await.into_iter().nth(seen) {
                    locked(&self.seen).push(kind);
                    return body;
                }
                assert!(started.elapsed() < WAIT_TIMEOUT, "no {kind} was published");
                tokio::time::sleep(Duration::from_millis(15)).await;
            }
        })
    }
}

/// A new database on the server that `AEROREL_TEST_POSTGRES` names.
pub struct TestDatabase {
    pub url: url::Url,
    name: String,
    server: url::Url,
}

impl TestDatabase {
    pub async fn create() -> Self {
        let database = Self::with_new_name();
        let name = &database.name;
        database.on_server(format!("CREATE DATABASE {name}")).await;
        let faster = format!("ALTER DATABASE {name} SET synchronous_commit = off");
        database.on_server(faster).await;
        database
    }

    pub async fn remove(&self) {
        let sql = format!("DROP DATABASE IF EXISTS {} WITH (FORCE)", self.name);
        self.on_server(sql).await;
    }

    fn with_new_name() -> Self {
        let server = std::env::var("AEROREL_TEST_POSTGRES");
        let server = server
            .as_deref()
            .unwrap_or("postgres://postgres@127.0.0.1:5432/postgres");
        let server: url::Url = server.parse().expect("AEROREL_TEST_POSTGRES is a URL");
        let name = format!("aerorel_test_{}", uuid::Uuid::new_v4().simple());
        let mut url = server.clone();
        url.set_path(&name);
        Self { url, name, server }
    }

    fn on_server(&self, sql: String) -> BoxFuture<'_, ()> {
        Box::pin(async move {
            let connecting = PgConnection::connect(self.server.as_str());
            let connected = tokio::time::timeout(WAIT_TIMEOUT, connecting).await;
            let connected = connected.expect("PostgreSQL answers");
            let mut server = connected.expect("PostgreSQL is running; scripts/test starts it");
            let outcome = server.execute(AssertSqlSafe(sql)).await;
            outcome.expect("the right to create databases");
            server.close().await.expect("a clean close");
        })
    }
}
