//! The manual's commands run as they are written, and its links lead somewhere.

use std::path::Path;

use crate::support::{Process, manual, succeeds};

fn blocks(page: &str, language: &str) -> Vec<String> {
    manual::blocks(&Path::new("../../docs").join(page), language)
}

#[tokio::test]
async fn every_command_in_the_manual_succeeds() {
    let folder = tempfile::TempDir::new().unwrap();
    let server = Process::spawn(&format!("--data-dir {}", folder.path().display()))
        .ready()
        .await;
    let (mut count, mut complaints) = (0, Vec::new());
    for (number, page) in manual::pages().iter().enumerate() {
        let (ran, more) = manual::run(page, &server.url, &format!("page-{number}"), false).await;
        count += ran;
        complaints.extend(more);
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
    assert!(count > 70, "only {count} commands were found");
}

#[tokio::test]
async fn the_models_that_the_manual_prints_are_accepted() {
    let folder = tempfile::TempDir::new().unwrap();
    let file = folder.path().join("model.toml");
    for (page, command) in [
        ("methods/fault-trees.md", "protection tree"),
        ("methods/power-networks.md", "power network"),
        ("methods/power.md", "power circuit"),
    ] {
        let [model] = blocks(page, "toml").try_into().unwrap();
        std::fs::write(&file, model).unwrap();
        succeeds(&format!("{command} {}", file.display())).await;
    }
}

#[tokio::test]
async fn the_manuals_calls_events_and_exports_run_in_a_shell() {
    let folder = tempfile::TempDir::new().unwrap();
    let path = |name: &str| folder.path().join(name);
    let server = Process::spawn(&format!("--data-dir {}", path("data").display()))
        .ready()
        .await;
    std::fs::write(path("defects.csv"), "Raised,ata\n2024-01-13,32\n").unwrap();
    std::fs::write(
        path("defect.json"),
        &blocks("reference/events.md", "json")[0],
    )
    .unwrap();
    std::fs::copy(
        "../../shared/tables/fixtures/synthetic.xlsx",
        path("defects.xlsx"),
    )
    .unwrap();
    let mut script = blocks("reference/gateway.md", "sh");
    script.push(blocks("reference/events.md", "sh").remove(0));
    script.push(blocks("operating/operations.md", "sh").remove(1));
    // The two streams are told to end once they have caught up.
    let script = (script.concat())
        .replace("http://127.0.0.1:50051", &server.url)
        .replace("127.0.0.1:8080", &server.http.to_string())
        .replace("/events?", "/events?stopAtEnd=true&")
        .replace(" --follow", "");
    let commands = r#"aerorel() { "$AEROREL" "$@"; }
        curl() { command curl --silent --show-error --fail-with-body --max-time 120 "$@"; }"#;
    let output = tokio::process::Command::new("bash")
        .args(["-exc", &format!("{commands}\n{script}")])
        .env("AEROREL", env!("CARGO_BIN_EXE_aerorel"))
        .current_dir(&folder)
        .output()
        .await
        .unwrap();
    let [answers, trace] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(output.status.success(), "{answers}\n{trace}");
    assert!(answers.contains("intervalHours"));
    assert!(answers.contains("a320 now has 1 defects"));
    assert!(path("NEW_FOLDER").is_dir());
}

#[tokio::test]
async fn the_reference_of_commands_is_up_to_date() {
    let folder = tempfile::TempDir::new().unwrap();
    succeeds(&format!("manual --markdown {}", folder.path().display())).await;
    let written = std::fs::read_to_string(folder.path().join("commands.md")).unwrap();
    for expected in ["## aerorel fleet fit", "`AEROREL_MAX_CALLS`", "`day-first`"] {
        assert!(written.contains(expected), "{expected}");
    }
    let committed = std::fs::read_to_string("../../docs/reference/commands.md").unwrap();
    assert!(written == committed, "run scripts/generate");
}

#[test]
fn every_link_in_the_manual_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for page in manual::all_pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        for rest in text.split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            if !link.contains("://") && !leads_somewhere(&page, link) {
                broken.push(format!("{} links to {link}", page.display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}

fn leads_somewhere(page: &Path, link: &str) -> bool {
    let Some((file, anchor)) = link.split_once('#') else {
        return page.with_file_name(link).exists();
    };
    let target = if file.is_empty() {
        page.to_owned()
    } else {
        page.with_file_name(file)
    };
    let text = std::fs::read_to_string(target).unwrap_or_default();
    let mut headings = text.lines().filter(|line| line.starts_with('#'));
    headings.any(|heading| anchor_of(heading) == anchor)
}

/// As GitHub makes it.
fn anchor_of(heading: &str) -> String {
    let mut anchor = heading.trim_start_matches(['#', ' ']).to_lowercase();
    anchor.retain(|it| it.is_alphanumeric() || " -_".contains(it));
    anchor.replace(' ', "-")
}

#[test]
fn the_index_lists_every_page() {
    let index = std::fs::read_to_string("../../docs/README.md").unwrap();
    for page in manual::all_pages() {
        let Ok(path) = page.strip_prefix("../../docs") else {
            continue;
        };
        if path != Path::new("README.md") {
            let link = format!("]({})", path.display());
            assert!(index.contains(&link), "{link}");
        }
    }
}
