//! `fleet fit` and `fleet lives`

use std::path::PathBuf;

use aerorel_contracts::fleet::v1::*;
use aerorel_fleet_client::records::LogUse;
use aerorel_fleet_client::{report, series};
use anyhow::Result;
use prost_types::Timestamp;

use super::{Input, Source, connect, date, read_log};
use crate::session::SessionArgs;
use crate::upload::Upload;

#[derive(clap::Args)]
pub struct Fit {
    #[command(flatten)]
    options: FitArgs,
    #[command(flatten)]
    input: Input,
}

#[derive(clap::Args)]
pub struct Lives {
    /// A defect log with part numbers and ages, in place of installations and removals.
    #[arg(conflicts_with_all = ["fleet", "installations", "removals"])]
    file: Option<PathBuf>,
    /// One part number, to see in full. Otherwise every part gets a Weibull fit.
    #[arg(long, value_name = "NUMBER")]
    part: Option<String>,
    /// What to count ages in.
    #[arg(long, default_value = "hours")]
    unit: Unit,
    /// The day from which the removals are complete [default: the start of the utilisation].
    #[arg(long, value_name = "YYYY-MM-DD", value_parser = date)]
    since: Option<Timestamp>,
    #[command(flatten)]
    options: FitArgs,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
struct FitArgs {
    /// Any of weibull, weibull3, exponential, lognormal, normal, gamma and loglogistic [default: all].
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    distribution: Vec<String>,
    /// How to estimate the parameters.
    #[arg(long, default_value = "mle")]
    method: Method,
    /// How to find bounds. The likelihood ratio is truer with few failures.
    #[arg(long, default_value = "fisher")]
    bounds: Bounds,
    /// The confidence level of two-sided bounds [default: 0.95].
    #[arg(long, value_name = "P")]
    confidence: Option<f64>,
    /// The percentages failed whose ages are wanted [default: 1,10,50].
    #[arg(long, value_name = "PERCENT,...", value_delimiter = ',')]
    b_life: Vec<f64>,
    /// The Weibull shape known from experience, for a Weibayes estimate.
    #[arg(long)]
    shape: Option<f64>,
    /// Forecast the failures among the suspensions (survivors) if each runs this much longer.
    #[arg(long, value_name = "AGE")]
    horizon: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    Mle,
    RankRegression,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Bounds {
    Fisher,
    LikelihoodRatio,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Unit {
    Hours,
    Cycles,
    Days,
}

impl FitArgs {
    fn into_options(self) -> Option<FitOptions> {
        let method = match self.method {
            Method::Mle => FitMethod::MaximumLikelihood,
            Method::RankRegression => FitMethod::RankRegression,
        };
        let bounds = match self.bounds {
            Bounds::Fisher => BoundsMethod::Fisher,
            Bounds::LikelihoodRatio => BoundsMethod::LikelihoodRatio,
        };
        Some(FitOptions {
            distributions: self.distribution,
            method: method.into(),
            bounds: bounds.into(),
            confidence: self.confidence,
            b_life_percents: self.b_life,
            known_shape: self.shape,
            horizon: self.horizon,
        })
    }
}

impl Fit {
    pub async fn run(self) -> Result<()> {
        let (mut client, mut session) = connect(self.input.session).await?;
        let observations = session.note(
            self.input
                .files
                .read_main(&self.input.file, series::lives)?,
        );
        let request = FitLifeRequest {
            observations,
            options: self.options.into_options(),
        };
        let response = client.fit_life(request).await?.into_inner();
        session.show(&response, report::fit(&response))
    }
}

impl Lives {
    pub async fn run(self) -> Result<()> {
        let (mut client, mut session) = connect(self.session).await?;
        let input = self.source.input(None, &mut session)?;
        let log = read_log(&self.source.files, self.file.as_deref(), LogUse::Lives)?;
        let unit = match self.unit {
            Unit::Hours => AgeUnit::Hours,
            Unit::Cycles => AgeUnit::Cycles,
            Unit::Days => AgeUnit::Days,
        };
        let options = PartLifeOptions {
            part: self.part.unwrap_or_default(),
            unit: unit.into(),
            since_time: self.since,
            fit: self.options.into_options(),
        };
        let upload = Upload {
            first: FitPartLivesRequest {
                input,
                options: Some(options),
            },
            log,
            batch: |input| FitPartLivesRequest {
                input: Some(input),
                options: None,
            },
            last: None,
        };
        let response = upload
            .send(&mut session, async |messages| {
                client.fit_part_lives(messages).await
            })
            .await?;
        session.show(&response, report::part_lives(&response))
    }
}
