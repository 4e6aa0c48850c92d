//! Runs the built binary as a user would.

#![cfg(test)]

mod cases;
mod commands;
mod conformance;
mod fleet;
mod headings;
mod lighting;
mod limits;
mod maintenance;
mod plan;
mod power;
mod protection;
mod readings;
mod released;
mod rows;
mod server;
mod spares;

use std::process::{Command, Output};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::{NamedTempFile, TempDir};

const SYNTHETIC: &str = "examples/synthetic-fleet/defects.csv --utilisation examples/synthetic-fleet/utilisation.csv \
                         --parts examples/synthetic-fleet/parts.csv";

/// The arguments are split at spaces, and paths are relative to the workspace.
fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_aerorel"));
    command
        .current_dir("../..")
        .args(arguments.split_whitespace());
    command
}

/// Fails, instead of waiting for ever, if the command hangs.
fn run(arguments: &str) -> Output {
    let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
    let mut process = command(arguments)
        .stdout(stdout.reopen().unwrap())
        .stderr(stderr.reopen().unwrap())
        .spawn()
        .unwrap();
    let deadline = Instant::now() + Duration::from_secs(120);
    while process.try_wait().unwrap().is_none() {
        if Instant::now() > deadline {
            process.kill().unwrap();
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    let [stdout, stderr] = [stdout, stderr].map(|file| std::fs::read(file).unwrap());
    Output {
        status: process.wait().unwrap(),
        stdout,
        stderr,
    }
}

fn json(arguments: &str) -> Value {
    let Output {
        status,
        stdout,
        stderr,
    } = run(&format!("{arguments} --json"));
    assert!(
        status.success(),
        "{arguments}: {}",
        String::from_utf8_lossy(&stderr)
    );
    serde_json::from_slice(&stdout).unwrap()
}

#[track_caller]
fn assert_refused(arguments: &str, cause: &str) {
    let output = run(arguments);
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2), "{arguments}: {message}");
    assert!(message.contains(cause), "{arguments}: {message}");
    assert!(output.stdout.is_empty());
}

#[track_caller]
fn assert_close(found: &Value, expected: impl Into<Value>, relative: f64) {
    let expected = expected.into().as_f64().unwrap();
    assert!(
        (found.as_f64().unwrap() / expected - 1.0).abs() < relative,
        "{found} is not {expected}"
    );
}

/// Writes a file and returns its path.
fn write(folder: &TempDir, name: &str, content: &str) -> String {
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    path.to_str().unwrap().into()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn find<'a>(items: &'a Value, key: &str, wanted: &str) -> &'a Value {
    list(items).iter().find(|item| item[key] == wanted).unwrap()
}
