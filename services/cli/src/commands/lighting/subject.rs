//! The flags that name an aerodrome and its states.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::SystemTime;

use aerorel_contracts::events::v1::LightState;
use aerorel_contracts::lighting::v1::{Aerodrome, GetAerodromeRequest, Observations, Subject};
use aerorel_lighting_client::names;
use aerorel_lighting_client::read::{self, Inspection, Inventory, Places, aixm};
use aerorel_tables::Source;
use anyhow::Result;
use prost_types::Timestamp;
use tonic::{Code, Status};

use super::Client;
use crate::files::FileArgs;
use crate::session::{Session, refusal};

#[derive(clap::Args)]
pub struct SubjectArgs {
    /// TOML settings, tables of lights and AIXM 5.1 files, which together make the inventory.
    #[arg(
        value_name = "FILE",
        required_unless_present = "aerodrome",
        conflicts_with = "aerodrome"
    )]
    inventory: Vec<PathBuf>,
    /// An aerodrome stored on the server, in place of files.
    #[arg(long, value_name = "NAME", requires = "server")]
    aerodrome: Option<String>,
    /// Only this runway.
    #[arg(long, value_name = "NAME")]
    runway: Option<String>,
    /// Only this operation, such as cat-i.
    #[arg(long, value_name = "NAME")]
    operation: Option<String>,
    /// A built-in rule set, in place of the inventory's.
    #[arg(long, value_parser = ["icao", "eu"], conflicts_with = "aerodrome")]
    rules: Option<String>,
    /// The time to take as now, such as 2026-01-05T06:00:00Z. AIXM features are read as they are then.
    #[arg(long, value_name = "TIME", value_parser = time, conflicts_with = "aerodrome")]
    at: Option<Timestamp>,
    #[command(flatten)]
    files: FileArgs,
}

#[derive(Default, clap::Args)]
#[command(next_help_heading = "States")]
pub struct StateArgs {
    /// An inspection sheet, a photometric survey or a monitoring log. May be repeated.
    #[arg(long, value_name = "FILE")]
    states: Vec<PathBuf>,
    /// Take whatever lacks a fresh report as working: a what-if.
    #[arg(long)]
    assume_working: bool,
    #[command(flatten)]
    inspection: InspectionArgs,
}

#[derive(Default, clap::Args)]
pub struct InspectionArgs {
    /// The time of the rows that give none.
    #[arg(long, value_name = "TIME", value_parser = time)]
    observed_at: Option<Timestamp>,
    /// The first file of states lists only exceptions: every other light (of --runway) was seen working.
    #[arg(long)]
    others_working: bool,
}

/// An inventory, and the files that it came from.
pub struct Origin {
    pub aerodrome: Aerodrome,
    places: Option<Places>,
    files: Vec<PathBuf>,
    /// The time at which the files were read, and the lights that they call unserviceable then.
    outage: (Timestamp, BTreeSet<String>),
}

impl SubjectArgs {
    pub async fn load(
        self,
        states: StateArgs,
        session: &mut Session,
        client: &mut Client,
    ) -> Result<(Subject, Origin)> {
        let mut origin = match &self.aerodrome {
            Some(name) => Origin::stored(name, client).await?,
            None => Origin::read(self.inventory, self.at, &self.files, session)?,
        };
        if let Some(rules) = self.rules {
            (origin.aerodrome.rule_set, origin.aerodrome.rules) = (rules, None);
        }
        let runway = self
            .runway
            .as_deref()
            .map(names::runway)
            .unwrap_or_default();
        let mut observations = states.inspection.read(
            &states.states,
            &runway,
            &origin.aerodrome,
            &self.files,
            session,
        )?;
        origin.add_outage(&mut observations);
        let subject = Subject {
            aerodrome: self.aerodrome.is_none().then(|| origin.aerodrome.clone()),
            name: self.aerodrome.unwrap_or_default(),
            observations: Some(observations),
            evaluate_time: self.at,
            assume_working: states.assume_working,
            runway,
            operation: self.operation.unwrap_or_default(),
            settled_doubts: Vec::new(),
        };
        Ok((subject, origin))
    }
}

