//! What an analysis may spend, and why it stopped.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use aerorel_checks::stop_if_cancelled;

/// The resources an analysis may use.
#[derive(Clone, Debug)]
pub struct Limits {
    /// Diagram nodes held at once; each takes up to about [`Limits::BYTES_PER_NODE`].
    pub nodes: usize,
    /// When to give up.
    pub deadline: Option<Instant>,
    /// Set from another thread to stop the analysis.
    pub cancelled: Arc<AtomicBool>,
}

/// Why an analysis gave no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("the decision diagram needs more than {0} nodes")]
    TooLarge(usize),
    #[error("the analysis ran out of time")]
    OutOfTime,
    #[error("the analysis was cancelled")]
    Cancelled,
    #[error("basic event {0} has no probability in 0..1")]
    Probability(usize),
    #[error("basic event {0} has no finite, non-negative frequency")]
    Frequency(usize),
    #[error("the top-event frequency is defined here only for logic without negation")]
    NotCoherent,
    #[error(
        "the mission holds {0} or more tests, jumps or sharp turns, or they cannot be told apart"
    )]
    TooManyTests(usize),
    #[error("a collected expression is not a probability at every time of the mission")]
    Factor,
    #[error("fewer than two trials drew values within the domains of their functions")]
    NoTrials,
    #[error("there are 2^128 or more, which is too many to count")]
    TooManyCutSets,
    #[error("cannot start the analysis thread: {0}")]
    Thread(String),
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            nodes: 60_000_000,
            deadline: None,
            cancelled: Arc::default(),
        }
    }
}

impl Limits {
    pub const BYTES_PER_NODE: usize = 52;

    /// The same limits with only a share, in 0..1, of the time that is left.
    pub fn share(&self, share: f64) -> Self {
        let now = Instant::now();
        let deadline = self
            .deadline
            .map(|deadline| now + deadline.saturating_duration_since(now).mul_f64(share));
        Self {
            deadline,
            ..self.clone()
        }
    }

    /// The same limits without the memory of finished diagrams that have this many nodes. They keep
    /// no tables, so they take a quarter as much; and since they share modules, they leave half at least.
    pub fn beside(&self, finished_nodes: usize) -> Self {
        Self {
            nodes: self.nodes - (finished_nodes / 4).min(self.nodes / 2),
            ..self.clone()
        }
    }

    /// The check for work that has no bounds to fall back on, and so goes by a fixed size.
    pub(crate) fn check_gates(&self, gates: usize) -> Result<(), Error> {
        const MAX_GATES: usize = 5_000_000;
        match self.stop_if_spent() {
            Ok(()) | Err(Error::OutOfTime) if gates > MAX_GATES => Err(Error::TooLarge(MAX_GATES)),
            Err(Error::OutOfTime) => Ok(()),
            outcome => outcome,
        }
    }

    /// Fails once the analysis is cancelled or its time is up. A long loop calls it between its steps.
    pub fn stop_if_spent(&self) -> Result<(), Error> {
        stop_if_cancelled(&self.cancelled).map_err(|_| Error::Cancelled)?;
        if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            return Err(Error::OutOfTime);
        }
        Ok(())
    }

    /// [`Limits::stop_if_spent`], which also fails if this many nodes are too many.
    pub(crate) fn check(&self, nodes: usize) -> Result<(), Error> {
        self.stop_if_spent()?;
        // An edge keeps a node's index in 31 bits; the rest is headroom between checks.
        let max_nodes = self.nodes.min(1 << 30);
        if nodes > max_nodes {
            return Err(Error::TooLarge(max_nodes));
        }
        Ok(())
    }
}

/// Runs `work` with stack for recursion `depth` deep. Only the pages touched take memory.
pub(crate) fn with_stack<T: Send>(
    depth: usize,
    work: impl FnOnce() -> T + Send,
) -> Result<T, Error> {
    // Any thread has room for this much, and starting another takes longer than such a tree.
    const SHALLOW: usize = 200;
    if depth <= SHALLOW {
        return Ok(work());
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size((8 << 20) + depth * 2048)
            .spawn_scoped(scope, work)
            .map_err(|error| Error::Thread(error.to_string()))?;
        Ok(thread
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}
