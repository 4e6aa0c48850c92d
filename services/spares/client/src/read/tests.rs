//! Synthetic ledgers and lists, laid out as people keep them.

use aerorel_tables::{Error, Mapping, Options, Read, Source};

use super::*;

fn source(text: &str) -> Source {
    Source {
        name: "table.csv".into(),
        bytes: text.into(),
    }
}

fn read<T>(
    reader: fn(Source, &Options) -> Result<Read<T>, Error>,
    text: &str,
) -> Result<Read<T>, Error> {
    reader(source(text), &Options::default())
}

fn kit(
    source: Source,
    options: &Options,
) -> Result<Read<Vec<aerorel_contracts::spares::v1::PartDemand>>, Error> {
    parts(source, options, &Installed::new())
}

/// `rows` follow the part and a date in January, February or March, given as 1, 2 or 3.
fn ledger(headings: &str, rows: &[&str]) -> String {
    let row = |row: &&str| format!("A,2024-0{}-28{}\n", &row[..1], &row[1..]);
    format!(
        "Material,Posting Date,{headings}\n{}",
        rows.iter().map(row).collect::<String>()
    )
}

#[test]
fn every_way_of_keeping_a_ledger_gives_the_same_demand_and_stock() {
    // 20 are received. Then 5 are issued, 4 of which 1 comes back, and 6.
    for (headings, rows) in [
        (
            "Type,Qty",
            [
                "1,Receipt,20",
                "1,Issue,5",
                "2,Issue,4",
                "3,Issue,6",
                "2,Return,1",
            ],
        ),
        (
            "Qty,Status",
            [
                "1,20,Received",
                "1,5,Issued",
                "2,4,Issued",
                "3,6,Issued",
                "2,1,Returned",
            ],
        ),
        (
            "Xyz,Qty",
            [
                "1,Receipt,20",
                "1,Issue,-5",
                "2,Issue,-4",
                "3,Issue,-6",
                "2,Return,1",
            ],
        ),
        (
            "Txn Type,Qty",
            ["1,GRN,20", "1,ISS,5", "2,ISS,4", "3,ISS,6", "2,ISS,-1"],
        ),
        (
            "Entry Type,Quantity",
            [
                "1,Purchase,-20",
                "1,Usage,5",
                "2,Usage,4",
                "3,Usage,6",
                "2,Return,-1",
            ],
        ),
        (
            "MvT,Qty in Un. of Entry",
            ["1,101,20", "1,261,5-", "2,201,4-", "3,261,6-", "2,202,1"],
        ),
        (
            "BWART,MENGE",
            ["1,101,20", "1,261,5", "2,261,4", "3,261,6", "2,262,1"],
        ),
        (
            "BWART,SHKZG,MENGE,DMBTR",
            [
                "1,101,S,20,900",
                "1,261,H,5,225",
                "2,261,H,4,180",
                "3,261,H,6,270",
                "2,262,S,1,45",
            ],
        ),
        (
            "Qty In,Qty Out,Returned,Balance",
            ["1,20,,,20", "1,,5,,15", "2,,4,,11", "3,,6,,5", "2,,,1,6"],
        ),
        (
            "Type,Qty In,Qty Out",
            [
                "1,Receipt,20,",
                "1,Issue,,5",
                "2,Issue,,4",
                "3,Issue,,6",
                "2,Return,1,",
            ],
        ),
    ] {
        let text = ledger(headings, &rows);
        assert_eq!(
            read(demand, &text).unwrap().value[0].demand,
            [5.0, 3.0, 6.0],
            "{text}"
        );
        let moved: Vec<i32> = read(movements, &text)
            .unwrap()
            .value
            .iter()
            .map(|it| it.quantity)
            .collect();
        assert_eq!(moved, [20, -5, -4, -6, 1], "{text}");
    }
}

#[test]
fn only_issues_are_demand_and_a_late_return_undoes_its_issue() {
    let rows = [
        "1,261,-5,Posted",
        "1,311,-9,Posted",
        "1,311,9,Posted",
        "2,262,2,Posted",
        "2,551,-7,Posted",
        "2,702,-3,Posted",
        "3,261,-1,Posted",
        "3,122,-8,Posted",
        "3,261,-50,Cancelled",
        "3,102,-4,Posted",
    ];
    let options = Options::default();
    let text = ledger("Movement Type,Quantity,Status", &rows);
    assert_eq!(
        demand(source(&text), &options).unwrap().value[0].demand,
        [3.0, 0.0, 1.0]
    );
    let account = &options.trail.readings()[0];
    assert_eq!(
        (
            account.rows_read,
            account.rows_left_out.iter().map(|it| it.count).sum()
        ),
        (3, 7)
    );
    let stock: i32 = read(movements, &text)
        .unwrap()
        .value
        .iter()
        .map(|it| it.quantity)
        .sum();
    assert_eq!(stock, -26);
}

