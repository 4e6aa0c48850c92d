//! Runs slow conversion or parsing off the async threads.

use std::any::Any;

use crate::failure::{Failure, Result};

type Output = Box<dyn Any + Send>;

/// The work and its output are boxed, so that tokio's task is compiled once and not for each caller.
pub async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let output = run(Box::new(move || Ok(Box::new(work()?) as Output))).await?;
    match output.downcast() {
        Ok(value) => Ok(*value),
        Err(_) => Err(Failure::internal("a task gave an output of another type")),
    }
}

async fn run(work: Box<dyn FnOnce() -> Result<Output> + Send>) -> Result<Output> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(Failure::internal)?
}
