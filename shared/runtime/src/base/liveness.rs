//! Notices a worker that has ended, or that makes no progress.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::sync::locked;

/// A service and its worker.
type Worker = (&'static str, &'static str);

#[derive(Default)]
pub(crate) struct Liveness {
    count: AtomicU64,
    /// The steps in progress, each with its number and its beginning.
    steps: Mutex<Vec<(u64, Worker, Instant)>>,
    ended: Mutex<Vec<Worker>>,
}

/// One round of a worker's loop, which ends when this is dropped.
pub(crate) struct Step<'a>(&'a Liveness, u64);

impl Liveness {
    pub fn step(&self, service: &'static str, worker: &'static str) -> Step<'_> {
        let number = self.count.fetch_add(1, Ordering::Relaxed);
        locked(&self.steps).push((number, (service, worker), Instant::now()));
        Step(self, number)
    }

    pub fn note_end(&self, service: &'static str, worker: &'static str) {
        locked(&self.ended).push((service, worker));
    }

    /// A sentence for each worker that has ended, or has been at one step for longer than `limit`.
    pub fn problems(&self, limit: Duration) -> Vec<String> {
        let mut problems = Vec::new();
        for (service, worker) in locked(&self.ended).iter() {
            problems.push(format!("the {worker} of {service} has ended"));
        }
        for (_, (service, worker), began) in locked(&self.steps).iter() {
            if began.elapsed() > limit {
                problems.push(format!("the {worker} of {service} makes no progress"));
            }
        }
        problems.sort();
        problems.dedup();
        problems
    }
}

impl Drop for Step<'_> {
    fn drop(&mut self) {
        locked(&self.0.steps).retain(|(number, ..)| *number != self.1);
    }
}