impl InspectionArgs {
    /// Reads the files of states, which are the last that a command reads.
    pub fn read(
        &self,
        paths: &[PathBuf],
        runway: &str,
        aerodrome: &Aerodrome,
        files: &FileArgs,
        session: &mut Session,
    ) -> Result<Observations> {
        if self.others_working && paths.is_empty() {
            return Err(refusal("--others-working needs --states"));
        }
        let mut all = Observations::default();
        for (index, path) in paths.iter().enumerate() {
            let inspection = Inspection {
                time: self.observed_at,
                others_working: self.others_working && index == 0,
                runway: runway.into(),
            };
            let found = session.note(files.read(path, |source, options| {
                read::states(source, options, aerodrome, &inspection)
            })?);
            all.lights.extend(found.lights);
            all.regulators.extend(found.regulators);
            all.sources.extend(found.sources);
        }
        files.check_used("the files")?;
        Ok(all)
    }
}

impl Origin {
    pub async fn stored(name: &str, client: &mut Client) -> Result<Self> {
        let stored = client
            .get_aerodrome(GetAerodromeRequest { name: name.into() })
            .await?
            .into_inner();
        Ok(Self {
            aerodrome: stored.aerodrome.unwrap_or_default(),
            places: None,
            files: Vec::new(),
            outage: Default::default(),
        })
    }

    /// AIXM features are taken as they are at `at`, or now.
    pub fn read(
        paths: Vec<PathBuf>,
        at: Option<Timestamp>,
        files: &FileArgs,
        session: &mut Session,
    ) -> Result<Self> {
        let sources = paths
            .iter()
            .map(|path| Source::open(path))
            .collect::<Result<_, _>>()?;
        let (options, time) = (
            files.options(),
            at.unwrap_or_else(|| SystemTime::now().into()),
        );
        let mut features = aixm::Features::at(time, options.trail.clone());
        let Inventory { aerodrome, places } =
            session.note(read::aerodrome_with(sources, &options, &mut features)?);
        Ok(Self {
            aerodrome,
            places,
            files: paths,
            outage: (time, features.unserviceable_lights()?.into_iter().collect()),
        })
    }

    /// A light that is declared out of service has failed, whatever was seen of it.
    fn add_outage(&self, observations: &mut Observations) {
        let (time, lights) = &self.outage;
        observations
            .lights
            .retain(|state| !lights.contains(&state.light));
        observations
            .lights
            .extend(lights.iter().map(|light| LightState {
                light: light.clone(),
                observe_time: Some(*time),
                working: Some(false),
                ..Default::default()
            }));
    }

    /// Leads the service's complaint about the inventory back to a line of its settings, or to a light by its ID.
    pub fn locate(&self, status: Status) -> anyhow::Error {
        let message = status.message().trim_start_matches("subject.");
        let is_about_files = status.code() == Code::InvalidArgument && !self.files.is_empty();
        let (true, Some(complaint)) = (is_about_files, message.strip_prefix("aerodrome.")) else {
            return Status::new(status.code(), message).into();
        };
        let is_of_settings = !complaint.starts_with("light") && !complaint.starts_with("runway ");
        if is_of_settings
            && let Some(places) = &self.places
            && let Some(error) = places.locate("", complaint)
        {
            return error.into();
        }
        let light = self.with_light_named(complaint);
        let files: Vec<String> = self
            .files
            .iter()
            .map(|path| path.display().to_string())
            .collect();
        refusal(format!(
            "{}: {}",
            files.join(", "),
            light.as_deref().unwrap_or(complaint)
        ))
    }

    /// Turns "lights[3].id: why" into "light EDGE-04: id: why".
    fn with_light_named(&self, complaint: &str) -> Option<String> {
        let (index, rest) = complaint.strip_prefix("lights[")?.split_once("].")?;
        let light = self.aerodrome.lights.get(index.parse::<usize>().ok()?)?;
        Some(format!("light {}: {rest}", light.id))
    }
}

pub fn time(text: &str) -> Result<Timestamp, &'static str> {
    text.parse().map_err(|_| "write it as 2026-01-05T06:00:00Z")
}
