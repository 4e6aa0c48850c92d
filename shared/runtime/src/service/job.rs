//! What the handler of an operation works with.

use std::ops::Deref;
use std::sync::{Arc, Mutex};

use crate::Store;
use crate::base::sync::locked;

/// A running operation's store and progress.
#[derive(Clone)]
pub struct Job {
    store: Store,
    progress: Progress,
}

/// Cheap to clone and to call, from any thread.
#[derive(Clone, Default)]
pub struct Progress(Arc<Mutex<(f64, String)>>);

impl Job {
    pub fn progress(&self) -> Progress {
        self.progress.clone()
    }

    pub(crate) fn new(store: Store) -> Self {
        Self {
            store,
            progress: Progress::default(),
        }
    }
}

impl Deref for Job {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

impl Progress {
    /// `fraction` runs from 0 to 1.
    pub fn report(&self, fraction: f64, activity: &str) {
        let fraction = if fraction.is_nan() {
            0.0
        } else {
            fraction.clamp(0.0, 1.0)
        };
        *locked(&self.0) = (fraction, activity.to_owned());
    }

    /// The last fraction and activity that were reported.
    pub(crate) fn latest(&self) -> (f64, String) {
        locked(&self.0).clone()
    }
}
