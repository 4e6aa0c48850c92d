//! Every limit that a row states, on whichever clock and in however many columns.

use aerorel_checks::Finding;
use aerorel_maintenance_model::calendar::fewest_days;
use aerorel_tables::{BadCell, Column, Holds, Likeness, Options, Row, Table, Unit, Values};

use super::limit_text::{Term, clock, heading_clock, terms};

/// The least limit on each clock.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clocks {
    pub hours: Option<f64>,
    pub cycles: Option<f64>,
    /// Of every calendar limit, those in months too. A server of release 0.1.0 ignores the fields for months, so a limit
    /// must reach it in days.
    pub days: Option<f64>,
    /// Of the limits in months or years.
    pub months: Option<f64>,
}

/// What a row states.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    pub interval: Clocks,
    pub threshold: Clocks,
}

/// A field that holds limits. An amount takes its unit from its cell, its heading, a column of units, or else the field.
#[derive(Clone, Copy)]
pub struct LimitField {
    column: Column,
    unit: Option<Unit>,
    /// The first of these that the file has is the column of units.
    unit_fields: &'static [&'static str],
    is_threshold: bool,
    is_calendar: bool,
}

/// The limit fields that a file has.
pub struct LimitColumns<'a> {
    table: &'a Table,
    columns: Vec<LimitColumn>,
    has_decimal_option: bool,
    /// Whether the file says "FH" somewhere, so that its plain hours may be something else.
    names_flight_hours: bool,
}

struct LimitColumn {
    field: LimitField,
    heading_unit: Option<Unit>,
    unit_field: Option<&'static str>,
    has_words: bool,
    is_calendar: bool,
}

/// A file may have more limit columns than a reader has fields. The first of these that the user has not mapped stays
/// empty, so that every further column which could be a limit is refused until it is mapped or ignored.
const EXTRA: [&[&str]; 4] = [
    &["extra_limit"],
    &["extra_limit_2"],
    &["extra_limit_3"],
    &["extra_limit_4"],
];
#[rustfmt::skip]
const LIMIT_HINTS: &[&str] = &[
    "limit", "interval", "int", "threshold", "thr", "repeat", "frequency", "every", "period", "tbo", "life", "hard time",
    "retire", "overhaul", "discard", "hour", "hr", "hrs", "fh", "efh", "cycle", "cyc", "cy", "fc", "efc", "landing", "ldg", "sector", "starts", "calend",
    "cal", "day", "dy", "week", "wk", "month", "mo", "mos", "mth", "years", "yr", "yrs", "ye",
];
/// Planning documents count the hours of their daily checks on the wall clock.
const MAX_ELAPSED_HOURS: f64 = 72.0;

impl LimitField {
    pub const fn new(column: Column) -> Self {
        Self {
            column: column.holding(Holds::Measures),
            unit: None,
            unit_fields: &[],
            is_threshold: false,
            is_calendar: false,
        }
    }

    /// The unit of an amount that is given none.
    pub const fn unit(mut self, unit: Unit) -> Self {
        self.column = self.column.unit(unit);
        self.unit = Some(unit);
        self
    }

    pub const fn units_in(mut self, fields: &'static [&'static str]) -> Self {
        self.unit_fields = fields;
        self
    }

    pub const fn threshold(mut self) -> Self {
        self.is_threshold = true;
        self
    }

    /// Its hours pass whether or not the aircraft flies.
    pub const fn calendar(mut self) -> Self {
        self.is_calendar = true;
        self
    }
}

/// `fields`, behind the extra ones. `others` are the words that show a column to be no limit.
pub fn with_extra_fields(
    fields: &[LimitField],
    others: &'static [&'static str],
    options: &Options,
) -> Vec<LimitField> {
    let mut all = Vec::new();
    let mut open: &'static [&'static str] = &[];
    for names in EXTRA {
        let column = Column::optional(names[0], &[])
            .hinted_by(LIMIT_HINTS)
            .never(others)
            .known_by(|values| limit_likeness(values).min(Likeness::Possible))
            .decisive("the rows state no limits but those that are read");
        all.push(LimitField::new(column));
        if options
            .mapping
            .iter()
            .all(|mapping| mapping.column != names[0])
        {
            open = names;
            break;
        }
    }
    // The open field's assumption then speaks for all that the file lacks.
    for field in fields {
        all.push(LimitField {
            column: field.column.unless(open),
            ..*field
        });
    }
    all
}

pub fn layout(columns: &[Column], fields: &[LimitField]) -> Vec<Column> {
    columns
        .iter()
        .copied()
        .chain(fields.iter().map(|field| field.column))
        .collect()
}

