//! Judges one column of a file against one field, by its heading and its values.

use crate::formats::NATIVE_NUMBER;
use crate::units::split_unit;
use crate::words::{is_word, mentions, simplify, words};
use crate::{Column, Holds, Likeness, Unit, Values};

/// A column with one of these in its heading cannot matter, unless the field's own words have it too.
#[rustfmt::skip]
const ASIDES: &[&str] = &[
    "remark", "comment", "note", "description", "narrative", "text", "site", "station", "location", "base", "place",
    "row", "index", "unnamed", "serial", "sn", "id", "reference", "ref", "author", "technician", "inspector", "supplier",
    "vendor", "manufacturer", "url", "link",
];
/// Nor is a number, or an amount, taken from a column with one of these.
#[rustfmt::skip]
const LABELS: &[&str] = &[
    "code", "reason", "cause", "type", "category", "class", "name", "date", "status", "group", "batch", "lot", "model",
];
#[rustfmt::skip]
const MONEY: &[&str] = &[
    "cost", "price", "currency", "usd", "eur", "gbp", "uah", "chf", "cad", "aud", "dollar", "euro", "spend", "charge",
];

/// A cell of the header row.
#[derive(Clone, Debug)]
pub(crate) struct Heading {
    /// As the file has it, or "column 3" where it has nothing.
    pub label: String,
    pub simple: String,
    words: Vec<String>,
    /// "column 4", for a heading that another column has too. No other goes by its place, as a mapping holds for every file.
    place_name: Option<String>,
}

/// How much a column looks like a field, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Judgement {
    pub likeness: Likeness,
    pub by_heading: bool,
    /// Whether the column could be the field under some other heading.
    pub is_conceivable: bool,
}

impl Heading {
    /// No heading is longer, and a narrative that is tried as one should cost little.
    const MAX_WORDS_FROM: usize = 200;

    pub fn new(text: &str, place: usize) -> Self {
        let text = text.trim().trim_start_matches(NATIVE_NUMBER);
        if text.is_empty() {
            let label = format!("column {}", place + 1);
            return Self {
                simple: simplify(&label),
                label,
                words: Vec::new(),
                place_name: None,
            };
        }
        let start: String = text.chars().take(Self::MAX_WORDS_FROM).collect();
        Self {
            label: text.into(),
            simple: simplify(text),
            words: words(&start),
            place_name: None,
        }
    }

    /// Lets the user name it by its place.
    pub fn mark_repeated(&mut self, place: usize) {
        self.place_name = Some(format!("column {}", place + 1));
    }

    /// What a mapping calls this column and no other.
    pub fn unique_name(&self) -> &str {
        self.place_name.as_ref().unwrap_or(&self.label)
    }

    pub fn is_at(&self, name: &str) -> bool {
        self.place_name
            .as_ref()
            .is_some_and(|it| simplify(it) == simplify(name))
    }

    /// Whether this is the heading `name`, but for case, spaces and punctuation, or is at the place that it names.
    pub fn is(&self, name: &str) -> bool {
        match simplify(name) {
            simple if simple.is_empty() => self.label == name.trim(),
            simple => self.simple == simple || self.is_at(name),
        }
    }

    /// Whether this is the simplified alias, letter for letter. Hours are the only unit that it may add.
    pub fn spells(&self, alias: &str, column: &Column) -> bool {
        if column.holds == Holds::Dates {
            return self.simple == alias;
        }
        let added = self.simple.strip_prefix(alias);
        added.is_some_and(|unit| ["", "h", "hr", "hrs", "hours", "fh"].contains(&unit))
    }

    /// Whether it has one of these words.
    pub fn has_any(&self, list: &[&str]) -> bool {
        self.words.iter().any(|word| list.contains(&word.as_str()))
    }

    /// Whether it has one of the `main` words, and beside them only words of the `neutral` lists.
    pub fn is_one_of(&self, main: &[&str], neutral: &[&[&str]]) -> bool {
        let is_known =
            |word: &str| main.contains(&word) || neutral.iter().any(|it| it.contains(&word));
        self.has_any(main) && self.words.iter().all(|word| is_known(word))
    }

    /// The unit that it names, if the field has one.
    pub fn unit(&self, column: &Column) -> Option<Unit> {
        split_unit(&self.words, column.unit).0
    }

    /// The unit that it names, if that does not convert to the field's. The field's own headings are taken on trust.
    pub fn foreign_unit(&self, column: &Column) -> Option<Unit> {
        let (unit, wanted) = (self.unit(column)?, column.unit?);
        let is_usual = self.is(column.name) || column.aliases.iter().any(|alias| self.is(alias));
        if is_usual || unit.converts_to(wanted) {
            return None;
        }
        Some(unit)
    }

    pub fn judge(&self, column: &Column, values: &Values) -> Judgement {
        let mut judgement = Judgement {
            likeness: Likeness::Unlike,
            by_heading: false,
            is_conceivable: false,
        };
        if values.is_empty() || self.is_excluded(column) {
            return judgement;
        }
        let by_words = self.likeness_by_words(column);
        let by_values = column
            .known_by
            .map_or(Likeness::Unlike, |judge| judge(values));
        let fits = values.share(column.holds) >= 0.9;
        let could_fit = fits || could_hold(values, column.holds);
        let is_aside =
            self.is_aside(column) || (by_words != Likeness::Clear && values.are_row_numbers());
        let has_foreign_unit = self.foreign_unit(column).is_some();

        // Any column has text, so only the reader's own test can say that it might be such a field.
        let is_other_text = column.holds == Holds::Text
            && column.known_by.is_some()
            && by_values == Likeness::Unlike;
        judgement.is_conceivable = !is_aside && !is_other_text && values.share(column.holds) >= 0.5;
        if by_words == Likeness::Clear && fits && !has_foreign_unit {
            (judgement.likeness, judgement.by_heading) = (Likeness::Clear, true);
        } else if by_values == Likeness::Clear && !has_foreign_unit {
            judgement.likeness = Likeness::Clear;
        } else if by_words != Likeness::Unlike && could_fit && !is_aside {
            (judgement.likeness, judgement.by_heading) = (Likeness::Possible, true);
        } else if by_values != Likeness::Unlike && !is_aside {
            judgement.likeness = Likeness::Possible;
        }
        judgement
    }