#[test]
fn without_types_large_inflows_are_receipts_and_never_lower_the_demand() {
    let found = read(demand, &ledger("Qty", &["1,-3", "2,-3", "2,12", "3,-3"])).unwrap();
    assert_eq!(found.value[0].demand, [3.0; 3]);
    assert!(found.warnings.concat().contains("taken as receipts"));
}

#[test]
fn a_ledger_that_can_be_read_in_two_ways_is_refused() {
    for (headings, rows, cause) in [
        (
            "Qty",
            &["1,10", "2,10", "3,-15"][..],
            "which are the issues",
        ),
        ("Type,Qty", &["1,I,2", "2,R,6"], "--where Type=VALUE"),
        ("Type,Qty", &["1,PO,50", "2,WO,6"], "\"PO\" is not a known"),
        (
            "Qty,Balance",
            &["1,2,8", "2,50,58", "3,3,55"],
            "to the balance",
        ),
        (
            "Movement Type,Qty",
            &["1,261,2", "2,Z61,6"],
            "row 3: Movement Type: \"Z61\" is not a known",
        ),
        ("Sign,Qty", &["1,+,50", "2,-,3"], "--column direction=Sign"),
        ("Qty,UoM", &["1,2,EA", "2,1,BOX"], "cannot be added"),
        (
            "Type,Qty",
            &["1,Issue,3", "1,Return,1", "2,Return,1", "3,Return,1"],
            "may be the removed units",
        ),
        ("Qty", &["1,$170"], "is money"),
        ("Value", &["1,170.50"], "looks like money"),
        ("Type,Value", &["1,Issue,170"], "looks like money"),
        ("Total Cost", &["1,170"], "no column for quantity"),
        (
            "Type,Qty",
            &[
                "1,Issue,1",
                "1,Issue,1",
                "1,Issue,1",
                "2,Issue,-1",
                "2,Issue,-1",
                "2,Issue,-1",
            ],
            "too many of each",
        ),
        (
            "Qty,Lead Time",
            &["1,2,45"],
            "--column 'lead_time_days=Lead Time'",
        ),
    ] {
        let error = read(demand, &ledger(headings, rows))
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{headings}: {error}");
    }
    let unsigned = read(movements, &ledger("Qty", &["1,2"])).unwrap_err();
    assert!(unsigned.reason.contains("receipts or issues"));
}

#[test]
fn the_user_can_name_the_types_that_are_issues() {
    let options = Options {
        mapping: vec![Mapping::keeping("movement_type", "Z61")],
        ..Options::default()
    };
    let text = ledger("Movement Type,Qty", &["1,Z61,2", "1,Z01,6"]);
    assert_eq!(
        demand(source(&text), &options).unwrap().value[0].demand,
        [2.0]
    );
    let options = Options {
        mapping: vec![Mapping::keeping("Type", "WO")],
        ..Options::default()
    };
    let text = ledger("Type,Qty", &["1,WO,2", "1,PO,6"]);
    let found = demand(source(&text), &options).unwrap();
    assert_eq!(found.value[0].demand, [2.0]);
}

#[test]
fn columns_that_cannot_matter_change_nothing() {
    let headings = "Qty,Part Type,Business Unit,Stock Status,Remarks,Site,Transaction No,Received,Lead time (weeks)";
    let rows = [
        "1,2,Rotable,MRO,Active,issued late,101,7001,2023-11-01,13",
        "2,3,Rotable,MRO,Active,return it,201,7009,2023-11-01,13",
    ];
    let part = read(demand, &ledger(headings, &rows))
        .unwrap()
        .value
        .remove(0);
    assert_eq!(part.demand, [2.0, 3.0]);
    assert_eq!(part.lead_time_months.map(f64::ceil), Some(3.0));
}

