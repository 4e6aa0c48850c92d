//! What the tests share.

pub mod amqp;
mod cluster;
pub mod containers;
pub mod data;
pub mod http;
pub mod instances;
pub mod issuer;
pub mod manual;
mod process;
pub mod proxy;
pub mod rpc;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

pub use cluster::Cluster;
pub use process::{Process, aerorel, binary, succeeds};

/// Far above any healthy wait.
const MAX_WAIT: Duration = Duration::from_secs(400);

/// Polls until `probe` gives a value.
pub async fn eventually<T>(what: &str, probe: impl AsyncFnMut() -> Option<T>) -> T {
    before(MAX_WAIT, what, probe).await
}

/// [`eventually`], for a wait that a fault would lengthen to less than the usual limit.
pub async fn before<T>(
    limit: Duration,
    what: &str,
    mut probe: impl AsyncFnMut() -> Option<T>,
) -> T {
    let polling = async {
        loop {
            if let Some(value) = probe().await {
                return value;
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    };
    let outcome = tokio::time::timeout(limit, polling).await;
    outcome.unwrap_or_else(|_| panic!("waited in vain for: {what}"))
}

/// Waits for `work`, and fails if it hangs.
pub async fn in_time<T>(what: &str, work: impl Future<Output = T>) -> T {
    let outcome = tokio::time::timeout(MAX_WAIT, work).await;
    outcome.unwrap_or_else(|_| panic!("waited in vain for: {what}"))
}

/// A port below the ephemeral range, so that it stays free while its process restarts.
pub fn free_port() -> u16 {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    loop {
        let offset =
            (std::process::id() % 40 * 250 + TAKEN.fetch_add(1, Ordering::Relaxed)) % 10_000;
        let port = 10_000 + offset as u16;
        if std::net::TcpListener::bind(("127.0.0.1", port)).is_ok() {
            return port;
        }
    }
}

/// A path from the repository's root.
pub fn repository(path: &str) -> PathBuf {
    Path::new("../..").canonicalize().unwrap().join(path)
}

/// The standard output of a program that must succeed.
pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).into()
}
