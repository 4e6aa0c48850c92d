//! Shared state and spawned tasks.

use std::ops::Deref;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use futures::future::BoxFuture;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

use crate::{Error, Result};

/// An `Arc<T>` that is dropped through a vtable.
///
/// A crate that drops a plain `Arc<T>` compiles the destructors of all that `T` holds, such as connection
/// pools and TLS settings. With this type they are compiled once, here.
pub(crate) struct Opaque<T: 'static>(Arc<dyn Holder<T>>);

trait Holder<T>: Send + Sync {
    fn value(&self) -> &T;
    fn into_value(self: Arc<Self>) -> Option<T>;
}

impl<T: Send + Sync> Holder<T> for T {
    fn value(&self) -> &T {
        self
    }

    fn into_value(self: Arc<Self>) -> Option<T> {
        Arc::into_inner(self)
    }
}

impl<T: Send + Sync> Opaque<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(value))
    }

    /// `None` while there is another clone.
    pub fn into_inner(self) -> Option<T> {
        <dyn Holder<T> as Holder<T>>::into_value(self.0)
    }
}

impl<T> Clone for Opaque<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Deref for Opaque<T> {
    type Target = T;

    fn deref(&self) -> &T {
        <dyn Holder<T> as Holder<T>>::value(&*self.0)
    }
}

/// Locks data that stays valid even if a holder panicked.
pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Tokio's task machinery is compiled for each type of future, so every task here has the same type.
pub(crate) fn spawn(work: BoxFuture<'static, ()>) -> JoinHandle<()> {
    tokio::spawn(work)
}

/// Runs the work in a task of its own, so that a caller who leaves cannot interrupt it halfway.
pub(crate) async fn uninterrupted<T: Send + 'static>(
    work: BoxFuture<'static, Result<T>>,
) -> Result<T> {
    let (sender, receiver) = oneshot::channel();
    spawn(Box::pin(async move {
        // The caller may have left.
        let _ = sender.send(work.await);
    }));
    receiver.await.map_err(|_| Error::Cancelled)?
}