#[test]
fn the_rows_of_a_document_are_one_movement() {
    let text = "Material,Material Document,Movement Type,Quantity\nA,49001,261,-2\nA,49001,261,-3\nA,49002,311,-1\nA,49002,311,1\nB,49001,261,-1\n";
    let found = read(movements, text).unwrap().value;
    let found: Vec<_> = found
        .iter()
        .map(|it| (it.part.as_str(), it.id.as_str(), it.quantity))
        .collect();
    assert_eq!(found, [("A", "49001", -5), ("B", "49001", -1)]);
}

#[test]
fn a_kit_takes_the_highest_rate_in_any_unit() {
    // The last is 0.001 / (1 - exp(-0.5)).
    for (columns, rate) in [
        ("MTBF,MTBUR\nA,5000,2000", 5e-4),
        ("Failure rate (per 1000 FH)\nA,0.25", 2.5e-4),
        ("failure rate,MTBF\nA,0.0001,1000", 1e-3),
        ("MTBF (FH),TBO\nA,1000,500", 0.002_541_494_082_5),
    ] {
        let part = read(kit, &format!("P/N,{columns}\n"))
            .unwrap()
            .value
            .remove(0);
        assert!(
            (part.failure_rate_per_hour / rate - 1.0).abs() < 1e-9,
            "{columns}"
        );
    }
    for heading in [
        "Qty/AC",
        "QPA",
        "Units per A/C",
        "No. per aircraft",
        "Qty installed per aircraft",
    ] {
        let parts = read(
            kit,
            &format!("Part,MTBUR,Qty on hand,{heading}\nA,900,7,4\n"),
        )
        .unwrap()
        .value;
        assert_eq!(parts[0].units_per_aircraft, Some(4), "{heading}");
    }
    for (columns, cause) in [
        ("MTBUR,Qty\nA,900,4", "--column units_per_aircraft=Qty"),
        (
            "MTBUR,Anzahl\nA,900,4\nB,900,1",
            "--column units_per_aircraft=Anzahl",
        ),
        (
            "MTBUR,Basis\nA,900,FH\nB,900,FC",
            "row 3: Basis: \"FC\" is not flight hours",
        ),
        ("Failure rate\nA,25", "too high for a rate per hour"),
        ("MTBUR (cycles)\nA,900", "no column for"),
        ("Failures per year\nA,9", "no column for"),
        (
            "MTBF,Shelf life\nA,900,24",
            "--column 'shelf_life_days=Shelf life'",
        ),
    ] {
        let error = read(kit, &format!("Part,{columns}\n"))
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{columns}: {error}");
    }
}

#[test]
fn rotables_balances_and_policies_convert_their_units() {
    let text = "Part No,Removals per month,TAT (weeks),Scrap %,Lead time (days),Unit Price (USD)\nA,2,4,5,73,900\n";
    let part = read(rotables, text).unwrap().value.remove(0);
    assert_eq!(
        (part.price, part.scrap_probability, part.purchase_years),
        (900.0, 0.05, 0.2)
    );
    assert!((part.sites[0].demand_per_year - 24.0).abs() < 1e-9);
    assert!(part.sites[0].base_repair_years == 28.0 / 365.0);
    let stock = read(
        balances,
        "Material,Stock Value,Qty On Hand,Qty On Order\nA,900,3,2\n",
    )
    .unwrap()
    .value;
    assert_eq!((stock[0].quantity, stock[0].on_order), (3, 2));
    let policy = read(
        policies,
        "Part,Reorder Level,Cover (weeks),Confidence\nA,3,2,99%\n",
    )
    .unwrap()
    .value
    .remove(0);
    assert_eq!(
        (policy.reorder_point, policy.cover_days, policy.confidence),
        (Some(3), Some(14.0), Some(0.99))
    );
}

#[test]
fn marks_conditions_and_other_types_leave_the_issues_as_the_demand() {
    for (headings, rows) in [
        ("I/O,Qty", ["1,I,50", "1,O,3", "2,O,4"]),
        ("Dr/Cr,Qty", ["1,DR,50", "1,CR,3", "2,CR,4"]),
        (
            "Type,Qty,Condition",
            ["1,Issue,3,SV", "2,Issue,4,SV", "2,Return,2,US"],
        ),
        (
            "Type,Qty",
            ["1,Consumable,1", "1,Consumable,2", "2,Consumable,4"],
        ),
        ("Type,Qty Issued", ["1,A320,1", "1,B737,2", "2,A320,4"]),
    ] {
        let found = read(demand, &ledger(headings, &rows)).unwrap();
        assert_eq!(found.value[0].demand, [3.0, 4.0], "{headings}");
    }
    let stock = read(balances, "Part,Qty,Cond\nA,5,U/S\nA,2,SV\n")
        .unwrap()
        .value;
    assert_eq!((stock.len(), stock[0].quantity), (1, 2));
}

