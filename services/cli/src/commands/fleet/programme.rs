//! `fleet report` and `fleet compare`

use std::path::PathBuf;

use aerorel_contracts::fleet::v1::*;
use aerorel_fleet_client::records::LogUse;
use aerorel_fleet_client::{records, report, workbook};
use anyhow::{Context, Result};
use prost_types::Timestamp;

use super::calculate::summarise;
use super::{Source, connect, date, read_log};
use crate::files::FileArgs;
use crate::session::{SessionArgs, refusal, tell};
use crate::upload::Upload;

#[derive(clap::Args)]
pub struct Report {
    /// The defect log: CSV, TSV, Excel, or an FAA export.
    #[arg(required_unless_present_any = ["fleet", "removals"], conflicts_with = "fleet")]
    file: Option<PathBuf>,
    /// The month to report on [default: the last of the utilisation].
    #[arg(long, value_name = "YYYY-MM", value_parser = date)]
    month: Option<Timestamp>,
    /// How many months to show [default: 12].
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    months: Option<u32>,
    /// Write the report as an Excel workbook.
    #[arg(long, value_name = "FILE.xlsx", value_parser = workbook_path)]
    xlsx: Option<PathBuf>,
    /// The fleet's flight hours over the span of the log.
    #[arg(long, value_name = "H", conflicts_with = "utilisation")]
    flight_hours: Option<f64>,
    /// So many defects of one tail and code make a repeat defect [default: 3].
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    repeat_count: Option<u32>,
    /// Within so many days [default: 15].
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    repeat_days: Option<u32>,
    /// Count a delay when it is longer than this [default: 15].
    #[arg(long, value_name = "MINUTES")]
    delay_minutes: Option<f64>,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    policy: PolicyArgs,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Alerts")]
pub struct PolicyArgs {
    /// How an alert level follows from the baseline [default: poisson].
    #[arg(long)]
    alert_method: Option<Method>,
    /// The risk of a false alarm in a month, the deviations, or the multiple [default: 0.01, 2, 1.5].
    #[arg(long, value_name = "X")]
    alert_threshold: Option<f64>,
    /// The months whose joint rate is compared with the level [default: 3].
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    window_months: Option<u32>,
    /// The length of the baseline [default: 12].
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    baseline_months: Option<u32>,
    /// Fix the baseline's first month. Otherwise it trails the window.
    #[arg(long, value_name = "YYYY-MM", value_parser = date)]
    baseline_start: Option<Timestamp>,
    /// Of defects, pilot-reports, maintenance-reports, delays and removals, those to watch in each chapter [default: defects,delays].
    #[arg(long, value_name = "MEASURE,...", value_delimiter = ',')]
    watch: Vec<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    Poisson,
    Deviations,
    Multiple,
}

#[derive(clap::Args)]
pub struct Compare {
    /// Defect logs, or counts per chapter. The first is the reference.
    #[arg(
        value_name = "FILE",
        required_unless_present = "fleet",
        conflicts_with = "fleet"
    )]
    file: Vec<PathBuf>,
    /// Stored fleets, in place of files.
    #[arg(
        long,
        value_name = "NAME,...",
        value_delimiter = ',',
        requires = "server"
    )]
    fleet: Vec<String>,
    /// Each fleet's flight hours, in order.
    #[arg(
        long,
        value_name = "H,...",
        value_delimiter = ',',
        conflicts_with = "utilisation"
    )]
    flight_hours: Vec<f64>,
    /// Each fleet's utilisation, in order; give the flag once for each.
    #[arg(long, value_name = "FILE", conflicts_with = "fleet")]
    utilisation: Vec<PathBuf>,
    /// The confidence level [default: 0.95].
    #[arg(long, value_name = "P")]
    confidence: Option<f64>,
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    session: SessionArgs,
}

impl PolicyArgs {
    /// `None` when no flag was given.
    pub fn into_policy(self) -> Option<AlertPolicy> {
        let method = match self.alert_method {
            None => AlertMethod::Unspecified,
            Some(Method::Poisson) => AlertMethod::Poisson,
            Some(Method::Deviations) => AlertMethod::Deviations,
            Some(Method::Multiple) => AlertMethod::Multiple,
        };
        let policy = AlertPolicy {
            method: method.into(),
            threshold: self.alert_threshold,
            window_months: self.window_months.unwrap_or(0),
            baseline_months: self.baseline_months.unwrap_or(0),
            baseline_start: self.baseline_start,
            measures: self.watch,
        };
        if policy == AlertPolicy::default() {
            return None;
        }
        Some(policy)
    }
}

