//! `fleet summary`, `trend`, `predict` and `small-sample`

use std::path::PathBuf;

use aerorel_contracts::fleet::v1::*;
use aerorel_fleet_client::records::{self, LogOrCounts};
use aerorel_fleet_client::report;
use aerorel_fleet_client::series::{self, LogOrHistories};
use anyhow::Result;

use super::{Client, Input, Source, connect};
use crate::files::FileArgs;
use crate::session::{Session, SessionArgs};
use crate::upload::{AnalysisArgs, Upload};

/// A main file or a stored fleet, and how to analyse it.
#[derive(clap::Args)]
struct LogArgs {
    /// CSV, TSV, Excel, or an FAA export.
    #[arg(required_unless_present = "fleet", conflicts_with = "fleet")]
    file: Option<PathBuf>,
    /// The confidence level of bounds [default: 0.95].
    #[arg(long, value_name = "P")]
    confidence: Option<f64>,
    #[command(flatten)]
    analysis: AnalysisArgs,
    #[command(flatten)]
    source: Source,
}

#[derive(clap::Args)]
pub struct Summary {
    /// Also simulate this many failures.
    #[arg(long, value_name = "N", default_value_t = 0)]
    simulate: u32,
    #[command(flatten)]
    log_args: LogArgs,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
pub struct Trend {
    /// Of a defect log, take only this chapter, section or group.
    #[arg(long, value_name = "CODE")]
    ata: Option<String>,
    #[command(flatten)]
    log_args: LogArgs,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
pub struct Predict {
    /// The confidence level of the interval [default: 0.95].
    #[arg(long, value_name = "P")]
    confidence: Option<f64>,
    #[command(flatten)]
    input: Input,
}

#[derive(clap::Args)]
pub struct SmallSample {
    /// Use the study's printed formula, whose probabilities are wrong.
    #[arg(long)]
    as_printed: bool,
    /// How many points set each tail.
    #[arg(long, value_name = "N", default_value_t = 2)]
    tail_points: u32,
    #[command(flatten)]
    input: Input,
}

impl LogArgs {
    fn input(&self, session: &mut Session) -> Result<Option<FleetInput>> {
        let options = self.analysis.options(None).map(|options| AnalysisOptions {
            confidence: self.confidence,
            ..options
        });
        self.source.input(options, session)
    }
}

impl Summary {
    pub async fn run(self) -> Result<()> {
        let (mut client, mut session) = connect(self.session).await?;
        let LogArgs { file, source, .. } = &self.log_args;
        let first = SummariseFleetRequest {
            input: self.log_args.input(&mut session)?,
            counts: Vec::new(),
            simulated_failures: self.simulate,
        };
        let response = summarise(
            &mut client,
            &mut session,
            first,
            file.as_ref(),
            &source.files,
        )
        .await?;
        session.show(&response, report::summary(&response))
    }
}

/// Sends `first`, with the log or the counts that `file` holds.
pub async fn summarise(
    client: &mut Client,
    session: &mut Session,
    mut first: SummariseFleetRequest,
    file: Option<&PathBuf>,
    files: &FileArgs,
) -> Result<SummariseFleetResponse> {
    let mut log = None;
    if let Some(file) = file {
        match files.read_main(file, records::log_or_counts)? {
            LogOrCounts::Log(defects) => log = Some(*defects),
            LogOrCounts::Counts(counts) => first.counts = session.note(counts),
        }
    }
    let batch = |input| SummariseFleetRequest {
        input: Some(input),
        ..Default::default()
    };
    let upload = Upload {
        first,
        log,
        batch,
        last: None,
    };
    upload
        .send(session, async |messages| {
            client.summarise_fleet(messages).await
        })
        .await
}

impl Trend {
    pub async fn run(self) -> Result<()> {
        let (mut client, mut session) = connect(self.session).await?;
        let LogArgs { file, source, .. } = &self.log_args;
        let mut first = AnalyseTrendRequest {
            input: self.log_args.input(&mut session)?,
            units: Vec::new(),
            ata: self.ata.unwrap_or_default(),
        };
        let mut log = None;
        if let Some(file) = file {
            match source.files.read_main(file, series::log_or_histories)? {
                LogOrHistories::Log(defects) => log = Some(*defects),
                LogOrHistories::Histories(units) => first.units = session.note(units),
            }
        }
        let batch = |input| AnalyseTrendRequest {
            input: Some(input),
            ..Default::default()
        };
        let upload = Upload {
            first,
            log,
            batch,
            last: None,
        };
        let response = upload
            .send(&mut session, async |messages| {
                client.analyse_trend(messages).await
            })
            .await?;
        session.show(&response, report::trend(&response))
    }
}

impl Predict {
    pub async fn run(self) -> Result<()> {
        let (mut client, mut session) = connect(self.input.session).await?;
        let gap_hours = session.note(self.input.files.read_main(&self.input.file, series::gaps)?);
        let request = PredictFailureRequest {
            gap_hours,
            confidence: self.confidence,
        };
        let response = client.predict_failure(request).await?.into_inner();
        session.show(&response, report::prediction(&response))
    }
}

impl SmallSample {
    pub async fn run(self) -> Result<()> {
        let (mut client, mut session) = connect(self.input.session).await?;
        let failures = session.note(
            self.input
                .files
                .read_main(&self.input.file, series::period_failures)?,
        );
        let request = FitSmallSampleRequest {
            failures,
            as_printed: self.as_printed,
            tail_points: self.tail_points,
        };
        let response = client.fit_small_sample(request).await?.into_inner();
        session.show(&response, report::small_sample(&response))
    }
}
