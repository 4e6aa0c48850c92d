//! The words that people use for systems and colours.

use aerorel_contracts::lighting::v1::{Colour, System};

/// The first word is the one that is written; any is read, whatever its case, spaces and punctuation.
const SYSTEMS: [(System, &[&str]); 15] = [
    (System::Approach, &["approach", "app", "als"]),
    (System::InnerApproach, &["inner approach"]),
    (System::OuterApproach, &["outer approach"]),
    (System::SideRow, &["side row"]),
    (System::Flasher, &["flasher", "sfl", "strobe"]),
    (System::Threshold, &["threshold", "thr"]),
    (System::WingBar, &["wing bar", "wbar"]),
    (System::Edge, &["edge", "runway edge", "redl"]),
    (
        System::CentreLine,
        &[
            "centre line",
            "center line",
            "runway centre line",
            "runway center line",
            "cl",
            "rcl",
            "rcll",
        ],
    ),
    (System::TouchdownZone, &["touchdown zone", "tdz"]),
    (System::End, &["end", "runway end", "renl"]),
    (System::Papi, &["papi", "apapi"]),
    (System::StopBar, &["stop bar"]),
    (
        System::TaxiwayCentreLine,
        &["taxiway centre line", "taxiway center line", "tcl"],
    ),
    (System::Other, &["other", "taxiway edge", "guard light"]),
];

const COLOURS: [(Colour, &[&str]); 6] = [
    (Colour::Red, &["red"]),
    (Colour::Yellow, &["yellow", "amber"]),
    (Colour::Green, &["green"]),
    (Colour::Blue, &["blue"]),
    (Colour::White, &["white", "clear"]),
    (Colour::VariableWhite, &["variable white"]),
];

pub fn system(number: i32) -> &'static str {
    SYSTEMS
        .iter()
        .find(|entry| entry.0 as i32 == number)
        .map_or("", |entry| entry.1[0])
}

pub fn colour(number: i32) -> &'static str {
    COLOURS
        .iter()
        .find(|entry| entry.0 as i32 == number)
        .map_or("", |entry| entry.1[0])
}

/// Fails with the end of a sentence about the word.
pub fn parse_system(word: &str) -> Result<System, String> {
    parse(&SYSTEMS, word)
}

/// Fails with the end of a sentence about the word.
pub fn parse_colour(word: &str) -> Result<Colour, String> {
    parse(&COLOURS, word)
}

/// A runway's designator with the leading zero that spreadsheets drop; any other name as it is.
pub fn runway(name: &str) -> String {
    let upper = name.to_uppercase();
    let digits = upper.strip_suffix(['L', 'C', 'R']).unwrap_or(&upper);
    match digits.strip_suffix(".0").unwrap_or(digits).parse::<u8>() {
        Ok(number @ 1..=36) => format!("{number:02}{}", &upper[digits.len()..]),
        _ => name.into(),
    }
}

pub(crate) fn parse<T: Copy>(table: &[(T, &[&str])], word: &str) -> Result<T, String> {
    let plain = |text: &str| {
        text.chars()
            .filter(|c| c.is_alphanumeric())
            .flat_map(char::to_lowercase)
            .collect::<String>()
    };
    // A mark such as a tick has no letters, and must not pass for an empty cell.
    let mut wanted = plain(word);
    if wanted.is_empty() && word != "-" {
        wanted = word.into();
    }
    let found = table
        .iter()
        .find(|entry| entry.1.iter().any(|known| plain(known) == wanted));
    found.map(|entry| entry.0).ok_or_else(|| {
        format!(
            "must be one of {}",
            table
                .iter()
                .map(|entry| entry.1[0])
                .collect::<Vec<_>>()
                .join(", ")
        )
    })
}