impl Report {
    pub async fn run(self) -> Result<()> {
        let (mut client, mut session) = connect(self.session).await?;
        let options = ReportOptions {
            month: self.month,
            months: self.months.unwrap_or(0),
            alert_policy: self.policy.into_policy(),
            repeat_count: self.repeat_count.unwrap_or(0),
            repeat_days: self.repeat_days.unwrap_or(0),
            delay_minutes: self.delay_minutes,
        };
        let analysis = AnalysisOptions {
            flight_hours: self.flight_hours,
            ..Default::default()
        };
        let upload = Upload {
            first: ReportReliabilityRequest {
                input: self.source.input(Some(analysis), &mut session)?,
                options: Some(options),
            },
            log: read_log(&self.source.files, self.file.as_deref(), LogUse::Report)?,
            batch: |input| ReportReliabilityRequest {
                input: Some(input),
                options: None,
            },
            last: None,
        };
        let response = upload
            .send(&mut session, async |messages| {
                client.report_reliability(messages).await
            })
            .await?;
        if let Some(path) = self.xlsx {
            let bytes = workbook::monthly(&response, &session.warnings)?;
            std::fs::write(&path, bytes)
                .with_context(|| format!("cannot write {}", path.display()))?;
            tell("workbook", &path.display().to_string());
        }
        session.show(&response, report::monthly(&response))
    }
}

impl Compare {
    pub async fn run(self) -> Result<()> {
        let count = self.file.len() + self.fleet.len();
        if ![0, count].contains(&(self.flight_hours.len() + self.utilisation.len())) {
            return Err(refusal(
                "give --flight-hours or --utilisation for each fleet, in order",
            ));
        }
        let (mut client, mut session) = connect(self.session).await?;
        let (mut fleets, mut findings) = (Vec::new(), Vec::new());
        for index in 0..count {
            let (file, fleet) = (
                self.file.get(index),
                self.fleet.get(index).cloned().unwrap_or_default(),
            );
            let name = file.map_or_else(|| fleet.clone(), |file| label(file, &self.file));
            let options = AnalysisOptions {
                fleet,
                flight_hours: self.flight_hours.get(index).copied(),
                ..Default::default()
            };
            let mut input = FleetInput {
                options: Some(options),
                ..Default::default()
            };
            if let Some(path) = self.utilisation.get(index) {
                input.utilisation = session.note(self.files.read(path, records::utilisation)?);
            }
            let first = SummariseFleetRequest {
                input: Some(input),
                ..Default::default()
            };
            let summary = summarise(&mut client, &mut session, first, file, &self.files).await?;
            let Some(exposure) = summary
                .exposure
                .filter(|exposure| exposure.clock() == Clock::FlightHours)
            else {
                return Err(refusal(format!(
                    "{name} has no flight hours; give --flight-hours or --utilisation for each fleet"
                )));
            };
            for mut finding in report::findings(summary.explanation.unwrap_or_default()) {
                finding.message = format!("{name}: {}", finding.message);
                findings.push(finding.about(&name));
            }
            fleets.push(FleetCounts {
                name,
                flight_hours: exposure.hours,
                counts: summary.chapters.into_iter().map(chapter_count).collect(),
            });
        }
        let mut response = client
            .compare_fleets(CompareFleetsRequest {
                fleets,
                confidence: self.confidence,
            })
            .await?
            .into_inner();
        response.explanation = response.explanation.map(|it| it.with_findings(findings));
        session.show(&response, report::comparison(&response))
    }
}

/// A summary's system, as a comparison takes it.
fn chapter_count(chapter: ChapterSummary) -> ChapterCount {
    let mut count = ChapterCount {
        failures: chapter.failures,
        ..ChapterCount::default()
    };
    if report::is_ata_code(&chapter.ata) {
        count.ata = chapter.ata;
    } else if chapter.ata != "uncoded" {
        count.group = chapter.ata;
    }
    count
}

/// A file's name without its folder and ending, unless another file shares that.
fn label(file: &std::path::Path, all: &[PathBuf]) -> String {
    let is_shared = all
        .iter()
        .filter(|other| other.file_stem() == file.file_stem())
        .count()
        > 1;
    let name = match file.file_stem() {
        Some(stem) if !is_shared => stem,
        _ => file.as_os_str(),
    };
    name.to_string_lossy().into()
}

fn workbook_path(text: &str) -> Result<PathBuf, &'static str> {
    if !text.to_lowercase().ends_with(".xlsx") {
        return Err("the name must end in .xlsx");
    }
    Ok(text.into())
}
