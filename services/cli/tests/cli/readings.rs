//! The account of each file beside the answer, findings, filters and saved mappings. The data is synthetic.

use super::*;
use crate::server::Server;

const LOG: &str = "date,ata,Carrier,Remarks\n2024-01-13,32,North,\n2024-02-14,32,South,seen\n\
                   2024-03-15,21,north,\n2024-04-16,21,East,\n2024-05-17,29,South,\n";
const HOURS: &str =
    "month,flight_hours\n2024-01,100\n2024-02,100\n2024-03,100\n2024-04,100\n2024-05,100\n";

/// Standard output and standard error.
#[track_caller]
fn texts(arguments: &str) -> [String; 2] {
    let output = run(arguments);
    let texts = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert!(output.status.success(), "{arguments}: {}", texts[1]);
    texts
}

/// Checks that the answer accounts for each table among the arguments, and for all the rows of it.
#[track_caller]
fn assert_accounted(arguments: &str) {
    let answer = json(arguments);
    let explanation = &answer.get("plan").unwrap_or(&answer)["explanation"];
    for file in arguments.split(' ').filter(|it| it.ends_with(".csv")) {
        assert!(explanation["readings"].is_array(), "{arguments}");
        let reading = find(&explanation["readings"], "file", file);
        let text = std::fs::read_to_string(format!("../../{file}")).unwrap();
        let left_out = list(&reading["rowsLeftOut"]).iter();
        let left_out: u64 = left_out.map(|it| it["count"].as_u64().unwrap()).sum();
        let rows = reading["rowsRead"].as_u64().unwrap() + left_out;
        assert_eq!(rows as usize, text.lines().count() - 1, "{file}");
        let columns = list(&reading["columns"]).iter().map(|it| &it["heading"]);
        let named: Vec<_> = columns.chain(list(&reading["unreadColumns"])).collect();
        for heading in text.lines().next().unwrap().split(',') {
            assert!(named.iter().any(|it| *it == heading), "{file}: {heading}");
        }
    }
}

#[test]
fn each_service_accounts_for_every_row_and_column_of_its_files() {
    for arguments in [
        "plan examples/synthetic-fleet/defects.csv --costs examples/synthetic-fleet/costs.csv",
        "fleet predict examples/published/time-between-failures.csv",
        "fleet lives examples/synthetic-fleet/defects.csv --part SYN-3241 --distribution weibull",
        "maintenance package examples/checks/tasks.csv --setups examples/checks/setups.csv \
         --check-cost 40 --tails examples/checks/tails.csv --done examples/checks/done.csv",
        "spares stock examples/published/navigation-parts.csv --hours 3140 --confidence 0.95",
        "lighting colour examples/lighting/red-filter.csv",
        "power cables examples/power/cables.csv",
        "protection cells examples/published/switchgear-cells.csv",
    ] {
        assert_accounted(arguments);
    }
}

#[test]
fn so_does_each_command_that_stores_a_file() {
    let folder = TempDir::new().unwrap();
    let server = Server::start(&folder);
    for arguments in [
        "fleet import examples/fleet/defects.csv --fleet demo",
        "fleet correct examples/fleet/corrected.csv --fleet demo --reason Slip",
        "spares balances examples/spares/store.csv",
        "lighting save examples/lighting/aerodrome.toml examples/lighting/lights.csv --aerodrome demo",
        "lighting report examples/lighting/inspection.csv --aerodrome demo",
        "protection save examples/protection/substation.toml --name main",
        "protection record main examples/protection/synthetic-measurements.csv",
    ] {
        assert_accounted(&format!("{arguments} --server {}", server.url));
    }
}

#[test]
fn an_ordinary_file_takes_a_line_and_any_other_is_accounted_for_whole() {
    let folder = TempDir::new().unwrap();
    let log = write(&folder, "log.csv", LOG);
    let account = |flags: &str| {
        let [text, _] = texts(&format!("fleet summary {log} --flight-hours 500 {flags}"));
        let account = text.split_once("How the files were read\n").unwrap().1;
        account
            .lines()
            .skip(1)
            .map(String::from)
            .collect::<Vec<_>>()
    };
    let brief = account("");
    assert!(brief.len() == 1, "{brief:?}");
    assert!(
        brief[0].starts_with(&format!("{log}: 5 rows read. Columns: date, ata")),
        "{brief:?}"
    );
    let whole = account("--where Carrier=North");
    for line in [
        &format!("{log}: 2 rows read."),
        "  date from \"date\"",
        "  3 rows left out (Carrier is not \"North\"): 3, 5, 6",
    ] {
        assert!(whole.iter().any(|it| it == line), "{line}: {whole:?}");
    }
}

#[test]
fn an_assumption_opens_the_answer_and_is_said_once_in_each_form() {
    let folder = TempDir::new().unwrap();
    let (log, hours) = (
        write(&folder, "log.csv", LOG),
        write(&folder, "hours.csv", HOURS),
    );
    let page = folder.path().join("page.html");
    let arguments = format!("fleet summary {log} --utilisation {hours} --where Carrier=South");
    let assumed = "all its rows are taken to be of South";

    let [text, complaints] = texts(&format!("{arguments} --report {}", page.display()));
    let opening = text.split("\n\n").next().unwrap();
    assert!(
        opening.contains(&format!("Assumption: {hours}: ")),
        "{text}"
    );
    assert!(opening.contains(assumed), "{text}");
    let page = std::fs::read_to_string(page).unwrap();
    for form in [&text, &complaints, &page] {
        assert_eq!(form.matches(assumed).count(), 1, "{form}");
    }
    let before_it = page.split(assumed).next().unwrap();
    assert!(!before_it.contains("<p>"));
    assert!(!before_it.contains("<table"));
    assert!(page.contains("3 rows left out"));

    let answer = json(&arguments);
    let explanation = &answer["explanation"];
    let finding = find(&explanation["findings"], "code", "not_filtered");
    assert_eq!(finding["severity"], "SEVERITY_ASSUMPTION");
    assert_eq!(
        explanation["warnings"].to_string().matches(assumed).count(),
        1
    );
    assert!(answer["failures"] == 2);
    assert!(explanation["method"] != "");
}

