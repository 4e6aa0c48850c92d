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
    assert!(answers.contains("intervalHours") && answers.contains("a320 now has 1 defects"));
    assert!(path("NEW_FOLDER").is_dir());
}

#[test]
fn every_link_in_the_manual_leads_to_a_file() {
    for page in manual::pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(
                page.with_file_name(target).exists(),
                "{} links to {target}",
                page.display()
            );
        }
    }
}
