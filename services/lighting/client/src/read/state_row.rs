//! What one row of a table of states says.

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::events::v1::LightState;
use aerorel_contracts::lighting::v1::Aerodrome;
use aerorel_contracts::time::to_timestamp;
use aerorel_tables::{BadCell, Error, Row, Table};
use prost_types::Timestamp;

use super::remarks;
use super::state_columns::{self, Word, marks_a_fault, parse_word};

const SECONDS_PER_DAY: i64 = 86_400;

/// How to read the rows of one table.
pub struct RowReader {
    /// The time of the rows that give none.
    default_time: Option<Timestamp>,
    /// The field that holds percentages.
    percent: &'static str,
    colour_matters: bool,
    has_states: bool,
}

impl RowReader {
    pub fn new(
        table: &Table,
        aerodrome: &Aerodrome,
        default_time: Option<Timestamp>,
    ) -> Result<Self, Error> {
        Ok(Self {
            default_time,
            percent: percent_field(table)?,
            colour_matters: state_columns::colour_matters(aerodrome),
            has_states: table.heading("state").is_some(),
        })
    }

    pub fn state(&self, row: &Row) -> Result<LightState, BadCell> {
        let word = self.word(row)?;
        let mut state = LightState {
            light: row.text("id").into(),
            observe_time: Some(self.time(row)?),
            working: match word {
                Word::Working => Some(true),
                Word::Failed => Some(false),
                _ => None,
            },
            intensity_candela: row.number("candela")?,
            intensity_percent: row.percent(self.percent)?,
            wrong_colour: row.flag("wrong_colour")?.max(self.fails_on_colour(row)?),
            renewed: word == Word::Renewed || row.flag("renewed")? == Some(true),
            ..Default::default()
        };
        state.unknown = word == Word::Unknown && !is_measured(&state) && !state.renewed;
        Ok(state)
    }

    /// The field whose free text tells of a fault that the row's `state` does not.
    pub fn contradicting_field(&self, row: &Row, state: &LightState) -> Option<&'static str> {
        if allows_for_a_fault(state) {
            return None;
        }
        let mut fields = ["remarks", "fault"].into_iter();
        fields.find(|field| remarks::tell_of_a_fault(row.text(field)))
    }

    /// The row's free text, if it may tell of a fault that `state` does not.
    pub fn unclear_remark(&self, row: &Row, state: &LightState) -> Option<String> {
        if allows_for_a_fault(state) {
            return None;
        }
        let mut texts = vec![row.text("remarks")];
        if marks_a_fault(row.text("fault")).is_none() {
            texts.push(row.text("fault"));
        }
        let unclear = texts.into_iter().find(|it| !remarks::are_harmless(it))?;
        Some(unclear.chars().take(60).collect())
    }

    /// Whether a row that could not be read shows, for all that, no sign of a failure.
    pub fn is_harmless(&self, row: &Row) -> bool {
        let is_sound = matches!(
            self.word(row),
            Ok(Word::Working | Word::Renewed | Word::Unchecked)
        );
        let has_reading = !row.text("candela").is_empty() || !row.text(self.percent).is_empty();
        let is_colour_sound = matches!(row.flag("wrong_colour"), Ok(None | Some(false)))
            && matches!(self.fails_on_colour(row), Ok(None | Some(false)));
        let is_contradicted = self
            .contradicting_field(row, &LightState::default())
            .is_some();
        is_sound && is_colour_sound && !has_reading && !is_contradicted
    }

    /// The date and the time of day may be in one column or in two.
    pub fn time(&self, row: &Row) -> Result<Timestamp, BadCell> {
        let mut clock = seconds_of_day(row.text("time"));
        let mut date_field = "time";
        if clock.is_some() && row.text("date").is_empty() {
            return Err(row.bad(
                "time",
                "is a time of day without a date; map the column of dates to date",
            ));
        } else if clock.is_some() || row.text("time").is_empty() {
            date_field = "date";
        }
        if clock.is_none() && !row.text("time_of_day").is_empty() {
            let seconds = seconds_of_day(row.text("time_of_day"));
            clock =
                Some(seconds.ok_or_else(|| row.bad("time_of_day", "is not a time such as 05:30"))?);
        }
        let Some(date) = row.time(date_field)? else {
            let why = "is needed, unless the inspection's time is given";
            return self.default_time.ok_or_else(|| row.bad("time", why));
        };
        let mut time = to_timestamp(date.and_utc());
        // A date that has a time of its own keeps it.
        if time.seconds % SECONDS_PER_DAY == 0 {
            time.seconds += clock.unwrap_or(0);
        }
        Ok(time)
    }

    /// The state, unless another column says that the light has failed. A renewal comes after that failure.
    fn word(&self, row: &Row) -> Result<Word, BadCell> {
        let word = parse_word(row.text("state")).map_err(|why| row.bad("state", &why))?;
        let (fault, result) = (row.text("fault"), row.text("result"));
        let is_faulty = marks_a_fault(fault);
        if !self.has_states && is_faulty.is_none() && !["", "-"].contains(&fault) {
            return Err(row.bad("fault", "is neither yes nor no"));
        }
        if !["", "-"].contains(&result)
            && parse_word(result).is_err()
            && marks_a_fault(result).is_none()
        {
            let why = "is neither pass nor fail; if the column holds intensities, map it to percent or candela";
            return Err(row.bad("result", why));
        }
        // Beside a state, a yes or a 0 among the results could point either way.
        let has_failed = is_faulty == Some(true)
            || (marks_a_fault(result).is_none() && parse_word(result) == Ok(Word::Failed));
        let is_renewed = word == Word::Renewed || row.flag("renewed")? == Some(true);
        Ok(if has_failed && !is_renewed {
            Word::Failed
        } else if is_faulty == Some(false) && !self.has_states {
            Word::Working
        } else {
            word
        })
    }

    fn fails_on_colour(&self, row: &Row) -> Result<Option<bool>, BadCell> {
        match parse_word(row.text("right_colour")) {
            Ok(Word::Working) => Ok(Some(false)),
            Ok(Word::Failed) => Ok(Some(true)),
            Err(_) if self.colour_matters => {
                Err(row.bad("right_colour", "is neither pass nor fail"))
            }
            _ => Ok(None),
        }
    }
}

