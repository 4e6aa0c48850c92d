//! `protection tree` and `protection convert`

use std::io::Write;
use std::path::PathBuf;

use aerorel_charts::{Block, Report};
use aerorel_contracts::protection::v1::{
    AnalyseTreeRequest, ConvertModelRequest, CutSetOptions, HistogramReading,
};
use aerorel_protection_client::{read, report};
use aerorel_tables::Source;
use anyhow::{Context, Result};
use prost::Message;
use tonic::Status;

use super::client;
use crate::session::{Session, SessionArgs};

/// About two screens of a drawing.
const DRAWN_NODES: u32 = 60;

#[derive(clap::Args)]
pub struct Args {
    /// The files of one model: Open-PSA MEF XML, the short TOML form, or protobuf (.binpb).
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The mission time in hours [default: 8760].
    #[arg(long, value_name = "H")]
    mission_time: Option<f64>,
    /// Analyse this gate, in place of the top gates and sequences. May be repeated.
    #[arg(long, value_name = "NAME")]
    gate: Vec<String>,
    /// Count the minimal cut sets, or also list the most probable. Events then need no probability.
    #[arg(long, value_parser = ["count", "list"], group = "sets")]
    cut_sets: Option<String>,
    /// The same for prime implicants.
    #[arg(long, value_parser = ["count", "list"], group = "sets")]
    prime_implicants: Option<String>,
    /// Count and list only sets of at most this many events.
    #[arg(long, value_name = "N", requires = "sets")]
    max_order: Option<u32>,
    /// List only sets at least this probable.
    #[arg(long, value_name = "P", requires = "sets")]
    min_probability: Option<f64>,
    /// How many sets to list.
    #[arg(long, value_name = "N", default_value_t = 20, requires = "sets")]
    page_size: u32,
    /// Go on from an earlier list.
    #[arg(long, value_name = "TOKEN", requires = "sets")]
    page_token: Option<String>,
    /// Give each basic event's importance.
    #[arg(long)]
    importance: bool,
    /// Give the probability over the mission, its average and the SIL band.
    #[arg(long)]
    over_time: bool,
    /// Draw the model's random deviates this many times.
    #[arg(long, value_name = "TRIALS")]
    uncertainty: Option<u32>,
    /// The seed of those draws [default: 1].
    #[arg(long, requires = "uncertainty")]
    seed: Option<u64>,
    /// Take a histogram's expressions as its values (mef), or its bounds (scram) [default: as its numbers suggest].
    #[arg(long, value_name = "READING", value_parser = ["mef", "scram"])]
    histogram_reading: Option<String>,
    /// Give certain bounds if the exact probability would take longer [default: 50].
    #[arg(long, value_name = "SECONDS")]
    time_limit: Option<f64>,
    /// Or more memory [default: 3000].
    #[arg(long, value_name = "MIB", value_parser = clap::value_parser!(u32).range(1..))]
    memory_limit: Option<u32>,
    #[command(flatten)]
    session: SessionArgs,
}

#[derive(clap::Args)]
pub struct ConvertArgs {
    /// The files of one model.
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// The file to create: MEF if it ends in .xml, and protobuf if in .binpb.
    #[arg(long, value_name = "FILE", value_parser = output_path)]
    output: String,
    #[command(flatten)]
    session: SessionArgs,
}

pub async fn analyse(args: Args) -> Result<()> {
    let outline_nodes = if args.session.wants_report() {
        DRAWN_NODES
    } else {
        0
    };
    let mut session = Session::open(args.session).await?;
    let ConvertModelRequest { files, model } = read_model(&mut session, &args.files)?;
    let prime_implicants = args.prime_implicants.is_some();
    let cut_sets = args
        .cut_sets
        .or(args.prime_implicants)
        .map(|wanted| CutSetOptions {
            prime_implicants,
            max_order: args.max_order,
            min_probability: args.min_probability.unwrap_or(0.0),
            page_size: if wanted == "list" { args.page_size } else { 0 },
            page_token: args.page_token.unwrap_or_default(),
        });
    if cut_sets
        .as_ref()
        .is_some_and(|options| options.page_size == 0 && options.min_probability != 0.0)
    {
        return Err(Status::invalid_argument(
            "--min-probability cuts off a list, and cannot change a count",
        )
        .into());
    }
    let histogram_reading = match args.histogram_reading.as_deref() {
        None => HistogramReading::Unspecified,
        Some("mef") => HistogramReading::Mef,
        Some(_) => HistogramReading::Scram,
    };
    let request = AnalyseTreeRequest {
        files,
        model,
        mission_time_hours: args.mission_time,
        gates: args.gate,
        cut_sets,
        importance: args.importance,
        over_time: args.over_time,
        trials: args.uncertainty.unwrap_or(0),
        seed: args.seed,
        outline_nodes,
        time_limit_seconds: args.time_limit,
        memory_limit_mib: args.memory_limit.unwrap_or(0),
        histogram_reading: histogram_reading.into(),
    };
    let response = client(&session)
        .analyse_tree(request)
        .await
        .map_err(without_field)?
        .into_inner();
    session.show(&response, report::trees(&response, prime_implicants))
}

pub async fn convert(args: ConvertArgs) -> Result<()> {
    let mut session = Session::open(args.session).await?;
    let request = read_model(&mut session, &args.files)?;
    let response = client(&session)
        .convert_model(request)
        .await
        .map_err(without_field)?
        .into_inner();
    let bytes = match &response.model {
        _ if !args.output.ends_with(read::BINARY_ENDING) => response.mef.clone().into_bytes(),
        Some(model) => model.encode_to_vec(),
        None => {
            return Err(Status::invalid_argument(
                "the model nests too deep for protobuf; write it as MEF",
            )
            .into());
        }
    };
    // An existing file may be the user's only copy of a model.
    let written =
        std::fs::File::create_new(&args.output).and_then(|mut file| file.write_all(&bytes));
    written.with_context(|| format!("cannot create {}", args.output))?;
    let done = Block::Paragraph(format!(
        "The model is sound, and is now in {}.",
        args.output
    ));
    session.show(
        &response,
        Report::new("Logic model", vec![done], response.warnings.clone()),
    )
}

fn read_model(session: &mut Session, paths: &[PathBuf]) -> Result<ConvertModelRequest> {
    let sources = paths
        .iter()
        .map(|path| Source::open(path))
        .collect::<Result<Vec<_>, _>>()?;
    for source in &sources {
        crate::files::ROW_INDEX.add_reading(read::logic_model_reading(source));
    }
    Ok(session.note(read::logic_model(&sources)?))
}

/// A complaint about the files names its own file and line.
fn without_field(status: Status) -> Status {
    status
        .message()
        .strip_prefix("files: ")
        .map(|rest| Status::new(status.code(), rest))
        .unwrap_or(status)
}

fn output_path(text: &str) -> Result<String, &'static str> {
    if text.ends_with(".xml") || text.ends_with(read::BINARY_ENDING) {
        Ok(text.into())
    } else {
        Err("the name must end in .xml or .binpb")
    }
}
