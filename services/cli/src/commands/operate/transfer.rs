//! `aerorel export` and `import`. The file is gzip: a line that names the format, then each service's
//! `ExportPart` messages, each after its length as four bytes, big end first.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use aerorel_contracts::runtime::v1::admin_service_client::AdminServiceClient;
use aerorel_contracts::runtime::v1::{
    ExportPart, ExportTenantRequest, ImportTenantRequest, ListServicesRequest,
};
use aerorel_runtime::{Channel, Error, Host, MAX_MESSAGE_BYTES, Role, sized};
use anyhow::{Context, Result};
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use prost::Message;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;

use super::StoreArgs;
use crate::session::{RemoteArgs, services, tell};

const FORMAT: &[u8] = b"aerorel export 1\n";

#[derive(clap::Args)]
pub struct Args {
    /// The export, such as acme.aerorel.
    file: PathBuf,
    #[command(flatten)]
    store: StoreArgs,
    #[command(flatten)]
    remote: RemoteArgs,
}

pub async fn export(args: Args) -> Result<()> {
    let file = &args.file;
    if file.exists() {
        return Err(Error::invalid(file.display().to_string(), "exists already").into());
    }
    let mut admin = connect(args.store, &args.remote, true).await?;
    let cannot_write = || format!("cannot write {}", file.display());
    // The file gets its name only once it is whole.
    let unnamed = tempfile::NamedTempFile::new_in(folder_of(file)).with_context(cannot_write)?;
    let mut out = GzEncoder::new(unnamed, flate2::Compression::fast());
    out.write_all(FORMAT)?;
    for service in running_services(&mut admin).await? {
        let request = ExportTenantRequest {
            service: service.clone(),
        };
        let mut parts = admin.export_tenant(request).await?.into_inner();
        let mut total_rows = None;
        while let Some(part) = parts.message().await?.and_then(|response| response.part) {
            write_part(&mut out, &part).with_context(cannot_write)?;
            total_rows = part.total_rows;
        }
        let rows = total_rows.context("the server cut the export short")?;
        tell(&service, &format!("{rows} rows"));
    }
    let whole = out.finish().with_context(cannot_write)?;
    whole.as_file().sync_all()?;
    whole.persist_noclobber(file).with_context(cannot_write)?;
    Ok(())
}

pub async fn import(args: Args) -> Result<()> {
    let filled = services_with_rows(&args.file)?;
    let mut admin = connect(args.store, &args.remote, false).await?;
    let running = running_services(&mut admin).await?;
    if let Some(absent) = filled.iter().find(|service| !running.contains(service)) {
        let why = format!("does not run {absent}; import with --database");
        return Err(Error::invalid("--server", why).into());
    }
    let mut parts = Parts::open(&args.file)?;
    for service in filled {
        let (sender, receiver) = mpsc::channel(1);
        let call = async { Ok(admin.import_tenant(ReceiverStream::new(receiver)).await?) };
        let ((), response) = tokio::try_join!(send_parts(&mut parts, &service, sender), call)?;
        tell(&service, &format!("{} rows", response.into_inner().rows));
    }
    Ok(())
}

fn folder_of(file: &Path) -> &Path {
    match file.parent() {
        Some(folder) if folder != Path::new("") => folder,
        _ => Path::new("."),
    }
}

fn write_part(out: &mut dyn Write, part: &ExportPart) -> Result<()> {
    let bytes = part.encode_to_vec();
    out.write_all(&u32::try_from(bytes.len())?.to_be_bytes())?;
    Ok(out.write_all(&bytes)?)
}

/// Reads the whole file, and so finds any damage before anything is stored.
fn services_with_rows(file: &Path) -> Result<Vec<String>> {
    let (mut parts, mut services) = (Parts::open(file)?, Vec::new());
    while let Some(part) = parts.next()? {
        if part.total_rows.is_some_and(|rows| rows > 0) {
            services.push(part.service);
        }
    }
    Ok(services)
}

/// Sends one service's parts, passing over those of empty services before it.
async fn send_parts(
    parts: &mut Parts<'_>,
    service: &str,
    sender: mpsc::Sender<ImportTenantRequest>,
) -> Result<()> {
    while let Some(part) = parts.next()? {
        if part.service != service {
            continue;
        }
        let is_last = part.total_rows.is_some();
        // A send fails only once the service has answered.
        let _ = sender.send(ImportTenantRequest { part: Some(part) }).await;
        if is_last {
            break;
        }
    }
    Ok(())
}

async fn running_services(admin: &mut AdminServiceClient<Channel>) -> Result<Vec<String>> {
    let response = admin.list_services(ListServicesRequest {}).await?;
    Ok(response.into_inner().services)
}

async fn connect(
    store: StoreArgs,
    remote: &RemoteArgs,
    must_exist: bool,
) -> Result<AdminServiceClient<Channel>> {
    let channel = match remote.channel()? {
        Some(channel) => channel,
        None => {
            let config = store.config()?;
            let folder = config
                .data_dir
                .clone()
                .unwrap_or_else(|| "aerorel-data".into());
            if must_exist && config.database.is_none() && !folder.is_dir() {
                return Err(Error::invalid(
                    "--data-dir",
                    format!("{} is not a folder", folder.display()),
                )
                .into());
            }
            Host::offline(config, services())
                .await?
                .channel_as(remote.tenant.as_deref().unwrap_or("default"), Role::Admin)?
        }
    };
    Ok(sized!(AdminServiceClient::new(channel)))
}

struct Parts<'a> {
    path: &'a Path,
    bytes: BufReader<GzDecoder<File>>,
}

impl<'a> Parts<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        let file =
            File::open(path).map_err(|error| Error::invalid(path.display().to_string(), error))?;
        let (mut bytes, mut start) = (BufReader::new(GzDecoder::new(file)), [0; FORMAT.len()]);
        if bytes.read_exact(&mut start).is_err() || start != FORMAT {
            return Err(Error::invalid(
                path.display().to_string(),
                "is not an export that this release can read",
            )
            .into());
        }
        Ok(Self { path, bytes })
    }

    fn next(&mut self) -> Result<Option<ExportPart>> {
        let mut read = || {
            if self.bytes.fill_buf()?.is_empty() {
                return Ok(None);
            }
            let mut length = [0; 4];
            self.bytes.read_exact(&mut length)?;
            let length = u32::from_be_bytes(length) as usize;
            anyhow::ensure!(length <= MAX_MESSAGE_BYTES, "a part is too long");
            let mut part = vec![0; length];
            self.bytes.read_exact(&mut part)?;
            Ok(Some(ExportPart::decode(part.as_slice())?))
        };
        Ok(read().map_err(|error| {
            Error::invalid(
                self.path.display().to_string(),
                format!("is damaged: {error}"),
            )
        })?)
    }
}
