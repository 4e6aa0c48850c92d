//! `aerorel lighting assess`, `design` and `colour`

use std::path::PathBuf;

use aerorel_contracts::common::v1::Point;
use aerorel_contracts::lighting::v1::{
    Aerodrome, CheckColourRequest, Colour, CreateAerodromeRequest,
};
use aerorel_lighting_client::read::{self, Document, Spectrum};
use aerorel_lighting_client::{names, report};
use anyhow::Result;
use tonic::Code;

use super::{ExportArgs, open};
use crate::files::FileArgs;
use crate::session::{SessionArgs, refusal, tell};

#[derive(clap::Args)]
pub struct AssessArgs {
    /// A TOML file of subsystems.
    file: PathBuf,
    /// The hours between inspections, in place of the file's.
    #[arg(long, value_name = "H")]
    interval: Option<f64>,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
pub struct DesignArgs {
    /// A TOML file of a runway and its alternatives.
    file: PathBuf,
    /// The alternative to show in full, export or save [default: the recommended one].
    #[arg(long, value_name = "NAME")]
    alternative: Option<String>,
    /// Store it on the server as a new aerodrome.
    #[arg(long, value_name = "AERODROME", requires = "server")]
    save: Option<String>,
    #[command(flatten)]
    export: ExportArgs,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
pub struct ColourArgs {
    /// A table of wavelength_nm and power, and optionally transmittance.
    #[arg(required_unless_present = "x", conflicts_with = "x")]
    file: Option<PathBuf>,
    /// A table of wavelength_nm and transmittance.
    #[arg(long, value_name = "FILE", conflicts_with = "x")]
    filter: Option<PathBuf>,
    /// The measured CIE 1931 x, in place of a spectrum.
    #[arg(long, requires = "y")]
    x: Option<f64>,
    /// The measured CIE 1931 y.
    #[arg(long, requires = "x")]
    y: Option<f64>,
    /// The colour that the light should show.
    #[arg(long, value_name = "COLOUR", value_parser = names::parse_colour)]
    expect: Option<Colour>,
    /// Take the boundaries for LEDs, which are unverified.
    #[arg(long)]
    led: bool,
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    session: SessionArgs,
}

pub async fn assess(args: AssessArgs) -> Result<()> {
    let (mut session, mut client) = open(args.session).await?;
    let Document {
        mut message,
        places,
    } = session.note(crate::files::read_document(&args.file, read::subsystems)?);
    message.inspection_interval_hours = args.interval.unwrap_or(message.inspection_interval_hours);
    let response = client
        .assess_subsystems(message)
        .await
        .map_err(|status| places.locate_status("", status))?
        .into_inner();
    session.show(&response, report::subsystems(&response))
}

pub async fn design(args: DesignArgs) -> Result<()> {
    let (mut session, mut client) = open(args.session).await?;
    let Document { message, places } =
        session.note(crate::files::read_document(&args.file, read::design)?);
    let response = client
        .design_layouts(message)
        .await
        .map_err(|status| places.locate_status("", status))?
        .into_inner();
    let name = args.alternative.as_ref().unwrap_or(&response.recommended);
    let only = response
        .layouts
        .first()
        .filter(|_| response.layouts.len() == 1 && args.alternative.is_none());
    let chosen = response
        .layouts
        .iter()
        .find(|layout| layout.name == *name)
        .or(only);
    if args.alternative.is_some() || args.save.is_some() || args.export.is_wanted() {
        let names: Vec<&str> = response
            .layouts
            .iter()
            .map(|layout| layout.name.as_str())
            .collect();
        let aerodrome = chosen.and_then(|layout| layout.aerodrome.clone());
        let aerodrome = aerodrome.ok_or_else(|| {
            refusal(format!(
                "give --alternative, as one of {}",
                names.join(", ")
            ))
        })?;
        args.export.write(&aerodrome, &[])?;
        if let Some(name) = args.save {
            let aerodrome = Some(Aerodrome {
                name: name.clone(),
                ..aerodrome
            });
            client
                .create_aerodrome(CreateAerodromeRequest {
                    aerodrome,
                    ..Default::default()
                })
                .await?;
            tell("saved", &name);
        }
    }
    session.show(
        &response,
        report::design(&response, chosen.map_or("", |layout| &layout.name)),
    )
}

pub async fn colour(args: ColourArgs) -> Result<()> {
    let (mut session, mut client) = open(args.session).await?;
    let separate = args
        .filter
        .as_ref()
        .map(|path| args.files.read(path, read::filter))
        .transpose()?
        .map(|read| session.note(read));
    let spectrum = args
        .file
        .as_ref()
        .map(|path| args.files.read_main(path, read::spectrum))
        .transpose()?;
    let Spectrum { power, filter } = spectrum.map(|read| session.note(read)).unwrap_or_default();
    if separate.is_some() && !filter.is_empty() {
        return Err(refusal(
            "the spectrum has a transmittance column of its own; leave out either it or --filter",
        ));
    }
    let request = CheckColourRequest {
        spectrum: power,
        filter: separate.unwrap_or(filter),
        measured: args.x.zip(args.y).map(Point::from),
        led: args.led,
        expected: args.expect.unwrap_or_default().into(),
    };
    let response = client.check_colour(request).await.map_err(|status| {
        let file = args
            .filter
            .filter(|_| status.message().starts_with("filter"))
            .or(args.file);
        match file.filter(|_| status.code() == Code::InvalidArgument) {
            Some(file) => refusal(format!("{}: {}", file.display(), status.message())),
            None => status.into(),
        }
    })?;
    session.show(response.get_ref(), report::colour(response.get_ref()))
}
