//! What the services of one process share.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

use futures::future::BoxFuture;
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::Settings;
use crate::base::compute;
use crate::base::liveness::Liveness;
use crate::base::metrics::Metrics;
use crate::base::sync::spawn;

pub(crate) struct Process {
    pub settings: Settings,
    pub compute: compute::Pool,
    pub liveness: Liveness,
    pub metrics: Arc<Metrics>,
    /// Shows whether anything was written during a look at the backlogs.
    pub commits: AtomicU64,
    /// Set when no new call should begin.
    pub draining: CancellationToken,
    /// Set when the workers should end.
    pub stopping: CancellationToken,
    pub workers: TaskTracker,
}

impl Process {
    pub fn new(settings: Settings) -> Self {
        Self {
            compute: compute::Pool::new(settings.compute_threads, settings.compute_queue),
            settings,
            liveness: Liveness::default(),
            metrics: Arc::new(Metrics::new()),
            commits: AtomicU64::new(0),
            draining: CancellationToken::new(),
            stopping: CancellationToken::new(),
            workers: TaskTracker::new(),
        }
    }

    /// Starts a task for which a stopping host waits.
    pub fn spawn_worker(&self, work: BoxFuture<'static, ()>) {
        spawn(Box::pin(self.workers.track_future(work)));
    }

    /// Sleeps, and says whether the workers are still meant to run.
    pub fn pause(&self, duration: Duration) -> BoxFuture<'_, bool> {
        Box::pin(async move {
            let sleep = tokio::time::sleep(duration);
            self.stopping.run_until_cancelled(sleep).await.is_some()
        })
    }

    /// Sleeps, unless the signal comes first, and says whether it did.
    pub fn pause_until<'a>(
        &'a self,
        signal: &'a mut watch::Receiver<()>,
        duration: Duration,
    ) -> BoxFuture<'a, bool> {
        Box::pin(async move {
            tokio::select! {
                _ = self.pause(duration) => false,
                _ = signal.changed() => true,
            }
        })
    }
}
