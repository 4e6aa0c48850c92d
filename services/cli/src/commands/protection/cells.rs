//! The commands about a switchgear's cells.

use std::path::{Path, PathBuf};

use aerorel_charts::{Block, Report};
use aerorel_checks::Finding;
use aerorel_contracts::protection::v1::*;
use aerorel_contracts::time::to_timestamp;
use aerorel_documents::Places;
use aerorel_protection_client::{read, report, write};
use anyhow::Result;
use chrono::{NaiveDate, NaiveTime};
use tonic::{Code, Status};

use super::client;
use crate::files::{FileArgs, ROW_INDEX};
use crate::session::{Session, SessionArgs, print};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The day on which the schedule starts, and ages and times since test are taken [default: today].
    #[arg(long, value_name = "YYYY-MM-DD")]
    start: Option<NaiveDate>,
    #[command(flatten)]
    session: SessionArgs,
}

/// A switchgear. A flag takes the place of what the file says.
#[derive(clap::Args)]
struct Input {
    /// A table with a row for each element, or a switchgear in TOML.
    file: PathBuf,
    /// A table of cell, element, quantity, value and time.
    #[arg(long, value_name = "FILE")]
    measurements: Option<PathBuf>,
    /// A table of kind, units, failures and period_hours, for elements without a prior probability.
    #[arg(long, value_name = "FILE")]
    failures: Option<PathBuf>,
    /// Fuzzy models, likelihoods, dead limits or environment factors, in the form that `protection method` prints.
    #[arg(long, value_name = "FILE.toml")]
    method: Option<PathBuf>,
    /// The coming interval in hours [default: 2190].
    #[arg(long, value_name = "H")]
    interval: Option<f64>,
    /// The highest tolerable probability of failure on demand.
    #[arg(long, value_name = "P")]
    tolerable: Option<f64>,
    /// How many cells the crew can test in a year [default: each once in every interval].
    #[arg(long, value_name = "N")]
    tests_per_year: Option<f64>,
    /// How many hours to plan for [default: 8760].
    #[arg(long, value_name = "H")]
    horizon: Option<f64>,
    /// The most hours that a cell may go untested, after which it is overdue [default: three fixed periods in a
    /// schedule, and overdue after one interval].
    #[arg(long, value_name = "H")]
    longest_gap: Option<f64>,
    #[command(flatten)]
    files: FileArgs,
}

