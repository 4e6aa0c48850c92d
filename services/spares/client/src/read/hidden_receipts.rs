//! A ledger without types or signs, whose other columns show that not every row is an issue.

use aerorel_checks::{Finding, Remedy};
use aerorel_tables::{Error, Holds, Mapping, Table, Values, as_word, heading_has, is_aside};

/// The letters before the number of a purchase order, a receipt, a transfer or an adjustment.
#[rustfmt::skip]
const SUPPLY_PREFIXES: &[&str] = &[
    "po", "pur", "gr", "grn", "rcv", "rec", "rcpt", "asn", "ro", "trf", "tr", "sto", "adj", "rtv",
];
/// The first words of a text that tells of a receipt.
#[rustfmt::skip]
const SUPPLY_WORDS: &[&str] = &[
    "receipt", "received", "receiving", "purchase", "vendor", "supplier", "restock", "replenishment", "grn",
];
const DOCUMENT_HEADINGS: &[&str] = &["reference", "ref", "document", "doc", "order", "voucher"];
/// Columns that only a receipt fills.
const RECEIPT_HEADINGS: &[&str] = &[
    "vendor", "supplier", "po", "purchase", "grn", "invoice", "receipt",
];
/// Columns that only an issue fills.
const ISSUE_HEADINGS: &[&str] = &["wo", "work", "workorder", "job"];
const FROM_HEADINGS: &[&str] = &["from", "source", "origin"];
const TO_HEADINGS: &[&str] = &["to", "destination"];
/// Their codes may look like those of documents.
const PLACE_HEADINGS: &[&str] = &["bin", "shelf", "site", "plant", "station"];

/// A column that parts the rows into kinds.
struct Evidence<'a> {
    heading: &'a str,
    /// Reads on from the column's name.
    what: String,
    /// Would keep the issues alone.
    condition: Mapping,
}

/// Refuses the ledger if an unread column shows receipts. Otherwise gives the assumption that every row is an issue,
/// if some unread column might have said otherwise.
pub fn check(table: &Table) -> Result<Option<Finding>, Error> {
    let mut columns: Vec<(&str, &Values)> = table.unread_values().collect();
    columns.retain(|(heading, values)| !values.is_empty() && !heading_has(heading, PLACE_HEADINGS));
    let mut found = Vec::from_iter(both_ends(&columns));
    for (heading, values) in &columns {
        found.extend(kinds_of_document(heading, values).or_else(|| partly_filled(heading, values)));
    }
    if !found.is_empty() {
        return Err(table.refuse_with(found.iter().flat_map(Evidence::doubts).collect()));
    }

    let mut varying = Vec::new();
    for (heading, values) in columns {
        let is_document = heading_has(heading, DOCUMENT_HEADINGS);
        let is_text = values.share(Holds::Numbers) < 0.5 && !values.are_written_dates();
        if values.distinct().len() > 1 && (is_document || (is_text && !is_aside(heading))) {
            varying.push(format!("\"{heading}\""));
        }
    }
    if varying.is_empty() {
        return Ok(None);
    }
    let message = format!(
        "no type or sign says which way the rows went, so every row is taken as an issue. Not read: {}",
        varying.join(", ")
    );
    Ok(Some(
        Finding::assumption("all_rows_are_issues", message).about("movement_type"),
    ))
}

/// Whether a cell names a document or a party that supplies stock, as "PO-456" and "Received from ACME" do.
pub fn tells_of_supply(text: &str) -> bool {
    let is_among = |word: &str, list: &[&str]| list.iter().any(|it| it.eq_ignore_ascii_case(word));
    let first_word = text
        .split(|c: char| !c.is_alphabetic())
        .next()
        .unwrap_or("");
    is_among(first_word, SUPPLY_WORDS)
        || prefix(text).is_some_and(|it| is_among(it, SUPPLY_PREFIXES))
}

/// The WO of WO-123.
fn prefix(text: &str) -> Option<&str> {
    let (letters, rest) = text.split_at(text.find(|c: char| !c.is_alphabetic())?);
    let number = rest.trim_start_matches([' ', '-', '_', '/', '#', '.', ':']);
    if letters.is_empty() || !number.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    Some(letters)
}

/// Some values tell of supply and others do not, or the documents are of several series.
fn kinds_of_document<'a>(heading: &'a str, values: &Values) -> Option<Evidence<'a>> {
    let (supplies, others): (Vec<&str>, Vec<&str>) =
        values.with_noticed().partition(|it| tells_of_supply(it));
    let other = others.first()?;
    let series = others.iter().find_map(|text| prefix(text));
    let is_of_other_series = |text: &&&str| {
        prefix(text)
            .zip(series)
            .is_some_and(|(own, first)| !own.eq_ignore_ascii_case(first))
    };
    let suspect = match supplies.first() {
        Some(supply) => supply,
        None if heading_has(heading, DOCUMENT_HEADINGS) => {
            others.iter().find(is_of_other_series)?
        }
        None => return None,
    };
    let condition = match series {
        Some(series) => Mapping::keeping(heading, format!("{series}*")),
        None => {
            let first_word = suspect.split(|c: char| !c.is_alphabetic()).next()?;
            Mapping::dropping(heading, format!("{first_word}*"))
        }
    };
    Some(Evidence {
        heading,
        what: format!("has \"{suspect}\" beside \"{other}\""),
        condition,
    })
}

/// Only some rows have a supplier, or only some have a work order.
fn partly_filled<'a>(heading: &'a str, values: &Values) -> Option<Evidence<'a>> {
    if !values.has_blanks() {
        return None;
    }
    let is_of_receipts =
        heading_has(heading, RECEIPT_HEADINGS) || values.distinct().all(tells_of_supply);
    let condition = if is_of_receipts {
        Mapping::keeping(heading, "")
    } else if heading_has(heading, ISSUE_HEADINGS) {
        Mapping::keeping(heading, "*")
    } else {
        return None;
    };
    Some(Evidence {
        heading,
        what: "is filled in only some rows".into(),
        condition,
    })
}

/// One place is where some rows come from and where others go.
fn both_ends<'a>(columns: &[(&'a str, &Values)]) -> Option<Evidence<'a>> {
    let find = |words| {
        columns
            .iter()
            .find(|it| heading_has(it.0, words) && !it.1.are_written_dates())
    };
    let (&(heading, origins), &(other, destinations)) = (find(FROM_HEADINGS)?, find(TO_HEADINGS)?);
    if heading == other {
        return None;
    }
    let is_destination = |place: &&str| {
        destinations
            .distinct()
            .any(|it| as_word(it) == as_word(place))
    };
    let place = origins.distinct().find(is_destination)?;
    Some(Evidence {
        heading,
        what: format!("has \"{place}\", which \"{other}\" has too"),
        condition: Mapping::keeping(heading, place),
    })
}

impl Evidence<'_> {
    fn doubts(&self) -> [Finding; 2] {
        let heading = self.heading;
        let receipts = format!(
            "the column \"{heading}\" {}, so some rows may be receipts, and no type or sign says which. Keep only the issues",
            self.what
        );
        let issues = format!("or perhaps every row is an issue, whatever \"{heading}\" says");
        [
            (receipts, self.condition.as_remedy()),
            (issues, Remedy::IgnoreColumn(heading.into())),
        ]
        .map(|(message, remedy)| {
            Finding::doubt("signs_unclear", message)
                .about(heading)
                .remedy(remedy)
        })
    }
}