/// Whether the state would stay as it is if the row told of a fault.
fn allows_for_a_fault(state: &LightState) -> bool {
    state.working == Some(false) || state.renewed || state.unknown
}

pub fn is_measured(state: &LightState) -> bool {
    state
        .intensity_candela
        .or(state.intensity_percent)
        .is_some()
}

/// Refuses a table that reports nothing, or an intensity without a unit.
fn percent_field(table: &Table) -> Result<&'static str, Error> {
    let has = |field: &str| table.heading(field).is_some();
    let reports = [
        "state",
        "fault",
        "candela",
        "percent",
        "intensity",
        "wrong_colour",
        "right_colour",
        "renewed",
    ];
    if !reports.into_iter().any(has) {
        let remedy = Remedy::MapColumn {
            field: "state".into(),
            heading: String::new(),
        };
        let finding = Finding::doubt("no_state_column", "no column for state, candela or percent");
        return Err(table.refuse(finding.remedy(remedy)));
    }
    match table.heading("intensity") {
        Some(heading) if !has("percent") && heading.contains('%') => Ok("intensity"),
        Some(heading) if !has("percent") && !has("candela") => {
            let reason =
                format!("the column {heading:?} has no unit, so it may be candela or percent");
            let remedy = Remedy::MapColumn {
                field: "candela".into(),
                heading: heading.into(),
            };
            Err(table.refuse(
                Finding::doubt("no_unit", reason)
                    .about(heading)
                    .remedy(remedy),
            ))
        }
        _ => Ok("percent"),
    }
}

/// The seconds after midnight UTC of a time such as 05:30, 0530, 5:30:15 pm or 06:30+01:00.
fn seconds_of_day(cell: &str) -> Option<i64> {
    let cell = cell.to_lowercase().replace(' ', "");
    let cell = cell.trim_end_matches("utc").trim_end_matches('z');
    if let Some(sign) = cell.find(['+', '-']) {
        let (local, offset) = (
            clock_seconds(&cell[..sign])?,
            clock_seconds(&cell[sign + 1..])?,
        );
        let is_ahead = cell[sign..].starts_with('+');
        return Some(if is_ahead {
            local - offset
        } else {
            local + offset
        });
    }
    let half_day = SECONDS_PER_DAY / 2;
    if let Some(morning) = cell.strip_suffix("am") {
        return Some(clock_seconds(morning)? % half_day);
    }
    if let Some(afternoon) = cell.strip_suffix("pm") {
        return Some(clock_seconds(afternoon)? % half_day + half_day);
    }
    clock_seconds(cell)
}

fn clock_seconds(text: &str) -> Option<i64> {
    let mut parts = Vec::from_iter(text.split(':'));
    // A spreadsheet drops the leading zero of 0530.
    if parts.len() == 1 && (3..=4).contains(&text.len()) {
        parts = <[&str; 2]>::from(text.split_at_checked(text.len() - 2)?).into();
    }
    let numbers: Option<Vec<u8>> = parts.iter().map(|part| part.parse().ok()).collect();
    let (hour, minute, second) = match numbers?[..] {
        [hour, minute] => (hour, minute, 0),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    if hour > 23 || minute > 59 || second > 59 {
        return None;
    }
    Some(3600 * i64::from(hour) + 60 * i64::from(minute) + i64::from(second))
}