/// Clear when every value is a limit with its clock. Plain hours could as well be labour.
pub fn limit_likeness(values: &Values) -> Likeness {
    let has_clock = |text: &&str| {
        let is_clocked = |term: &Term| term.unit.is_some_and(|unit| unit != Unit::Hours);
        terms(text).is_ok_and(|terms| terms.iter().any(is_clocked))
    };
    let clocked = values.distinct().filter(has_clock).count();
    if clocked == 0 || 4 * clocked < values.distinct().len() {
        Likeness::Unlike
    } else if clocked == values.distinct().len() {
        Likeness::Clear
    } else {
        Likeness::Possible
    }
}

/// Possible when the values are the round numbers in which hours and cycles are limited.
pub fn counter_likeness(values: &Values) -> Likeness {
    round_likeness(values, |amount| amount % 50.0 == 0.0)
}

/// Possible when the values are whole half years as months, or some say that they are months or years.
pub fn months_likeness(values: &Values) -> Likeness {
    let is_long = |term: &Term| matches!(term.unit, Some(Unit::Months | Unit::Years));
    let mut worded = values.distinct().filter_map(|text| terms(text).ok());
    if limit_likeness(values) != Likeness::Unlike && worded.any(|it| it.iter().any(is_long)) {
        return Likeness::Possible;
    }
    round_likeness(values, |amount| amount % 6.0 == 0.0 && amount <= 240.0)
}

fn round_likeness(values: &Values, is_round: fn(f64) -> bool) -> Likeness {
    let mut amounts = values.numbers().unwrap_or_default();
    amounts.retain(|amount| *amount != 0.0);
    let round = amounts.iter().filter(|amount| is_round(**amount)).count();
    if round >= 2 && 4 * round >= 3 * amounts.len() {
        Likeness::Possible
    } else {
        Likeness::Unlike
    }
}

/// Clear when every value names a clock. Single letters could as well be checks, skills or flags.
pub fn unit_likeness(values: &Values) -> Likeness {
    let are_clocks = values.distinct().all(|text| clock(text).is_some());
    if are_clocks && values.distinct().any(|text| text.len() > 1) {
        Likeness::Clear
    } else {
        Likeness::Unlike
    }
}

