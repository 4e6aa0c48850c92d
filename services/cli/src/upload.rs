//! Streams a fleet's records to a service while its log is being converted.

use std::path::PathBuf;

use aerorel_contracts::fleet::v1::{AnalysisOptions, FleetInput};
use aerorel_fleet_client::components;
use aerorel_fleet_client::records::{self, DefectLog};
use aerorel_tables::Error;
use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use tokio::sync::mpsc::Sender;
use tokio_stream::wrappers::ReceiverStream;

use crate::files::FileArgs;
use crate::session::Session;

/// The files that go with a defect log.
#[derive(clap::Args)]
pub struct RecordArgs {
    /// Flight hours by month or day, for each tail or for the fleet.
    #[arg(long, value_name = "FILE")]
    utilisation: Option<PathBuf>,
    /// The ages of the parts now installed: the suspensions, or survivors.
    #[arg(long, value_name = "FILE")]
    parts: Option<PathBuf>,
    /// The units fitted: date, tail, part number, and serial number or position.
    #[arg(long, value_name = "FILE")]
    installations: Option<PathBuf>,
    /// The units taken off, with whether that was scheduled and what the shop found.
    #[arg(long, value_name = "FILE")]
    removals: Option<PathBuf>,
}

/// How to analyse a log.
#[derive(clap::Args)]
pub struct AnalysisArgs {
    /// The fleet's flight hours over the span of the log.
    #[arg(long, value_name = "H", conflicts_with = "utilisation")]
    flight_hours: Option<f64>,
    /// The seed of simulations [default: 1].
    #[arg(long)]
    seed: Option<u64>,
}

impl AnalysisArgs {
    pub fn options(&self, fleet: Option<String>) -> Option<AnalysisOptions> {
        Some(AnalysisOptions {
            fleet: fleet.unwrap_or_default(),
            flight_hours: self.flight_hours,
            confidence: None,
            seed: self.seed,
        })
    }
}

impl RecordArgs {
    pub fn read(&self, files: &FileArgs, session: &mut Session) -> Result<FleetInput> {
        let mut input = FleetInput::default();
        if let Some(path) = &self.utilisation {
            input.utilisation = session.note(files.read(path, records::utilisation)?);
        }
        if let Some(path) = &self.parts {
            input.installed_parts = session.note(files.read(path, records::installed_parts)?);
        }
        if let Some(path) = &self.installations {
            input.installations = session.note(files.read(path, components::installations)?);
        }
        if let Some(path) = &self.removals {
            input.removals = session.note(files.read(path, components::removals)?);
        }
        Ok(input)
    }
}

/// The messages of an upload.
pub struct Upload<M> {
    pub first: M,
    pub log: Option<DefectLog>,
    /// Wraps a batch of defects.
    pub batch: fn(FleetInput) -> M,
    /// Ends an import, and is sent only if the whole log was read. `None` for an analysis.
    pub last: Option<M>,
}

impl<M: Send + 'static> Upload<M> {
    /// Makes the call. An error in the log takes the place of whatever the service answers.
    pub async fn send<R>(
        self,
        session: &mut Session,
        call: impl AsyncFnOnce(ReceiverStream<M>) -> tonic::Result<tonic::Response<R>>,
    ) -> Result<R> {
        let (sender, receiver) = tokio::sync::mpsc::channel(2);
        let bar = ProgressBar::new(self.log.as_ref().map_or(0, DefectLog::rows) as u64);
        bar.set_style(ProgressStyle::with_template(
            "{spinner} {bar:40} {human_pos}/{human_len} defects",
        )?);
        bar.enable_steady_tick(std::time::Duration::from_millis(100));
        let progress = bar.clone();
        let is_in_process = session.is_in_process();
        let reading =
            tokio::task::spawn_blocking(move || self.stream(&sender, &progress, is_in_process));
        let response = call(ReceiverStream::new(receiver)).await;
        let warnings = reading.await;
        bar.finish_and_clear();
        session.warnings.extend(warnings??);
        Ok(response?.into_inner())
    }

    /// Converts the log and sends its batches between the first and the last message. Gives the log's warnings.
    fn stream(
        self,
        sender: &Sender<M>,
        progress: &ProgressBar,
        is_in_process: bool,
    ) -> Result<Vec<String>, Error> {
        // A send fails only once the service has answered, and that answer says why.
        let send = |message| drop(sender.blocking_send(message));
        send(self.first);
        let mut warnings = Vec::new();
        if let Some(log) = self.log {
            let is_import = self.last.is_some();
            warnings = send_batches(log, is_import, is_in_process, &mut |input, defects| {
                progress.inc(defects as u64);
                send((self.batch)(input));
            })?;
        }
        if let Some(last) = self.last {
            send(last);
        }
        Ok(warnings)
    }
}

/// Hands `send` each batch, with its number of defects.
fn send_batches(
    mut log: DefectLog,
    is_import: bool,
    is_in_process: bool,
    send: &mut dyn FnMut(FleetInput, usize),
) -> Result<Vec<String>, Error> {
    if !is_import {
        log = log.without_descriptions();
    }
    // An import stores whole defects, and a server may be of a release that knows no columns.
    if is_import || !is_in_process {
        return log.batches(|defects| {
            let count = defects.len();
            send(
                FleetInput {
                    defects,
                    ..FleetInput::default()
                },
                count,
            );
        });
    }
    log.column_batches(|columns| {
        let count = columns.time.len();
        send(
            FleetInput {
                defect_columns: Some(columns),
                ..FleetInput::default()
            },
            count,
        );
    })
}