#[test]
fn a_hundred_like_findings_are_folded_for_people_and_kept_in_the_json() {
    let folder = TempDir::new().unwrap();
    let days = "2024-01-13,32\nTotal,1\n".repeat(100);
    let log = write(
        &folder,
        "log.csv",
        &format!("date,ata\n{days}2024-06-13,21\n"),
    );
    let [_, complaints] = texts(&format!("fleet summary {log}"));
    assert_eq!(complaints.matches("is a total").count(), 1, "{complaints}");
    assert!(complaints.contains("99 more like it"));
    let answer = json(&format!("fleet summary {log}"));
    let findings = list(&answer["explanation"]["findings"]).iter();
    assert_eq!(
        findings.filter(|it| it["code"] == "total_left_out").count(),
        100
    );
}

#[test]
fn rows_are_filtered_and_columns_ignored_as_told() {
    let folder = TempDir::new().unwrap();
    let log = write(&folder, "log.csv", LOG);
    let failures = |flags: &str| json(&format!("fleet summary {log} {flags}"))["failures"].clone();
    assert_eq!(failures("--where carrier=NORTH --where Carrier=East"), 3);
    assert_eq!(
        failures("--where Carrier=South --where Carrier=East --where Carrier=North --where ata=32"),
        2
    );

    let lives = write(&folder, "lives.csv", "time,count\n10,2\n25,3\n40,4\n");
    let failed = |flags: &str| {
        json(&format!("fleet fit {lives} --distribution weibull {flags}"))["failures"].clone()
    };
    assert_eq!(failed(""), 9);
    assert_eq!(failed("--ignore-column Count"), 3);
    assert_eq!(failed("--column count="), 3);
}

#[test]
fn a_mistyped_flag_is_refused() {
    let folder = TempDir::new().unwrap();
    let log = write(&folder, "log.csv", LOG);
    for (flags, cause) in [
        (
            "--where Carier=North",
            "--where Carier=North matches no column",
        ),
        ("--where Carrier=West", "no row has the wanted value"),
        ("--where Carrier", "COLUMN=VALUE"),
        (
            "--ignore-column Remark",
            "--ignore-column Remark matches no column",
        ),
        ("--column tial=", "--column tial= matches no field"),
        ("--mapping absent.toml", "absent.toml"),
        (
            &format!("--mapping {log}"),
            "line 1: this is not valid TOML",
        ),
        (&format!("--save-mapping {log}"), "must end in .toml"),
    ] {
        assert_refused(&format!("fleet summary {log} {flags}"), cause);
    }
    let model = write(&folder, "model.toml", "name = 'Ours'");
    assert_refused(
        &format!("fleet summary {log} --save-mapping {model}"),
        "is not a mapping",
    );
    // No table is read here, so nothing could be filtered.
    assert_refused(
        "protection cells examples/protection/substation.toml --where cell=a",
        "matches no column",
    );
}

#[test]
fn a_flag_may_be_meant_for_the_second_fleet_of_a_comparison() {
    let folder = TempDir::new().unwrap();
    let first = write(&folder, "a.csv", "ata,failures\n32,4\n21,6\n");
    let second = write(&folder, "b.csv", "ata,Zq\n32,7\n21,9\n");
    let compare =
        format!("fleet compare {first} {second} --flight-hours 100,100 --column failures=Zq");
    assert_eq!(list(&json(&compare)["explanation"]["readings"]).len(), 2);
    assert_refused(
        &format!("{compare} --ignore-column Zz"),
        "matches no column",
    );
}

#[test]
fn next_months_export_needs_no_flags_and_a_changed_one_is_never_read_quietly() {
    let folder = TempDir::new().unwrap();
    let rows = "01/02/2024,03/02/2024,32,North,7\n05/03/2024,06/03/2024,21,North,7\n\
                07/04/2024,08/04/2024,21,South,7\n";
    let export = |header: &str| write(&folder, "export.csv", &format!("{header}\n{rows}"));
    let mapping = folder.path().join("ours.toml").display().to_string();
    let file = export("Zd,Ze,ata,Zo,Zq");
    let flags = "--column date=Zd --date-order day-first --where Zo=North --ignore-column Zq";
    let by_flags = json(&format!(
        "fleet summary {file} {flags} --save-mapping {mapping}"
    ));
    assert_eq!(by_flags["failures"], 2);
    let again = format!("fleet summary {file} --mapping {mapping}");
    assert_eq!(json(&again), by_flags);
    assert_eq!(
        json(&format!("{again} --where Zo=South --where Zo=North"))["failures"],
        3
    );

    export("Zd,date,ata,Zp,Zq");
    assert_refused(
        &again,
        "ours.toml: it keeps the rows in which \"Zo\" is \"North\"",
    );
    export("Zz,date,ata,Zo,Zq");
    assert_refused(&again, "ours.toml: it reads date from \"Zd\"");
    assert_eq!(json(&format!("{again} --column date=Zz"))["failures"], 2);
    export("Zd,Ze,ata,Zo,Zr");
    let [text, _] = texts(&again);
    let opening = text.split("\n\n").next().unwrap();
    assert!(
        opening.contains("it ignores \"Zq\", which no file has"),
        "{text}"
    );
}
