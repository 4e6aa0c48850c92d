//! `aerorel lighting inventory`, `status`, `forecast` and `risk`

use aerorel_contracts::common::v1::Life;
use aerorel_contracts::events::v1::Serviceability;
use aerorel_contracts::lighting::v1::*;
use aerorel_lighting_client::report;
use anyhow::Result;

use super::settle::SettledArgs;
use super::subject::{StateArgs, SubjectArgs};
use super::{ExportArgs, open};
use crate::session::SessionArgs;

const CURVE_STEPS: u32 = 12;
/// The exit codes of --fail-on-miss.
const MISSED: i32 = 3;
const UNKNOWN: i32 = 4;

#[derive(clap::Args)]
pub struct InventoryArgs {
    #[command(flatten)]
    settled: SettledArgs,
    #[command(flatten)]
    subject: SubjectArgs,
    #[command(flatten)]
    export: ExportArgs,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
pub struct StatusArgs {
    /// Exit with 3 if any operation is missed, or else with 4 unless every one is met and every failed light is counted.
    #[arg(long)]
    fail_on_miss: bool,
    #[command(flatten)]
    settled: SettledArgs,
    #[command(flatten)]
    subject: SubjectArgs,
    #[command(flatten)]
    states: StateArgs,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
pub struct ForecastArgs {
    /// How far ahead to look.
    #[arg(long, value_name = "H", default_value_t = 24.0)]
    hours: f64,
    /// Find the fewest lamps to renew so that each probability is at most this.
    #[arg(long, value_name = "P")]
    risk_limit: Option<f64>,
    /// Check each probability by a simulation of this many trials.
    #[arg(long, value_name = "TRIALS")]
    simulate: Option<u32>,
    /// The simulation's seed [default: 1].
    #[arg(long, requires = "simulate")]
    seed: Option<u64>,
    #[command(flatten)]
    life: LifeArgs,
    #[command(flatten)]
    settled: SettledArgs,
    #[command(flatten)]
    subject: SubjectArgs,
    #[command(flatten)]
    states: StateArgs,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
pub struct RiskArgs {
    /// The hours between inspections.
    #[arg(long, value_name = "H")]
    interval: f64,
    /// The share of landings in poor weather, such as 0.01, or their count, such as 120/12000.
    #[arg(long, value_name = "SHARE", value_parser = poor_weather)]
    poor_weather: Exposure,
    /// The share of those that cannot go around, such as 0.05.
    #[arg(
        long,
        value_name = "SHARE",
        required_unless_present = "critical_landings",
        conflicts_with = "critical_landings"
    )]
    critical: Option<f64>,
    /// Their count among the landings counted in poor weather.
    #[arg(long, value_name = "N")]
    critical_landings: Option<u32>,
    /// The probability that lamp monitoring has failed [default: 1, for none].
    #[arg(long, value_name = "P")]
    monitoring_failure: Option<f64>,
    /// The target level of safety: the greatest acceptable risk per landing [default: 5e-4].
    #[arg(long, value_name = "P")]
    norm: Option<f64>,
    #[command(flatten)]
    life: LifeArgs,
    #[command(flatten)]
    settled: SettledArgs,
    #[command(flatten)]
    subject: SubjectArgs,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
struct LifeArgs {
    /// The MTBF of the lights for which the inventory lists no lamp.
    #[arg(long, value_name = "H", conflicts_with = "aerodrome")]
    light_mtbf: Option<f64>,
}

pub async fn inventory(args: InventoryArgs) -> Result<()> {
    let (mut session, mut client) = open(args.session).await?;
    let (subject, origin) = args
        .subject
        .load(StateArgs::default(), &mut session, &mut client)
        .await?;
    let request = DescribeAerodromeRequest {
        subject: Some(args.settled.added_to(subject)),
    };
    let response = client
        .describe_aerodrome(request)
        .await
        .map_err(|status| origin.locate(status))?
        .into_inner();
    args.export.write(
        response.aerodrome.as_ref().unwrap_or(&origin.aerodrome),
        &response.doubts,
    )?;
    session.show(&response, report::inventory(&response))
}

pub async fn status(args: StatusArgs) -> Result<()> {
    let (mut session, mut client) = open(args.session).await?;
    let (subject, origin) = args
        .subject
        .load(args.states, &mut session, &mut client)
        .await?;
    let request = EvaluateServiceabilityRequest {
        subject: Some(args.settled.added_to(subject)),
    };
    let response = client
        .evaluate_serviceability(request)
        .await
        .map_err(|status| origin.locate(status))?
        .into_inner();
    session.show(
        &response,
        report::status(&response, Some(&origin.aerodrome)),
    )?;
    if args.fail_on_miss
        && let Some(code) = failing_code(&response)
    {
        std::process::exit(code);
    }
    Ok(())
}

/// `None` when there are verdicts, all are met, and they leave out no failed light.
fn failing_code(response: &EvaluateServiceabilityResponse) -> Option<i32> {
    let operations = response
        .runways
        .iter()
        .flat_map(|runway| &runway.operations);
    let verdicts: Vec<Serviceability> = operations.map(OperationStatus::serviceability).collect();
    let mut findings = response.explanation.iter().flat_map(|it| &it.findings);
    let leaves_out_a_failure = findings.any(|it| it.code == "failure_not_counted");
    if verdicts.contains(&Serviceability::Missed) {
        Some(MISSED)
    } else if verdicts.is_empty()
        || leaves_out_a_failure
        || verdicts
            .iter()
            .any(|&verdict| verdict != Serviceability::Met)
    {
        Some(UNKNOWN)
    } else {
        None
    }
}

pub async fn forecast(args: ForecastArgs) -> Result<()> {
    let (mut session, mut client) = open(args.session).await?;
    let (subject, origin) = args
        .subject
        .load(args.states, &mut session, &mut client)
        .await?;
    let request = ForecastServiceabilityRequest {
        subject: Some(args.life.added_to(args.settled.added_to(subject))),
        horizon_hours: args.hours,
        risk_limit: args.risk_limit,
        curve_steps: CURVE_STEPS,
        simulation_trials: args.simulate.unwrap_or(0),
        seed: args.seed,
    };
    let response = client
        .forecast_serviceability(request)
        .await
        .map_err(|status| origin.locate(status))?
        .into_inner();
    session.show(&response, report::forecast(&response))
}

pub async fn risk(args: RiskArgs) -> Result<()> {
    let (mut session, mut client) = open(args.session).await?;
    let (subject, origin) = args
        .subject
        .load(StateArgs::default(), &mut session, &mut client)
        .await?;
    let exposure = Exposure {
        critical_share: args.critical,
        critical_landings: args.critical_landings,
        monitoring_failure: args.monitoring_failure,
        ..args.poor_weather
    };
    let request = AssessRiskRequest {
        subject: Some(args.life.added_to(args.settled.added_to(subject))),
        inspection_interval_hours: args.interval,
        exposure: Some(exposure),
        system_risk_norm: args.norm,
    };
    let response = client
        .assess_risk(request)
        .await
        .map_err(|status| origin.locate(status))?
        .into_inner();
    session.show(&response, report::risk(&response))
}

impl LifeArgs {
    fn added_to(&self, mut subject: Subject) -> Subject {
        if let (Some(mtbf), Some(aerodrome)) = (self.light_mtbf, &mut subject.aerodrome) {
            let life = Life {
                distribution: "exponential".into(),
                parameters: [("mean".into(), mtbf)].into(),
            };
            aerodrome.lamps.push(Lamp {
                life: Some(life),
                ..Default::default()
            });
        }
        subject
    }
}

fn poor_weather(text: &str) -> Result<Exposure, &'static str> {
    let exposure = match text.split_once('/') {
        Some((events, trials)) => events
            .trim()
            .parse()
            .ok()
            .zip(trials.trim().parse().ok())
            .map(|(events, trials)| Exposure {
                poor_weather_landings: Some(events),
                landings: Some(trials),
                ..Default::default()
            }),
        None => text.parse().ok().map(|share| Exposure {
            poor_weather_share: Some(share),
            ..Default::default()
        }),
    };
    exposure.ok_or("write a share such as 0.01, or counts such as 120/12000")
}
