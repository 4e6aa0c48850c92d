//! Blocking work, off the async threads and bounded.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex};

use tokio::runtime::{Builder, Runtime};
use tokio::sync::{Semaphore, oneshot};

use crate::{Error, FairLimit, Result, locked};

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

/// Each RPC, and each service's background work, has a lane of its own, so that a queue of heavy
/// calculations holds up no other kind.
pub(crate) struct Pool {
    lanes: Mutex<HashMap<&'static str, Arc<Lane>>>,
    all_threads: Arc<Semaphore>,
    threads: usize,
    queue: usize,
}

struct Lane {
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
    pub async fn run<T: Send + 'static>(
        &self,
        lane: &'static str,
        tenant: Option<&str>,
        work: impl FnOnce(&Cancel) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (sender, mut receiver) = oneshot::channel();
        let work = Box::new(move |cancel: &Cancel| drop(sender.send(work(cancel))));
        Box::pin(self.run_boxed(lane, tenant, work)).await?;
        receiver.try_recv().map_err(Error::internal)?
    }

    async fn run_boxed(
        &self,
        lane: &'static str,
        tenant: Option<&str>,
        work: Box<dyn FnOnce(&Cancel) + Send>,
    ) -> Result<()> {
        let new_lane = || {
            Arc::new(Lane {
                threads: Arc::new(Semaphore::new(self.threads)),
                places: FairLimit::new(self.threads + self.queue),
            })
        };
        let lane = locked(&self.lanes)
            .entry(lane)
            .or_insert_with(new_lane)
            .clone();
        let busy = || {
            Error::ResourceExhausted("too many calculations are waiting; try again later".into())
        };
        let _place = tenant
            .map(|tenant| lane.places.take(tenant, 1).ok_or_else(busy))
            .transpose()?;
        let held = (
            lane.threads.clone().acquire_owned().await,
            self.all_threads.clone().acquire_owned().await,
        );
        let guard = CancelOnDrop(Cancel::default());
        let (cancel, span) = (guard.0.clone(), tracing::info_span!("compute"));
        let running = THREADS
            .as_ref()
            .map_err(Error::internal)?
            .spawn_blocking(move || {
                let _held = held;
                span.in_scope(|| work(&cancel));
            });
        running.await.map_err(Error::internal)
    }
}

struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.flag().store(true, Ordering::Relaxed);
    }
}
