//! `aerorel serve`

use aerorel_runtime::{Config, Error, FurtherConfig, Server, Service};
use anyhow::Result;
use clap::builder::PossibleValuesParser;

use crate::session::{print, services};

const GATEWAY: &str = "gateway";

#[derive(clap::Args)]
pub struct Args {
    /// What to run; the gateway is HTTP/JSON and the web console [default: all].
    #[arg(value_name = "SERVICE", value_parser = PossibleValuesParser::new(services().iter().map(Service::name).chain([GATEWAY])))]
    services: Vec<String>,
    /// Fill all the services with synthetic data. Without --data-dir, nothing is kept.
    #[arg(long, conflicts_with = "services")]
    demo: bool,
    #[command(flatten)]
    config: Config,
    #[command(flatten)]
    further: FurtherConfig,
}

pub async fn run(args: Args) -> Result<()> {
    let runs = |name: &str| args.services.is_empty() || args.services.iter().any(|it| it == name);
    let catalogue = services();
    let mut chosen: Vec<_> = catalogue.iter().map(Service::name).collect();
    chosen.retain(|name| runs(name));
    let (mut config, further) = args.config.with_file_and(args.further)?;
    if chosen.is_empty() && config.peer.is_empty() {
        let why = "the gateway alone needs the services' addresses, such as --peer fleet=http://fleet:50051";
        return Err(Error::invalid("peer", why).into());
    }
    if args.demo && (config.database.is_some() || config.broker.is_some()) {
        let why =
            "would mix synthetic records with real ones; run it without a database or a broker";
        return Err(Error::invalid("demo", why).into());
    }
    // The folder is removed when this is dropped.
    let mut scratch = None;
    if args.demo && config.data_dir.is_none() {
        let folder = scratch.insert(tempfile::tempdir()?);
        config.data_dir = Some(folder.path().into());
    }
    let server = Server::start_with(config, further, &catalogue, &chosen).await?;
    let stop = stop_signal()?;
    if args.demo {
        aerorel_gateway::demo::fill(server.host()).await?;
    }
    let [grpc, http] = server.urls();
    let pages = if runs(GATEWAY) {
        aerorel_gateway::router(&server, &catalogue, args.demo)
    } else {
        Default::default()
    };
    print(&format!("grpc {grpc}\nhttp {http}\n"))?;
    if args.demo {
        print(&format!(
            "\nOpen {http} for the console, with synthetic data. Ctrl-C stops it.\n"
        ))?;
    }
    Ok(server.serve(pages, stop).await?)
}

#[cfg(unix)]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (
        signal(SignalKind::terminate())?,
        signal(SignalKind::interrupt())?,
    );
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