impl<'a> LimitColumns<'a> {
    pub fn new(table: &'a Table, fields: &[LimitField], options: &Options) -> Self {
        let (mut columns, mut names_flight_hours) = (Vec::new(), false);
        for &field in fields {
            let name = field.column.name();
            let Some(heading) = table.heading(name) else {
                continue;
            };
            let heading_unit = match field.unit {
                Some(own) => table
                    .heading_unit(name)
                    .filter(|unit| is_same_clock(*unit, own)),
                None => heading_clock(heading),
            };
            let unit_field = field
                .unit_fields
                .iter()
                .copied()
                .find(|it| table.heading(it).is_some());
            let mut has_words = false;
            for row in table.rows() {
                let units = terms(row.text(name))
                    .unwrap_or_default()
                    .into_iter()
                    .filter_map(|term| term.unit);
                for unit in units {
                    has_words = true;
                    names_flight_hours |= unit == Unit::FlightHours;
                }
                names_flight_hours |=
                    unit_field.is_some_and(|it| clock(row.text(it)) == Some(Unit::FlightHours));
            }
            columns.push(LimitColumn {
                field,
                heading_unit,
                unit_field,
                has_words,
                is_calendar: field.is_calendar || is_headed_calendar(heading),
            });
        }
        Self {
            table,
            columns,
            has_decimal_option: options.decimal.is_some(),
            names_flight_hours,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// How many columns give intervals.
    pub fn interval_count(&self) -> usize {
        let intervals = self.columns.iter().filter(|it| !it.field.is_threshold);
        intervals.count()
    }

    /// `subject` is the task or part of the row.
    pub fn read(&self, row: &Row, subject: &str) -> Result<Limits, BadCell> {
        let mut limits = Limits::default();
        for column in &self.columns {
            let name = column.field.column.name();
            for term in terms(row.text(name)).map_err(|why| row.bad(name, &why))? {
                let written_unit = column.written_unit(row, &term)?;
                let unit = written_unit.or(column.heading_unit).or(column.field.unit);
                let amount = self.amount(row, column, &term, unit)?;
                if amount == 0.0 {
                    let heading = self.table.heading(name).unwrap_or(name);
                    let message =
                        format!("the 0 of {subject} under \"{heading}\" is taken as no limit");
                    self.table
                        .note(Finding::warning("zero_limit", message).about(subject));
                    continue;
                }
                let unit = unit.ok_or_else(|| {
                    let units = column.field.unit_fields.first().unwrap_or(&"limit_unit");
                    row.bad(name, &format!("has no unit; write it like 6000 FH or 24 MO, or give the units a column headed {units}"))
                })?;
                let clocks = if term.is_threshold.unwrap_or(column.field.is_threshold) {
                    &mut limits.threshold
                } else {
                    &mut limits.interval
                };
                let may_be_elapsed = written_unit == Some(Unit::Hours)
                    && column.field.unit != Some(Unit::FlightHours)
                    && self.names_flight_hours
                    && amount <= MAX_ELAPSED_HOURS;
                if unit == Unit::Hours && (column.is_calendar || may_be_elapsed) {
                    let message = format!(
                        "the {amount} hours of {subject} are taken as elapsed time, not flight hours"
                    );
                    self.table
                        .note(Finding::warning("elapsed_hours", message).about(subject));
                    clocks.tighten(amount / 24.0, Unit::Days);
                } else {
                    clocks.tighten(amount, unit);
                }
            }
        }
        Ok(limits)
    }

    /// Refuses a row whose unit is of a clock that it has no limit on, when no column that is read takes such units.
    pub fn check_unit_is_used(
        &self,
        row: &Row,
        unit_field: &str,
        limits: &Limits,
    ) -> Result<(), BadCell> {
        let is_used = self
            .columns
            .iter()
            .any(|column| column.unit_field == Some(unit_field));
        match clock(row.text(unit_field)) {
            Some(unit) if !is_used && !limits.interval.has(unit) && !limits.threshold.has(unit) => {
                Err(row.bad(unit_field, "is the unit of a limit that no column gives; its amounts belong in limit_value"))
            }
            _ => Ok(()),
        }
    }

    fn amount(
        &self,
        row: &Row,
        column: &LimitColumn,
        term: &Term,
        unit: Option<Unit>,
    ) -> Result<f64, BadCell> {
        let name = column.field.column.name();
        if term.amount.contains(':') {
            return row.need(name, Row::hours);
        }
        // Among worded limits, 6,000 FH is never six hours.
        let is_worded = term.unit.is_some() || (column.has_words && term.amount.contains(','));
        let may_be_thousands = !matches!(unit, Some(Unit::Weeks | Unit::Months | Unit::Years));
        if is_worded
            && may_be_thousands
            && !self.has_decimal_option
            && let Some(amount) = grouped(term.amount)
        {
            return Ok(amount);
        }
        row.need(name, |row, name| row.number_in(name, term.amount))
    }
}

impl LimitColumn {
    /// The unit in the cell or, under a heading that has none, in the column of units.
    fn written_unit(&self, row: &Row, term: &Term) -> Result<Option<Unit>, BadCell> {
        let Some(field) = self.unit_field else {
            return Ok(term.unit);
        };
        if term.unit.is_some() || self.heading_unit.is_some() {
            return Ok(term.unit);
        }
        match row.text(field) {
            "" | "-" => Ok(None),
            text => clock(text).map(Some).ok_or_else(|| {
                row.bad(field, "is not flight hours, cycles or calendar time, so it cannot be turned into days")
            }),
        }
    }
}

impl Clocks {
    fn has(&self, unit: Unit) -> bool {
        match unit {
            Unit::Cycles => self.cycles.is_some(),
            _ if is_calendar(unit) => self.days.is_some(),
            _ => self.hours.is_some(),
        }
    }

    fn tighten(&mut self, amount: f64, unit: Unit) {
        let lower = |least: &mut Option<f64>, amount: f64| {
            *least = Some(least.map_or(amount, |earlier| earlier.min(amount)));
        };
        match unit {
            Unit::Cycles => lower(&mut self.cycles, amount),
            Unit::Days => lower(&mut self.days, amount),
            Unit::Weeks => lower(&mut self.days, 7.0 * amount),
            Unit::Months => {
                lower(&mut self.months, amount);
                lower(&mut self.days, fewest_days(amount));
            }
            Unit::Years => self.tighten(12.0 * amount, Unit::Months),
            _ => lower(
                &mut self.hours,
                unit.convert(amount, Unit::Hours).unwrap_or(amount),
            ),
        }
    }
}

fn is_calendar(unit: Unit) -> bool {
    matches!(unit, Unit::Days | Unit::Weeks | Unit::Months | Unit::Years)
}

/// A heading such as "Hours / calendar" mixes the clocks.
fn is_headed_calendar(heading: &str) -> bool {
    heading.to_lowercase().contains("calend") && heading_clock(heading).is_none_or(is_calendar)
}

fn is_same_clock(one: Unit, other: Unit) -> bool {
    one.convert(1.0, other).is_some() && is_calendar(one) == is_calendar(other)
}

/// Reads 6,000 or 12.000 as thousands.
fn grouped(text: &str) -> Option<f64> {
    let (first, rest) = text.split_once([',', '.'])?;
    let is_grouped = (1..=3).contains(&first.len()) && !first.starts_with('0') && rest.len() == 3;
    if !is_grouped {
        return None;
    }
    [first, rest].concat().parse().ok()
}
