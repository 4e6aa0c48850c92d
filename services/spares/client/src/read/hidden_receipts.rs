//! A ledger without types or signs, whose other columns show that not every row is an issue.

use std::collections::{HashMap, HashSet};

use aerorel_checks::{Finding, Remedy};
use aerorel_tables::{Error, Holds, Mapping, Table, Values, as_word, heading_has, is_aside};

use super::ledger_columns::quantity;

/// The letters before the number of a purchase order, a receipt, a transfer or an adjustment.
#[rustfmt::skip]
const SUPPLY_PREFIXES: &[&str] = &[
    "po", "pur", "gr", "grn", "rcv", "rec", "rcpt", "asn", "ro", "trf", "tr", "sto", "adj", "rtv",
];
const SEPARATORS: [char; 7] = [' ', '-', '_', '/', '#', '.', ':'];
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
        let texts: Vec<&str> = values.with_noticed().collect();
        found.extend(kinds_of_document(heading, &texts).or_else(|| partly_filled(heading, values)));
    }
    let fields = ["supplier", "work_order", "reversal"].map(|field| (field, table.values(field)));
    for (field, values) in &fields {
        if let Some(heading) = table.heading(field) {
            found.extend(in_field(table, field, heading, values));
            columns.push((heading, values));
        }
    }
    if !found.is_empty() {
        return Err(table.refuse_with(found.iter().flat_map(Evidence::doubts).collect()));
    }

    let mut varying = Vec::new();
    for (heading, values) in columns {
        let is_document = heading_has(heading, DOCUMENT_HEADINGS);
        let is_text = values.share(Holds::Numbers) < 0.5 && !values.are_written_dates();
        let varies = values.distinct().len() > 1 || (!values.is_empty() && values.has_blanks());
        if varies && (is_document || (is_text && !is_aside(heading))) {
            varying.push(format!("\"{heading}\""));
        }
    }
    if varying.is_empty() {
        return Ok(None);
    }
    let message = format!(
        "no type or sign says which way the rows went, so every row is taken as an issue. These columns may say otherwise: {}",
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
    let marks = series(text);
    is_among(first_word, SUPPLY_WORDS)
        || marks.iter().any(|it| is_among(it, SUPPLY_PREFIXES))
        || marks.iter().skip(1).any(|it| it.eq_ignore_ascii_case("in"))
}

/// The letters that name a document's series: the WO of WO-123, or the WH and OUT of WH/OUT/00101.
fn series(text: &str) -> Vec<&str> {
    let is_mark = |part: &&str| part.len() > 1 && part.chars().all(char::is_alphabetic);
    if !text.contains(' ') && text.ends_with(|c: char| c.is_ascii_digit()) {
        let marks: Vec<&str> = text.split(SEPARATORS).filter(is_mark).collect();
        if !marks.is_empty() {
            return marks;
        }
    }
    Vec::from_iter(prefix(text))
}

/// The WO of WO-123.
fn prefix(text: &str) -> Option<&str> {
    let (letters, rest) = text.split_at(text.find(|c: char| !c.is_alphabetic())?);
    let number = rest.trim_start_matches(SEPARATORS);
    if letters.is_empty() || !number.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    Some(letters)
}

/// Some values tell of supply and others do not, or the documents are of several series.
fn kinds_of_document<'a>(heading: &'a str, texts: &[&str]) -> Option<Evidence<'a>> {
    let (supplies, others): (Vec<&str>, Vec<&str>) =
        texts.iter().copied().partition(|it| tells_of_supply(it));
    let usual = of_commonest_series(&others);
    let other = usual.or(others.first().copied())?;
    let suspect = match supplies.first() {
        Some(supply) => supply,
        None if heading_has(heading, DOCUMENT_HEADINGS) => {
            let own = series_name(other);
            let is_of_other_series = |name: String| !name.is_empty() && name != own;
            others
                .iter()
                .find(|it| is_of_other_series(series_name(it)))?
        }
        None => return None,
    };
    let condition = if let Some(pattern) = pattern_apart(other, suspect) {
        Mapping::keeping(heading, pattern)
    } else if let Some(pattern) = usual.and_then(|usual| pattern_apart(suspect, usual)) {
        Mapping::dropping(heading, pattern)
    } else {
        let first_word = suspect.split(|c: char| !c.is_alphabetic()).next()?;
        Mapping::dropping(heading, format!("{first_word}*"))
    };
    Some(Evidence {
        heading,
        what: format!("has \"{suspect}\" beside \"{other}\""),
        condition,
    })
}

fn series_name(text: &str) -> String {
    series(text).join(" ").to_lowercase()
}

/// The first document of the series that has most of them. Issues are the commonest rows of a ledger.
fn of_commonest_series<'a>(texts: &[&'a str]) -> Option<&'a str> {
    let mut counts: HashMap<String, usize> = HashMap::new();
    for text in texts {
        *counts.entry(series_name(text)).or_default() += 1;
    }
    counts.remove("");
    let most = counts.values().max()?;
    let mut texts = texts.iter().copied();
    texts.find(|text| counts.get(&series_name(text)) == Some(most))
}

/// A pattern that matches the series of `text`, and not that of `rival`: `WO*` or `*/OUT/*`.
fn pattern_apart(text: &str, rival: &str) -> Option<String> {
    let rivals = series(rival);
    let is_own = |mark: &&str| !rivals.iter().any(|it| it.eq_ignore_ascii_case(mark));
    let mark = series(text).into_iter().find(is_own)?;
    if text.starts_with(mark) {
        return Some(format!("{mark}*"));
    }
    let (before, after) = text.split_once(mark)?;
    Some(format!(
        "*{}{mark}{}*",
        before.chars().next_back()?,
        after.chars().next()?
    ))
}

/// What a column that is read shows. Its empty cells can be judged by their rows.
fn in_field<'a>(
    table: &Table,
    field: &str,
    heading: &'a str,
    values: &Values,
) -> Option<Evidence<'a>> {
    let mut seen = HashSet::from([""]);
    let texts = table.rows().map(|row| row.text(field));
    let texts: Vec<&str> = texts.filter(|text| seen.insert(*text)).collect();
    let blanks_may_differ = match field {
        "supplier" => varies_within_a_part(table, field),
        "work_order" => !blanks_are_slips(table, field),
        _ => false,
    };
    match kinds_of_document(heading, &texts) {
        None if blanks_may_differ && !values.is_empty() => partly_filled(heading, values),
        evidence => evidence,
    }
}

/// A supplier that stands in all of a part's rows or in none describes the part, and marks no receipt.
fn varies_within_a_part(table: &Table, field: &str) -> bool {
    let mut are_blank = HashMap::new();
    table.rows().any(|row| {
        let (part, is_blank) = (row.name("part").to_uppercase(), row.is_blank(field));
        *are_blank.entry(part).or_insert(is_blank) != is_blank
    })
}

/// Receipts make up for the issues, so they are many or large. A few empty cells in rows of the usual size are slips.
fn blanks_are_slips(table: &Table, field: &str) -> bool {
    const ROWS_PER_SLIP: usize = 10;
    // Each part's largest quantity in a filled row, and in an empty one.
    let mut largest: HashMap<String, [f64; 2]> = HashMap::new();
    let mut blanks = 0;
    for row in table.rows() {
        let kind = usize::from(row.is_blank(field));
        let size = &mut largest.entry(row.name("part").to_uppercase()).or_default()[kind];
        *size = size.max(quantity(&row).unwrap_or(0.0));
        blanks += kind;
    }
    blanks * ROWS_PER_SLIP <= table.row_count()
        && largest.values().all(|[filled, blank]| blank <= filled)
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