#[test]
fn a_way_out_that_is_a_flag_is_a_finding_too() {
    let options = Options::default();
    let errors = [
        kit(source("Part,Shape,Scale\nA,3,900\n"), &options).unwrap_err(),
        demand(source(&ledger("MvT,Qty", &["1,Z61,2"])), &options).unwrap_err(),
        rotables(
            source("Part,Annual demand,TAT days,Transit days\nA,9,30,5\n"),
            &options,
        )
        .unwrap_err(),
    ];
    let flags = ["--installed", "--where", "--ignore-column"];
    let readings = options.trail.readings();
    for ((error, flag), reading) in errors.iter().zip(flags).zip(&readings) {
        assert!(error.reason.contains(flag), "{error}");
        assert!(reading.findings.iter().all(|it| !it.message.contains("--")));
        assert!(
            reading
                .findings
                .iter()
                .any(|it| it.to_string().contains(flag))
        );
    }
    assert_eq!(readings.len(), 3);
}

fn demand_with(text: &str, mapping: Mapping) -> Vec<f64> {
    let options = Options {
        mapping: vec![mapping],
        ..Options::default()
    };
    demand(source(text), &options)
        .unwrap()
        .value
        .remove(0)
        .demand
}

#[test]
fn receipts_that_only_another_column_shows_are_refused_with_a_way_out_that_works() {
    for (headings, issue, receipt, way_out) in [
        (
            "Reference",
            "WO-123",
            "PO-456",
            Mapping::keeping("Reference", "WO*"),
        ),
        ("Doc", "AU17", "BE18", Mapping::keeping("Doc", "AU*")),
        (
            "Name",
            "WH/OUT/001",
            "WH/IN/002",
            Mapping::keeping("Name", "*/OUT/*"),
        ),
        (
            "Voucher",
            "MAT-STE-2024-1",
            "MAT-PRE-2024-2",
            Mapping::keeping("Voucher", "*-STE-*"),
        ),
        ("Vendor", "", "ACME", Mapping::keeping("Vendor", "")),
        (
            "Work order",
            "7001",
            "",
            Mapping::keeping("Work order", "*"),
        ),
        (
            "From,To",
            "Stores,Hangar",
            "ACME,Stores",
            Mapping::keeping("From", "Stores"),
        ),
        (
            "Remarks",
            "for a brake change",
            "Received from ACME",
            Mapping::dropping("Remarks", "Received*"),
        ),
    ] {
        let rows = [
            format!("1,2,{issue}"),
            format!("1,10,{receipt}"),
            format!("2,2,{issue}"),
        ];
        let text = ledger(
            &format!("Qty,{headings}"),
            &rows.each_ref().map(String::as_str),
        );
        let refusal = read(demand, &text).unwrap_err().reason;
        assert!(refusal.contains(&way_out.to_string()), "{refusal}");
        assert_eq!(demand_with(&text, way_out), [2.0, 2.0], "{headings}");
    }
}

#[test]
fn a_purchase_order_is_noticed_far_down_and_other_texts_open_the_answer() {
    let mut rows: Vec<String> = (0..300).map(|number| format!("1,1,WO-{number}")).collect();
    let text =
        |rows: &[String]| ledger("Qty,Ref", &Vec::from_iter(rows.iter().map(String::as_str)));
    let found = read(demand, &text(&rows)).unwrap();
    assert_eq!(found.value[0].demand, [300.0]);
    assert!(
        found
            .warnings
            .concat()
            .contains("every row is taken as an issue")
    );
    rows.push("1,500,PO-1".into());
    assert!(
        read(demand, &text(&rows))
            .unwrap_err()
            .reason
            .contains("\"PO-1\"")
    );
}

