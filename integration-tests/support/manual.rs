//! The commands that the manual shows.

use std::path::{Path, PathBuf};

/// The commands of the other pages start servers, and have tests of their own.
const GROUPS: [&str; 7] = [
    "plan",
    "fleet",
    "maintenance",
    "spares",
    "lighting",
    "power",
    "protection",
];
const SECTIONS: [&str; 5] = [
    "tutorials",
    "methods",
    "reference",
    "operating",
    "developing",
];
const OPERATORS_PAGES: [&str; 2] = ["server.md", "operations.md"];

pub fn all_pages() -> Vec<PathBuf> {
    let readmes = ["README.md", "docs/README.md", "examples/README.md"];
    let mut pages = Vec::from(readmes.map(|page| Path::new("../..").join(page)));
    for section in SECTIONS {
        let folder = std::fs::read_dir(Path::new("../../docs").join(section)).unwrap();
        pages.extend(folder.map(|entry| entry.unwrap().path()));
    }
    pages.sort();
    pages
}

/// The pages whose commands [`run`] can run.
pub fn pages() -> Vec<PathBuf> {
    let mut pages = all_pages();
    pages.retain(|page| !OPERATORS_PAGES.iter().any(|name| page.ends_with(name)));
    pages
}

/// A page's blocks of code in a language, with continued lines joined.
pub fn blocks(page: &Path, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(page).unwrap().replace("\\\n", " ");
    text.split(&format!("```{language}\n"))
        .skip(1)
        .map(|block| block.split("```").next().unwrap().into())
        .collect()
}

/// Runs a page's commands in order, in a folder that holds only `examples`, and returns how many it
/// ran and the complaints. Those that name a server get `server`, and so do the others if `always`.
pub async fn run(page: &Path, server: &str, tenant: &str, always: bool) -> (usize, Vec<String>) {
    let folder = tempfile::TempDir::new().unwrap();
    std::os::unix::fs::symlink(
        std::fs::canonicalize("../../examples").unwrap(),
        folder.path().join("examples"),
    )
    .unwrap();
    let blocks = blocks(page, "sh");
    let (mut count, mut complaints) = (0, Vec::new());
    // The examples' paths start at the top of the repository.
    complaints.extend(
        (blocks.iter())
            .filter(|block| block.contains("cd examples"))
            .map(|block| {
                format!(
                    "{}: changes the folder:
{block}",
                    page.display()
                )
            }),
    );
    let lines = (blocks.iter())
        .flat_map(|block| block.lines())
        .filter_map(|line| line.split(" #").next()?.strip_prefix("aerorel "));
    for line in lines.filter(|line| GROUPS.iter().any(|group| line.starts_with(group))) {
        let mut words = words(line);
        match words.iter().position(|word| *word == "--server") {
            Some(flag) => words[flag + 1] = server,
            None if always => words.extend(["--server", server]),
            None => {}
        }
        let mut command = tokio::process::Command::new(env!("CARGO_BIN_EXE_aerorel"));
        let output = command
            .current_dir(&folder)
            .env("AEROREL_TENANT", tenant)
            .args(words)
            .output()
            .await
            .unwrap();
        count += 1;
        if !output.status.success() {
            complaints.push(format!(
                "{}: aerorel {line}\n{}",
                page.display(),
                String::from_utf8_lossy(&output.stderr)
            ));
        }
    }
    (count, complaints)
}

/// Splits at spaces outside double quotes.
fn words(line: &str) -> Vec<&str> {
    let pieces = line.split('"').enumerate();
    pieces
        .flat_map(|(index, piece)| {
            if index % 2 == 1 {
                vec![piece]
            } else {
                piece.split_whitespace().collect()
            }
        })
        .collect()
}
