//! Blocking work, off the async threads and bounded.

use std::any::Any;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex};

use futures::future::BoxFuture;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::Semaphore;

use super::sync::locked;
use crate::{Error, FairLimit, Result};

/// Only touched pages cost memory, and tree algorithms recurse deeply.
const STACK_BYTES: usize = 64 << 20;
/// How many lanes can use all their threads at once.
const FULL_LANES: usize = 4;

/// Used for its pool of blocking threads alone, which are kept between calculations.
static THREADS: LazyLock<std::io::Result<Runtime>> = LazyLock::new(|| {
    Builder::new_current_thread()
        .thread_name("compute")
        .thread_stack_size(STACK_BYTES)
        .build()
});

/// Set once nobody wants a computation's result any more.
#[derive(Debug, Clone, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub fn check(&self) -> Result<()> {
        Ok(aerorel_checks::stop_if_cancelled(&self.0)?)
    }

    /// The bare flag, for crates that do not know this one.
    pub fn flag(&self) -> &Arc<AtomicBool> {
        &self.0
    }
}

/// A computation whose result has no type, so that the pool is compiled only once.
pub(crate) type Work = Box<dyn FnOnce(&Cancel) -> Result<Output> + Send>;
pub(crate) type Output = Box<dyn Any + Send>;

pub(crate) fn untyped<T: Send + 'static>(
    work: impl FnOnce(&Cancel) -> Result<T> + Send + 'static,
) -> Work {
    Box::new(move |cancel| match work(cancel) {
        Ok(value) => Ok(Box::new(value)),
        Err(error) => Err(error),
    })
}

/// The result of work that was made by [`untyped`].
pub(crate) fn typed<T: 'static>(outcome: Result<Output>) -> Result<T> {
    match outcome?.downcast() {
        Ok(value) => Ok(*value),
        Err(_) => Err(Error::internal("a computation returned another type")),
    }
}

/// Each RPC, and each service's background work, has a lane of its own, so that a queue of heavy
/// calculations holds up no other kind.
pub(crate) struct Pool {
    lanes: Mutex<Vec<Arc<Lane>>>,
    all_threads: Arc<Semaphore>,
    threads: usize,
    queue: usize,
}

struct Lane {
    name: &'static str,
    threads: Arc<Semaphore>,
    /// A place for each call that computes or waits to.
    places: FairLimit,
}

impl Pool {
    /// `threads` and `queue` are those of each lane.
    pub fn new(threads: usize, queue: usize) -> Self {
        Self {
            lanes: Mutex::default(),
            all_threads: Arc::new(Semaphore::new(FULL_LANES * threads)),
            threads,
            queue,
        }
    }

    /// Dropping the future, as a deadline or a disconnect does, cancels the work. `tenant` is that of a call, which may be
    /// refused; background work has none, and waits its turn.
    pub fn run(
        &self,
        lane: &'static str,
        tenant: Option<String>,
        work: Work,
    ) -> BoxFuture<'_, Result<Output>> {
        Box::pin(async move {
            let lane = self.lane(lane);
            let _place = match tenant {
                Some(tenant) => Some(lane.places.take(&tenant, 1).ok_or_else(too_busy)?),
                None => None,
            };
            let permits = (
                lane.threads.clone().acquire_owned().await,
                self.all_threads.clone().acquire_owned().await,
            );
            let guard = CancelOnDrop(Cancel::default());
            let (cancel, span) = (guard.0.clone(), tracing::info_span!("compute"));
            let threads = THREADS.as_ref().map_err(Error::internal)?;
            let running = threads.spawn_blocking(move || {
                let _permits = permits;
                span.in_scope(|| work(&cancel))
            });
            running.await.map_err(Error::internal)?
        })
    }

    fn lane(&self, name: &'static str) -> Arc<Lane> {
        let mut lanes = locked(&self.lanes);
        if let Some(lane) = lanes.iter().find(|lane| lane.name == name) {
            return lane.clone();
        }
        let lane = Arc::new(Lane {
            name,
            threads: Arc::new(Semaphore::new(self.threads)),
            places: FairLimit::new(self.threads + self.queue),
        });
        lanes.push(lane.clone());
        lane
    }
}

fn too_busy() -> Error {
    Error::ResourceExhausted("too many calculations are waiting; try again later".into())
}

struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.flag().store(true, Ordering::Relaxed);
    }
}
