//! The `aerorel` command: a gRPC client of the services, which run in process unless `--server` is given.

mod choice;
mod commands;
mod files;
mod session;
mod upload;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};
use tonic::{Code, Status};

use crate::commands::{
    fleet, lighting, maintenance, manual, operate, plan, power, protection, serve, spares,
};

/// Reliability and maintenance analysis for aviation.
#[derive(Parser)]
#[command(name = "aerorel", version)]
enum Command {
    /// From a defect log to a plan: reliability, next failure, interval and stock.
    Plan(plan::Args),
    /// Life fits, trends, forecasts, and the monthly reliability report with its alerts.
    #[command(subcommand)]
    Fleet(Box<fleet::Command>),
    /// Intervals, checks, recommendations and work orders.
    #[command(subcommand)]
    Maintenance(maintenance::Command),
    /// Kits, rotables, demand forecasts and stock positions.
    #[command(subcommand)]
    Spares(spares::Command),
    /// Series circuits, cable sizing and the reliability of supply.
    #[command(subcommand)]
    Power(power::Command),
    /// Airfield lights: design, risk and serviceability.
    #[command(subcommand)]
    Lighting(Box<lighting::Command>),
    /// Fault trees, event trees and the risk of relay protection.
    #[command(subcommand)]
    Protection(Box<protection::Command>),
    /// Run the services: embedded on SQLite, or on PostgreSQL and RabbitMQ.
    Serve(Box<serve::Args>),
    #[command(flatten)]
    Operate(operate::Command),
    #[command(flatten)]
    Manual(manual::Command),
}

#[tokio::main]
async fn main() -> ExitCode {
    let outcome = match parse().unwrap_or_else(|error| error.exit()) {
        Command::Plan(args) => plan::run(args).await,
        Command::Fleet(command) => fleet::run(*command).await,
        Command::Maintenance(command) => maintenance::run(command).await,
        Command::Spares(command) => spares::run(command).await,
        Command::Power(command) => power::run(command).await,
        Command::Lighting(command) => lighting::run(*command).await,
        Command::Protection(command) => protection::run(*command).await,
        Command::Serve(args) => serve::run(*args).await,
        Command::Operate(command) => operate::run(command).await,
        Command::Manual(command) => manual::run(command, Command::command()),
    };
    let Err(error) = outcome else {
        return ExitCode::SUCCESS;
    };
    let in_row = error
        .downcast_ref::<Status>()
        .filter(|status| status.code() == Code::InvalidArgument)
        .and_then(|status| files::ROW_INDEX.locate(status.message()));
    let error = in_row.map_or(error, Into::into);
    let status = error.downcast_ref::<Status>();
    session::tell(
        "error",
        &status.map_or_else(|| format!("{error:#}"), |status| status.message().into()),
    );
    let code = status
        .map(Status::code)
        .or(error.downcast_ref().map(aerorel_runtime::Error::code));
    let refused = matches!(
        code,
        Some(Code::InvalidArgument | Code::NotFound | Code::OutOfRange)
    );
    ExitCode::from(if refused || error.is::<aerorel_tables::Error>() {
        2
    } else {
        1
    })
}

fn parse() -> Result<Command, clap::Error> {
    let matches = Command::command().try_get_matches()?;
    files::begin(&matches)?;
    Command::from_arg_matches(&matches)
}
