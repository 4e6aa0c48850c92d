//! The unit of measure of each part in a ledger.

use std::collections::HashMap;

use aerorel_tables::{Row, Table};

/// Each part's first unit, by part in capitals. It is empty if the column is not the quantity's unit.
pub(super) fn first_units(table: &Table) -> HashMap<String, String> {
    let is_of_entry = |field| {
        table
            .heading(field)
            .is_some_and(|it| it.to_lowercase().contains("entry") || it == "EUn")
    };
    let mut units = HashMap::new();
    // SAP gives a quantity in the base unit and another in the unit of entry. A plain "Unit" may be an aircraft or a squadron.
    let is_plain = table
        .heading("unit_of_measure")
        .is_some_and(|it| it.eq_ignore_ascii_case("unit"));
    let has_piece = table
        .values("unit_of_measure")
        .distinct()
        .any(|text| is_piece(&text.to_lowercase()));
    if (is_of_entry("unit_of_measure") && !is_of_entry("quantity")) || (is_plain && !has_piece) {
        return units;
    }
    for row in table.rows() {
        if let Some(unit) = unit(&row) {
            units.entry(row.name("part").to_uppercase()).or_insert(unit);
        }
    }
    units
}

pub(super) fn unit(row: &Row) -> Option<String> {
    match row.word("unit_of_measure") {
        word if word.is_empty() => None,
        word if is_piece(&word) => Some("ea".into()),
        word if word.starts_with("kilogram") || word == "kgs" => Some("kg".into()),
        word if word.starts_with("lit") || word == "ltr" => Some("l".into()),
        word if word == "boxes" => Some("box".into()),
        word => Some(word.strip_suffix('s').unwrap_or(&word).into()),
    }
}

fn is_piece(word: &str) -> bool {
    [
        "ea", "each", "pc", "pcs", "pce", "piece", "pieces", "st", "nos", "unit", "units",
    ]
    .contains(&word)
}
