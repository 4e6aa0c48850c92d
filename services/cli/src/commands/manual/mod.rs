//! `aerorel completions` and `aerorel manual`: the command line's own description, for shells and `man`.

mod markdown;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::session::print;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the script that completes these commands in a shell.
    Completions {
        /// The shell.
        shell: clap_complete::Shell,
    },
    /// Write a man page for each command.
    Manual {
        /// The folder of the pages, such as ~/.local/share/man/man1. It is created if need be.
        dir: PathBuf,
        /// Write one Markdown page of every command and setting, commands.md, in their place.
        #[arg(long)]
        markdown: bool,
    },
}

/// `all` describes the whole command line.
pub fn run(command: Command, mut all: clap::Command) -> Result<()> {
    match command {
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut all, "aerorel", &mut script);
            Ok(print(&String::from_utf8(script)?).map(drop)?)
        }
        Command::Manual { dir, markdown } => write_manual(all, &dir, markdown)
            .with_context(|| format!("cannot write {}", dir.display())),
    }
}

fn write_manual(all: clap::Command, dir: &Path, as_markdown: bool) -> std::io::Result<()> {
    std::fs::create_dir_all(dir)?;
    if as_markdown {
        return std::fs::write(dir.join("commands.md"), markdown::page(all));
    }
    clap_mangen::generate_to(all, dir)
}