#[derive(clap::Args)]
pub struct MethodArgs {
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
#[command(mut_arg("server", |server| server.required(true)))]
pub struct SaveArgs {
    #[command(flatten)]
    input: Input,
    /// The name to store it under [default: the one in the file].
    #[arg(long)]
    name: Option<String>,
    /// Replace a stored switchgear of that name, with the measurements and tests recorded for it.
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
#[command(mut_arg("server", |server| server.required(true)))]
pub struct RecordArgs {
    /// The stored switchgear.
    name: String,
    /// A table of cell, element, quantity, value and time.
    file: PathBuf,
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
#[command(mut_arg("server", |server| server.required(true)))]
pub struct ShowArgs {
    /// The stored switchgear.
    name: String,
    #[command(flatten)]
    session: SessionArgs,
}

pub async fn assess(args: Args, schedule: bool) -> Result<()> {
    let mut session = Session::open(args.session).await?;
    let loaded = args.input.load(&mut session)?;
    let start_time = args
        .start
        .map(|day| to_timestamp(day.and_time(NaiveTime::MIN).and_utc()));
    let request = AssessCellsRequest {
        switchgear: Some(loaded.switchgear.clone()),
        schedule,
        start_time,
        ..Default::default()
    };
    let response = client(&session)
        .assess_cells(request)
        .await
        .map_err(|status| loaded.locate(status))?
        .into_inner();
    session.show(&response, report::cells(&response))
}

pub async fn method(args: MethodArgs) -> Result<()> {
    let as_json = args.session.wants_json();
    let session = Session::open(args.session).await?;
    let response = client(&session)
        .get_default_method(GetDefaultMethodRequest {})
        .await?
        .into_inner();
    let text = write::method(&response.method.clone().unwrap_or_default());
    if as_json {
        return session.show(&response, Report::new("", Vec::new(), Vec::new()));
    }
    print(&format!(
        "# Unverified engineering defaults. A part that is left out keeps its default.\n{text}"
    ))?;
    Ok(())
}

pub async fn save(args: SaveArgs) -> Result<()> {
    let mut session = Session::open(args.session).await?;
    let mut loaded = args.input.load(&mut session)?;
    loaded.switchgear.name = args.name.unwrap_or(loaded.switchgear.name);
    let switchgear = Some(loaded.switchgear.clone());
    let done = done(format!(
        "{} is stored, with {} cells.",
        loaded.switchgear.name,
        loaded.switchgear.cells.len()
    ));
    match client(&session)
        .create_switchgear(CreateSwitchgearRequest {
            switchgear: switchgear.clone(),
            ..Default::default()
        })
        .await
    {
        Ok(response) => session.show(response.get_ref(), done),
        Err(status) if status.code() == Code::AlreadyExists && args.replace => {
            let response = client(&session)
                .update_switchgear(UpdateSwitchgearRequest {
                    switchgear,
                    ..Default::default()
                })
                .await?;
            session.show(response.get_ref(), done)
        }
        Err(status) if status.code() == Code::AlreadyExists => Err(Status::invalid_argument(
            format!("{}; give --replace to replace it", status.message()),
        )
        .into()),
        Err(status) => Err(loaded.locate(status)),
    }
}

pub async fn record(args: RecordArgs) -> Result<()> {
    let mut session = Session::open(args.session).await?;
    let mut measurements = session.note(args.files.read_main(&args.file, read::measurements)?);
    measurements
        .iter_mut()
        .for_each(|measured| measured.switchgear.clone_from(&args.name));
    let done = done(format!(
        "{} values are recorded for {}.",
        measurements.len(),
        args.name
    ));
    let response = client(&session)
        .record_measurements(RecordMeasurementsRequest {
            measurements,
            ..Default::default()
        })
        .await?;
    session.show(response.get_ref(), done)
}

pub async fn show(args: ShowArgs) -> Result<()> {
    let session = Session::open(args.session).await?;
    let stored = client(&session)
        .get_switchgear(GetSwitchgearRequest {
            name: args.name.clone(),
        })
        .await?
        .into_inner();
    let mut response = client(&session)
        .get_assessment(GetAssessmentRequest { name: args.name })
        .await?
        .into_inner();
    if stored.etag != response.etag {
        let message =
            "The switchgear has changed since this assessment, and a newer one is on its way.";
        let assessment = response.assessment.get_or_insert_default();
        let explanation = assessment.explanation.get_or_insert_default();
        explanation.add_finding(Finding::assumption("assessment_out_of_date", message));
    }
    session.show(
        &response,
        report::cells(&response.assessment.clone().unwrap_or_default()),
    )
}

fn done(sentence: String) -> Report {
    Report::new(
        "Relay protection",
        vec![Block::Paragraph(sentence)],
        Vec::new(),
    )
}

/// A switchgear, and where its parts came from.
struct Loaded {
    switchgear: Switchgear,
    file: String,
    /// For each TOML file, the path of what it holds within the request.
    documents: Vec<(&'static str, Places)>,
    /// What each row of the measurements set.
    measured: Vec<String>,
}

impl Input {
    fn load(self, session: &mut Session) -> Result<Loaded> {
        let mut documents = Vec::new();
        let failures = self
            .failures
            .map(|path| self.files.read(&path, read::failures))
            .transpose()?;
        let mut switchgear = if is_toml(&self.file) {
            let document = session.note(crate::files::read_document(
                &self.file,
                aerorel_documents::read::<Switchgear>,
            )?);
            documents.push(("switchgear.", document.places));
            document.message
        } else {
            let cells = if self.measurements.is_some() {
                self.files.read(&self.file, read::cells)
            } else {
                self.files.read_main(&self.file, read::cells)
            };
            Switchgear {
                cells: session.note(cells?),
                ..Default::default()
            }
        };
        let mut measured = Vec::new();
        if let Some(path) = &self.measurements {
            measured = session.note(self.files.read_main(path, |source, options| {
                read::measure(&mut switchgear.cells, source, options)
            })?);
        }
        if let Some(path) = &self.method {
            let document = session.note(crate::files::read_document(
                path,
                aerorel_documents::read::<ConditionMethod>,
            )?);
            documents.insert(0, ("switchgear.method.", document.places));
            switchgear.method = Some(document.message);
        }
        if let Some(failures) = failures {
            switchgear.failures = session.note(failures);
        }
        let crew = switchgear.crew.unwrap_or_default();
        switchgear.crew = Some(Crew {
            tests_per_year: self.tests_per_year.or(crew.tests_per_year),
            horizon_hours: self.horizon.or(crew.horizon_hours),
            longest_gap_hours: self.longest_gap.or(crew.longest_gap_hours),
        });
        switchgear.interval_hours = self.interval.or(switchgear.interval_hours);
        switchgear.tolerable_probability = self.tolerable.or(switchgear.tolerable_probability);
        self.files.check_used("the files")?;
        Ok(Loaded {
            switchgear,
            file: self.file.display().to_string(),
            documents,
            measured,
        })
    }
}

impl Loaded {
    /// Puts a line, or else the names of the cell and element, to the service's complaint.
    fn locate(&self, status: Status) -> anyhow::Error {
        let complaint = status.message();
        let in_document = self
            .documents
            .iter()
            .find_map(|(prefix, places)| places.locate(prefix, complaint));
        let by_name = || {
            Some(aerorel_tables::Error {
                file: self.file.clone(),
                reason: read::name_place(&self.switchgear, complaint)?,
            })
        };
        self.in_row(complaint)
            .or(in_document)
            .or_else(by_name)
            .map_or_else(|| status.clone().into(), Into::into)
    }

    /// For a complaint about a failure record or a measurement that came from a table.
    fn in_row(&self, complaint: &str) -> Option<aerorel_tables::Error> {
        let (path, why) = complaint.strip_prefix("switchgear.")?.split_once(": ")?;
        if path.starts_with("failures") {
            return ROW_INDEX.locate(complaint);
        }
        let row = self.measured.iter().rposition(|set| set == path)?;
        let (_, quantity) = path.split_once(".measurements.")?;
        ROW_INDEX.locate(&format!("measurements[{row}].{quantity}: {why}"))
    }
}

fn is_toml(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| ending.eq_ignore_ascii_case("toml"))
}