    /// Whether its words show it to be something else than the field.
    pub fn is_excluded(&self, column: &Column) -> bool {
        let is_money = column.holds != Holds::Money && self.has_foreign_word(MONEY, column);
        is_money
            || column
                .exclusions
                .iter()
                .any(|phrase| mentions(&self.words, phrase))
    }

    pub fn likeness_by_words(&self, column: &Column) -> Likeness {
        let (unit, own) = split_unit(&self.words, column.unit);
        let mut likeness = Likeness::Unlike;
        if column.hints.iter().any(|hint| mentions(&self.words, hint)) {
            likeness = Likeness::Possible;
        }
        if column.holds == Holds::Anything {
            return likeness;
        }
        let names = || [&column.name].into_iter().chain(column.aliases);
        let aliases: Vec<_> = names()
            .map(|alias| split_unit(&words(alias), column.unit))
            .collect();
        let qualifiers: Vec<String> = column.qualifiers.iter().flat_map(|it| words(it)).collect();
        let is_understood = |word: &String| {
            let mut known = aliases
                .iter()
                .flat_map(|(_, alias)| alias)
                .chain(&qualifiers);
            known.any(|it| is_word(word, it)) || neutral_words(column).contains(&word.as_str())
        };
        for (alias_unit, alias) in &aliases {
            let has_its_words = match (alias.is_empty(), unit, alias_unit) {
                // The alias is a unit alone, such as "hours".
                (true, Some(unit), Some(alias_unit)) => unit.convert(1.0, *alias_unit) == Some(1.0),
                (true, ..) => false,
                _ => alias
                    .iter()
                    .all(|wanted| own.iter().any(|word| is_word(word, wanted))),
            };
            if !has_its_words {
                continue;
            }
            let lacks_unit = alias_unit.is_some() && unit.is_none();
            if !lacks_unit && own.iter().all(is_understood) {
                return Likeness::Clear;
            }
            likeness = Likeness::Possible;
        }
        likeness
    }

    fn is_aside(&self, column: &Column) -> bool {
        let wants_number = matches!(
            column.holds,
            Holds::Numbers | Holds::Counts | Holds::Money | Holds::Measures
        );
        self.has_foreign_word(ASIDES, column)
            || (wants_number && self.has_foreign_word(LABELS, column))
    }

    /// Whether it has one of these words, and the field's own declaration has not.
    fn has_foreign_word(&self, list: &[&str], column: &Column) -> bool {
        let is_declared = |word: &str| {
            let lists = [column.aliases, column.hints, column.qualifiers];
            let mut phrases = lists.into_iter().flatten().chain([&column.name]);
            phrases.any(|phrase| words(phrase).iter().any(|it| is_word(it, word)))
        };
        list.iter()
            .any(|word| self.words.iter().any(|it| is_word(it, word)) && !is_declared(word))
    }
}

/// Whether a heading names remarks, a place, a row number or the like, which cannot give a field.
pub fn is_aside(heading: &str) -> bool {
    heading_has(heading, ASIDES)
}

/// Whether a heading has one of these lower-case words, or its plural. Abbreviations are written out first.
pub fn heading_has(heading: &str, list: &[&str]) -> bool {
    let words = words(heading);
    list.iter()
        .any(|wanted| words.iter().any(|it| is_word(it, wanted)))
}

/// Words that add nothing to the heading of this kind of value.
fn neutral_words(column: &Column) -> &'static [&'static str] {
    let is_time = column
        .unit
        .is_some_and(|unit| unit.converts_to(Unit::Hours));
    match column.holds {
        Holds::Numbers | Holds::Measures if is_time => &["duration", "time", "length", "value"],
        Holds::Numbers | Holds::Measures | Holds::Money => &["value"],
        Holds::Counts => &["number", "count", "quantity"],
        Holds::Dates => &["date", "time", "on", "at", "utc"],
        Holds::Flags | Holds::Words(_) => &["flag", "indicator", "ind", "yn", "code"],
        Holds::AtaCodes => &["code", "number"],
        Holds::Anything | Holds::Text => &[],
    }
}

/// Whether values that are not all of the kind could still be the field, written in a way that is not understood.
fn could_hold(values: &Values, kind: Holds) -> bool {
    const MAX_STATES: usize = 6;
    match kind {
        Holds::Flags | Holds::Words(_) => {
            let are_few_states = values.distinct().len() <= MAX_STATES && values.repeats();
            values.share(kind) >= 0.5 || (are_few_states && !values.are_written_dates())
        }
        // An amount may have any mark or word beside its figure.
        Holds::Money => {
            let has_figure = |text: &&str| text.contains(|c: char| c.is_ascii_digit());
            2 * values.distinct().filter(has_figure).count() >= values.distinct().len()
                && !values.are_written_dates()
        }
        Holds::Numbers | Holds::Counts | Holds::Measures => {
            values.share(Holds::Measures) >= 0.5 && !values.are_written_dates()
        }
        _ => values.share(kind) >= 0.5,
    }
}
