//! A running service's handle on its database and its host.

use std::sync::Arc;

use futures::future::BoxFuture;
use tokio::sync::{OnceCell, watch};

use super::Process;
use crate::base::compute::{Output, Work, typed, untyped};
use crate::base::liveness::Step;
use crate::base::sync::Opaque;
use crate::db::{Database, Migrations};
use crate::{Caller, Cancel, Channel, Error, Result};

tokio::task_local! {
    /// The name of the RPC that is being answered, and its caller's tenant.
    pub(crate) static CURRENT_CALL: (&'static str, String);
}

/// What a service's handlers hold: the way to its data, to threads for calculation, and to its peers.
/// Cheap to clone.
#[derive(Clone)]
pub struct Context(Opaque<State>);

/// What a service declares, less its handlers.
pub(crate) struct Outline {
    pub name: &'static str,
    pub migrations: Migrations,
    /// The full names of the events that it publishes.
    pub published: Vec<String>,
    pub tasks: Vec<&'static str>,
    /// The full names of the requests that it runs as operations.
    pub operations: Vec<String>,
}

/// What a context needs of the host above it.
pub(crate) trait Hosting: Send + Sync {
    /// `None` if the service runs neither here nor among the peers.
    fn channel_to(&self, service: &str, caller: &Caller) -> Option<Result<Channel>>;
    /// Called once, when the service's database has been opened.
    fn start_workers(&self, service: &str);
}

/// Wake this replica's workers at once. Work from other replicas is found by polling.
#[derive(Default)]
pub(crate) struct Signals {
    pub published: watch::Sender<()>,
    pub marked: watch::Sender<()>,
    pub event_failed: watch::Sender<()>,
}

struct State {
    outline: Outline,
    process: Arc<Process>,
    host: Arc<dyn Hosting>,
    database: OnceCell<Database>,
    signals: Signals,
}

impl Context {
    /// Runs blocking work on its own thread, or refuses when too much is waiting.
    pub async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Cancel) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        typed(self.compute_untyped(untyped(work)).await)
    }

    /// A channel on which another service sees the same caller and trace.
    pub fn peer(&self, service: &str, caller: &Caller) -> Result<Channel> {
        self.0.host.channel_to(service, caller).unwrap_or_else(|| {
            Err(Error::FailedPrecondition(format!(
                "{} needs the {service} service: run both in one process, or give --peer {service}=URL",
                self.name()
            )))
        })
    }

    pub(crate) fn new(outline: Outline, process: Arc<Process>, host: Arc<dyn Hosting>) -> Self {
        Self(Opaque::new(State {
            outline,
            process,
            host,
            database: OnceCell::new(),
            signals: Signals::default(),
        }))
    }

    pub(crate) fn name(&self) -> &'static str {
        self.0.outline.name
    }

    pub(crate) fn outline(&self) -> &Outline {
        &self.0.outline
    }

    pub(crate) fn process(&self) -> &Process {
        &self.0.process
    }

    pub(crate) fn signals(&self) -> &Signals {
        &self.0.signals
    }

    pub(crate) fn is_postgres(&self) -> bool {
        self.process().settings.database.location.is_postgres()
    }

    /// Ends a `SELECT` with which competing replicas each take different rows.
    pub(crate) fn skip_locked(&self) -> &'static str {
        if self.is_postgres() {
            "FOR UPDATE SKIP LOCKED"
        } else {
            ""
        }
    }

    /// Tells liveness that a worker is at one round of its loop, for as long as the result lives.
    pub(crate) fn step(&self, worker: &'static str) -> Step<'_> {
        self.process().liveness.step(self.name(), worker)
    }

    /// Opens the database and starts the workers on first use, so that a calculation pays for neither.
    pub(crate) async fn database(&self) -> Result<&Database> {
        match self.database_if_open() {
            Some(database) => Ok(database),
            None => self.open_database().await,
        }
    }

    pub(crate) fn database_if_open(&self) -> Option<&Database> {
        self.0.database.get()
    }

    fn open_database(&self) -> BoxFuture<'_, Result<&Database>> {
        let state = &*self.0;
        Box::pin(state.database.get_or_try_init(move || async move {
            let (options, outline) = (&state.process.settings.database, &state.outline);
            let database = Database::open(options, outline.name, &outline.migrations).await?;
            state.host.start_workers(outline.name);
            Ok(database)
        }))
    }

    fn compute_untyped(&self, work: Work) -> BoxFuture<'_, Result<Output>> {
        let call = CURRENT_CALL.try_with(Clone::clone);
        let (lane, tenant) = call.unwrap_or((self.name(), String::new()));
        self.process().compute.run(lane, Some(tenant), work)
    }
}
