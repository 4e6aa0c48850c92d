//! The .deb and the tarball, unpacked where no file of the repository can be seen.

use std::fs::read_to_string;
use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::containers::{Container, Engine, each};
use crate::support::http::call;
use crate::support::{repository, run};

#[tokio::test]
async fn both_packages_plan_and_serve_the_demo_on_their_own() {
    let folder = TempDir::new().unwrap();
    run(Command::new(repository("scripts/package"))
        .args(["--binary", env!("CARGO_BIN_EXE_aerorel"), "--out"])
        .arg(folder.path()));
    let unpack = "sha256sum --check SHA256SUMS && dpkg-deb --extract *.deb deb \
                  && mkdir tarball && tar -xzf *.tar.gz --strip-components=1 -C tarball";
    run(Command::new("sh").args(["-c", unpack]).current_dir(&folder));

    let at = |path| folder.path().join(path);
    for (prefix, unit, settings) in [
        ("deb/usr", "deb/lib", "deb/etc/aerorel"),
        ("tarball", "tarball/lib", "tarball/share/doc/aerorel"),
    ] {
        check_documents(&at(prefix).join("share"));
        let mut engine = Engine::of(&at(prefix).join("bin/aerorel"));
        let log = at(prefix).join("share/doc/aerorel/examples/synthetic-fleet/defects.csv");
        let plan = engine.run(&Container {
            arguments: words("plan /defects.csv --json"),
            files: vec![("/defects.csv".into(), log)],
            ..Container::default()
        });
        let plan: Value = plan.parse().unwrap();
        assert_ne!(each(&plan["plan"]["intervals"]).count(), 0);

        let unit = read_to_string(at(unit).join("systemd/system/aerorel.service")).unwrap();
        let start = unit.split_once("ExecStart=aerorel ").unwrap().1;
        let start = start.lines().next().unwrap();
        let settings = at(settings).join("aerorel.toml");
        let server = engine.start(&Container {
            arguments: words(&format!(
                "{start} --demo --http 0.0.0.0:8080 --grpc 0.0.0.0:50051"
            )),
            files: vec![("/etc/aerorel/aerorel.toml".into(), settings)],
            volume: Some("/var/lib/aerorel"),
            ..Container::default()
        });
        let server = server.ready().await;
        let list = "fleet.v1.FleetService/ListFleets";
        let fleets = call(server.http, None, list, &json!({})).await;
        assert_ne!(each(&fleets["names"]).count(), 0);
        assert_eq!(server.get("/").await.unwrap().0, 200);
    }

    let unit = read_to_string(at("tarball/lib/systemd/system/aerorel.service")).unwrap();
    let binary = format!("ExecStart={}", at("tarball/bin/aerorel").display());
    let unit = unit.replace("ExecStart=aerorel", &binary);
    std::fs::write(at("aerorel.service"), unit).unwrap();
    // Without the last flag, a misspelt directive is only a warning.
    run(Command::new("systemd-analyze")
        .args(["verify", "--man=no", "--recursive-errors=no"])
        .arg(at("aerorel.service")));
}

fn check_documents(share: &Path) {
    let page = run(Command::new("zcat").arg(share.join("man/man1/aerorel-serve.1.gz")));
    assert!(page.contains(r"\-\-data\-dir"));
    let notices = read_to_string(share.join("doc/aerorel/THIRD-PARTY")).unwrap();
    assert!(notices.contains("\ntokio "));
    assert!(notices.contains("Permission is hereby granted"));
    let complete = "source $0; COMP_WORDS=(aerorel serve --data-d); COMP_CWORD=2; \
                    _aerorel aerorel --data-d serve; echo $COMPREPLY";
    let script = share.join("bash-completion/completions/aerorel");
    let completed = run(Command::new("bash").args(["-c", complete]).arg(script));
    assert_eq!(completed, "--data-dir\n");
}

fn words(line: &str) -> Vec<String> {
    line.split(' ').map(String::from).collect()
}