#[test]
fn a_reversed_issue_is_no_demand_and_its_counter_entry_takes_none_off() {
    for (headings, rows) in [
        (
            "Qty,Status",
            &["1,2,Posted", "1,9,Reversed", "2,2,Posted"][..],
        ),
        ("Qty,Reversed", &["1,2,N", "1,9,Y", "2,2,N"]),
        ("Qty,Voided", &["1,2,", "1,9,X", "2,2,"]),
        (
            "MvT,Qty,Reversed",
            &["1,261,2,", "1,261,2,X", "2,262,2,", "2,261,2,"],
        ),
        (
            "MvT,Qty,Reversed",
            &["1,261,2,", "1,261,2,X", "2,262,2,X", "2,261,2,"],
        ),
        (
            "Type,Qty,Status",
            &["1,Issue,2,", "1,Issue,1,Void", "2,Issue,3,", "2,Return,1,"],
        ),
    ] {
        let found = read(demand, &ledger(headings, rows)).unwrap();
        assert_eq!(found.value[0].demand, [2.0, 2.0], "{rows:?}");
    }
}

#[test]
fn a_limit_in_cycles_or_months_needs_the_utilisation_and_then_counts() {
    // Each first limit is 500 h, so the rate is 0.001 / (1 - exp(-0.5)).
    for columns in [
        "TBO (cycles),hours_per_cycle\nA,1000,400,1.25",
        "TBO,Life limit (FC),FH per FC\nA,1000,9000,250,2",
        "TBO (days),hours_per_day\nA,1000,100,5",
    ] {
        let parts = read(kit, &format!("Part,MTBF,{columns}\n")).unwrap().value;
        let ratio = parts[0].failure_rate_per_hour / 0.002_541_494_082_5;
        assert!((ratio - 1.0).abs() < 1e-9, "{columns}");
    }
    for (heading, needed) in [
        ("TBO (cycles)", "hours_per_cycle"),
        ("TBO (months)", "hours_per_day"),
    ] {
        let text = format!("Part,MTBF,{heading}\nA,1000,24\n");
        let refusal = read(kit, &text).unwrap_err().reason;
        assert!(refusal.contains(needed), "{refusal}");
        assert!(!refusal.contains("--ignore-column"), "{refusal}");
        let options = Options {
            mapping: vec![Mapping::ignoring(heading)],
            ..Options::default()
        };
        let warnings = kit(source(&text), &options).unwrap().warnings.concat();
        assert!(
            warnings.contains("so no part is replaced before it fails"),
            "{warnings}"
        );
    }
}

#[test]
fn a_marked_reversal_undoes_its_original_however_it_is_typed() {
    for (headings, original, reversal) in [
        ("Type,Qty,Reversal of", "1,Issue,30,", "1,Issue,30,200"),
        ("Type,Qty,Reversal", "1,Issue,30,N", "1,Issue,30,Y"),
        (
            "Type,Qty,Remarks",
            "1,Issue,30,Reverser",
            "1,Issue,30,Reversal of 4711",
        ),
        (
            "Type,Qty,Remarks",
            "1,Issue,30,",
            "1,Receipt,30,Reversal of 4711",
        ),
        (
            "Type,Qty,Reversal of",
            "1,Issue,30,",
            "1,Issue reversal,30,200",
        ),
        ("Type,Qty,Reversal of", "1,Receipt,30,", "1,Issue,30,200"),
    ] {
        let text = ledger(headings, &["1,Issue,2,", original, reversal, "2,Issue,2,"]);
        assert_eq!(
            read(demand, &text).unwrap().value[0].demand,
            [2.0, 2.0],
            "{text}"
        );
    }
    let orphan = ledger("Type,Qty,Reversal of", &["1,Issue,2,", "2,Issue,30,200"]);
    let refusal = read(demand, &orphan).unwrap_err().reason;
    assert!(refusal.contains("marks a reversal"), "{refusal}");
}

#[test]
fn a_part_without_a_supplier_or_one_slip_hides_no_receipt() {
    let text = "part,month,quantity,supplier\nA,2024-01,2,Acme\nB,2024-01,3,\nA,2024-02,2,Acme\nB,2024-02,3,\n";
    assert_eq!(read(demand, text).unwrap().value[1].demand, [3.0, 3.0]);
    let with_blank = |row| {
        ledger(
            "Qty,Work order",
            &[vec!["1,2,WO-1"; 11], vec![row]].concat(),
        )
    };
    assert_eq!(
        read(demand, &with_blank("2,2,")).unwrap().value[0].demand,
        [22.0, 2.0]
    );
    let refusal = read(demand, &with_blank("2,20,")).unwrap_err().reason;
    assert!(refusal.contains("only some rows"), "{refusal}");
}
