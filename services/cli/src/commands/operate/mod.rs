//! The commands of whoever operates a server.

mod events;
mod lists;
mod transfer;

use std::io::Write;
use std::path::PathBuf;

use aerorel_runtime::{Config, Host, Role, new_key};
use anyhow::{Context, Result};

use crate::session::{print, services, tell};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Bring the schema of every service up to date.
    Migrate(StoreArgs),
    /// Make an API key: print it, and add its hash to a keys file.
    NewKey {
        /// Names the key's holder in the audit trail.
        name: String,
        /// The tenant, or * for all.
        #[arg(long, default_value = "default")]
        tenant: String,
        #[arg(long)]
        role: Role,
        /// The keys file. It is created if need be.
        #[arg(long, value_name = "FILE")]
        api_keys: PathBuf,
    },
    /// Write all of a tenant's data to a file.
    Export(transfer::Args),
    /// Store an export in a tenant that has no data.
    Import(transfer::Args),
    /// Follow, submit or describe events.
    #[command(subcommand)]
    Events(events::Command),
    /// List, replay or discard the events that a service gave up on.
    #[command(subcommand)]
    DeadLetters(lists::DeadLetters),
    /// List or cancel slow work.
    #[command(subcommand)]
    Operations(lists::Operations),
    /// List the writes to a service.
    Audit(lists::ListArgs),
}

/// A store to open directly.
#[derive(clap::Args)]
pub struct StoreArgs {
    /// The server's TOML file of settings.
    #[arg(long, env = "AEROREL_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// The folder of the SQLite files [default: aerorel-data].
    #[arg(long, env = "AEROREL_DATA_DIR", value_name = "DIR")]
    data_dir: Option<PathBuf>,
    /// PostgreSQL, in place of SQLite.
    #[arg(
        long,
        env = "AEROREL_DATABASE",
        value_name = "URL",
        hide_env_values = true
    )]
    database: Option<String>,
}

pub async fn run(command: Command) -> Result<()> {
    match command {
        Command::Migrate(store) => {
            Host::offline(store.config()?, services())
                .await?
                .stop()
                .await;
            tell("migrated", "every schema is up to date");
            Ok(())
        }
        Command::NewKey {
            name,
            tenant,
            role,
            api_keys,
        } => {
            let (key, entry) = new_key(&name, &tenant, role)?;
            let file = std::fs::File::options()
                .create(true)
                .append(true)
                .open(&api_keys);
            let written = file.and_then(|mut file| file.write_all(format!("\n{entry}").as_bytes()));
            written.with_context(|| format!("cannot write {}", api_keys.display()))?;
            Ok(print(&format!("{key}\n")).map(drop)?)
        }
        Command::Export(args) => transfer::export(args).await,
        Command::Import(args) => transfer::import(args).await,
        Command::Events(command) => events::run(command).await,
        Command::DeadLetters(command) => lists::dead_letters(command).await,
        Command::Operations(command) => lists::operations(command).await,
        Command::Audit(args) => lists::audit(args).await,
    }
}

impl StoreArgs {
    fn config(self) -> Result<Config> {
        let Self {
            config,
            data_dir,
            database,
        } = self;
        Ok(Config {
            config,
            data_dir,
            database,
            ..Config::default()
        }
        .with_file()?)
    }
}
