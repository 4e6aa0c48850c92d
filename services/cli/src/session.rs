//! Where a command's calls go, and how its answer is shown.

use std::io::{ErrorKind, IsTerminal, Write};
use std::path::PathBuf;

use aerorel_charts::Report;
use aerorel_checks::{Remedy, Severity};
use aerorel_contracts::json;
use aerorel_reports::with_findings_of;
use aerorel_runtime::{Channel, Host, Remote, Service};
use anyhow::{Context, Result};

use crate::files;

/// The flags of every command that calls a service.
#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct SessionArgs {
    /// Print the response as JSON.
    #[arg(long)]
    json: bool,
    /// Write a self-contained HTML report with charts.
    #[arg(long, value_name = "FILE.html", value_parser = report_path)]
    report: Option<PathBuf>,
    #[command(flatten)]
    pub remote: RemoteArgs,
}

/// How to reach a running server.
#[derive(clap::Args)]
#[command(next_help_heading = "Server")]
pub struct RemoteArgs {
    /// Call a running server, such as http://127.0.0.1:50051.
    #[arg(long, value_name = "URL")]
    pub server: Option<String>,
    /// An API key or a JWT. Prefer the variable, which other users cannot see.
    #[arg(long, env = "AEROREL_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// The tenant, where the token does not settle it [default: default].
    #[arg(long, env = "AEROREL_TENANT")]
    pub tenant: Option<String>,
    /// A PEM file of authorities to trust, in place of the system's.
    #[arg(long, value_name = "FILE", requires = "server")]
    ca: Option<PathBuf>,
    /// A PEM client certificate, for mutual TLS.
    #[arg(long, value_name = "FILE", requires = "server")]
    client_cert: Option<PathBuf>,
    /// Its PEM private key.
    #[arg(long, value_name = "FILE", requires = "server")]
    client_key: Option<PathBuf>,
}

impl SessionArgs {
    pub fn wants_json(&self) -> bool {
        self.json
    }

    pub fn wants_report(&self) -> bool {
        self.report.is_some()
    }
}

impl RemoteArgs {
    /// `None` without --server.
    pub fn channel(&self) -> Result<Option<Channel>> {
        let Some(server) = &self.server else {
            return Ok(None);
        };
        let remote = Remote {
            url: if server.contains("://") {
                server.clone()
            } else {
                format!("http://{server}")
            },
            token: self.token.clone(),
            tenant: self.tenant.clone(),
            ca: self.ca.clone(),
            cert: self.client_cert.clone(),
            key: self.client_key.clone(),
        };
        Ok(Some(remote.channel()?))
    }

    /// For a command that cannot run in process.
    pub fn required_channel(&self) -> Result<Channel> {
        match self.channel()? {
            Some(channel) => Ok(channel),
            None => Err(aerorel_runtime::Error::invalid("--server", "is required").into()),
        }
    }
}

/// A connection to the services.
pub struct Session {
    pub channel: Channel,
    /// From reading files; shown with the response's own.
    pub warnings: Vec<String>,
    args: SessionArgs,
}

/// Every service of this build.
pub fn services() -> Vec<Service> {
    vec![
        aerorel_fleet_server::service(),
        aerorel_maintenance_server::service(),
        aerorel_spares_server::service(),
        aerorel_lighting_server::service(),
        aerorel_power_server::service(),
        aerorel_protection_server::service(),
    ]
}

/// A complaint about the command line, which exits with 2.
pub fn refusal(message: impl Into<String>) -> anyhow::Error {
    tonic::Status::invalid_argument(message).into()
}

/// Writes to standard error, without the control characters that a user's text may hold.
pub fn tell(kind: &str, message: &str) {
    eprintln!(
        "{kind}: {}",
        message.replace(|c: char| c.is_control() && c != '\n', " ")
    );
}

/// Writes to standard output, and says whether anyone still reads it.
pub fn print(text: &str) -> std::io::Result<bool> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        outcome => outcome.map(|()| true),
    }
}

impl Session {
    pub async fn open(args: SessionArgs) -> Result<Self> {
        let channel = args
            .remote
            .channel()?
            .unwrap_or_else(|| Host::in_memory(services()).channel());
        Ok(Self {
            channel,
            warnings: Vec::new(),
            args,
        })
    }

    /// For a command on stored data, which services in process would not have.
    pub fn open_server(args: SessionArgs) -> Result<Self> {
        let channel = args.remote.required_channel()?;
        Ok(Self {
            channel,
            warnings: Vec::new(),
            args,
        })
    }

    /// Whether the services are of this very build.
    pub fn is_in_process(&self) -> bool {
        self.args.remote.server.is_none()
    }

    /// [`Session::note`], for a file that need not be given.
    pub fn note_if<T: Default>(&mut self, read: Option<aerorel_tables::Read<T>>) -> T {
        read.map(|read| self.note(read)).unwrap_or_default()
    }

    /// Keeps a file's warnings, and gives its content.
    pub fn note<T>(&mut self, read: aerorel_tables::Read<T>) -> T {
        self.warnings.extend(read.warnings);
        read.value
    }

    /// Shows the answer, with the account of the files and their findings beside its own.
    pub fn show<M: prost::Message + prost::Name + Default>(
        self,
        response: &M,
        report: Report,
    ) -> Result<()> {
        let account = files::account(self.warnings)?;
        let report = account.add_to_report(with_findings_of(report, response));
        let text = if self.args.json {
            let name = M::full_name();
            let encoded = account.add_to_response(&name, response.encode_to_vec());
            json::encoded_to_string(&name, &encoded)? + "\n"
        } else {
            report.to_text()
        };
        self.args.write_out(&text, report)
    }
}

impl SessionArgs {
    /// The part of [`Session::show`] that does not depend on the response's type, and so is compiled once.
    fn write_out(self, text: &str, report: Report) -> Result<()> {
        print(text)?;
        // Whoever sends the answer to a file or a program still hears of what opens it.
        let opening_is_seen = !self.json && std::io::stdout().is_terminal();
        for notice in report.notices(Remedy::to_string) {
            if notice.opens_answer() && opening_is_seen {
                continue;
            }
            let kind = match notice.severity {
                Severity::Note => "note",
                _ => "warning",
            };
            tell(kind, &notice.text);
        }
        if let Some(path) = self.report {
            std::fs::write(&path, report.to_html())
                .with_context(|| format!("cannot write {}", path.display()))?;
            tell("report", &path.display().to_string());
        }
        files::save_mapping()
    }
}

/// Insists on the ending, so that a slip of the hand cannot overwrite a log.
fn report_path(text: &str) -> Result<PathBuf, &'static str> {
    let is_page = [".html", ".htm"]
        .iter()
        .any(|ending| text.to_lowercase().ends_with(ending));
    if !is_page {
        return Err("the name must end in .html");
    }
    Ok(text.into())
}
