//! Opens a file, settles which column gives which field, and starts the account.

use std::cell::{Cell, RefCell};
use std::panic::Location;

use aerorel_checks::{ColumnRead, Finding, Reading, Severity};

use super::Table;
use super::contents::{Contents, Loader};
use crate::body::Body;
use crate::cells::{Cells, Columns};
use crate::formats::{Content, Grid, Source};
use crate::header::{Basis, Match};
use crate::search::{Found, find_header};
use crate::settle::{Unsettled, findings_of_match};
use crate::unread::Unread;
use crate::{Column, Error, Options, currency, gaps, months, overlooked};

impl Table {
    /// Reads the first of `layouts` whose required columns the file has.
    #[track_caller]
    pub fn read(source: Source, layouts: &[&[Column]], options: &Options) -> Result<Self, Error> {
        let reader = Location::caller();
        let Source { name: file, bytes } = source;
        let mut reading = Reading::new(&file);
        let slot = options.trail.begin(reading.clone());
        let refuse = |findings: Vec<Finding>| {
            let reason = reason_of(&findings);
            for finding in findings {
                options.trail.add_finding(slot, finding);
            }
            Error {
                file: file.clone(),
                reason,
            }
        };
        let content =
            Content::open(bytes, options, &mut reading).map_err(|it| refuse(vec![*it]))?;
        let grids = content.grids();
        let found = find_header(&grids, layouts, options).map_err(|finding| match &content {
            Content::Workbook(book) => refuse(book.explain(*finding)),
            Content::Text(_) => refuse(vec![*finding]),
        })?;
        options.trail.declare(reader, layouts, found.layout);
        if let (Content::Workbook(book), Some(sheet)) = (&content, found.grid.sheet()) {
            book.account(sheet, &mut reading);
        }
        Self::load(found, layouts, options, reading, slot).map_err(|reason| Error { file, reason })
    }

    fn load(
        found: Found,
        layouts: &[&[Column]],
        options: &Options,
        mut reading: Reading,
        slot: usize,
    ) -> Result<Self, String> {
        let Found {
            grid,
            header,
            layout,
            inferred,
        } = found;
        let named = header.named_matches(layouts[layout], options);
        if let Some(survey) = &options.survey {
            survey.begin(layouts, &header, named.as_deref().unwrap_or_default());
        }
        let mut named = match named {
            Ok(named) => named,
            Err(doubts) => return Err(refusal(doubts, reading, options, slot)),
        };
        named.extend(inferred);
        let loader = Loader {
            grid,
            header: &header,
            layout: layouts[layout],
            options,
        };
        let contents = loader.load(named)?;
        let (body, matches) = (&contents.body, &contents.matches);
        header.note_uses(matches, options);
        let file = Unsettled {
            header: &header,
            layout: layouts[layout],
            values: &body.values,
            options,
        };
        begin_account(&mut reading, &loader, &contents);

        let unread = Unread::of(&file, matches, layouts, &contents.filter);
        let (mut doubts, others): (Vec<_>, Vec<_>) = value_findings(&file, &contents)
            .into_iter()
            .partition(|it| it.severity == Severity::Doubt);
        reading.findings.extend(others);
        if !doubts.is_empty() {
            doubts.extend(unread.for_preferred_layout(&layouts[..layout], matches));
            return Err(refusal(doubts, reading, options, slot));
        }
        let suspects = file.suspects(matches);
        if !suspects.is_empty() {
            let (mut reason, findings) = file.refusal(&suspects);
            reading.findings.extend(findings);
            if let Some(finding) = unread.for_other_layout() {
                reason = format!("{reason}\n  {}", reason_of(std::slice::from_ref(&finding)));
                reading.findings.push(finding);
            }
            options.trail.account(slot, reading);
            return Err(reason);
        }

        let findings = &mut reading.findings;
        findings.extend(file.assumptions(matches));
        findings.extend(file.ignored_columns(matches));
        findings.extend(months::unread(&header, matches, &body.values));
        findings.extend(overlooked::findings(&file, matches, &body.columns));
        options.trail.account(slot, reading.clone());
        Ok(Self {
            layout,
            options: options.clone(),
            columns: Columns::new(contents.body.columns),
            rows: contents.body.rows,
            comma_separated: matches!(grid, Grid::Delimited(_, b',')),
            unread,
            account: RefCell::new(reading.clone()),
            reading,
            slot,
            list: None,
            gives_item: Cell::new(true),
            is_left_out: Cell::new(false),
        })
    }
}

/// Enters the columns and the rows in the account.
fn begin_account(reading: &mut Reading, loader: &Loader, contents: &Contents) {
    let (header, body) = (loader.header, &contents.body);
    reading.columns = body.columns.iter().map(column_read).collect();
    for (place, is_taken) in header.taken_by(&contents.matches).into_iter().enumerate() {
        let is_blank = header.texts[place].is_empty() && body.values[place].is_empty();
        if !is_blank && !is_taken {
            reading.unread_columns.push(header.label(place).into());
        }
    }
    reading.rows_read = body.rows.len() as u32;
    reading
        .rows_left_out
        .clone_from(&body.reading.rows_left_out);
    for found in &contents.matches {
        reading.findings.extend(findings_of_match(found, header));
    }
    reading
        .findings
        .extend_from_slice(&contents.filter.findings);
    reading.findings.extend_from_slice(&body.reading.findings);
    if let Some(sheet) = loader.grid.sheet() {
        let numbers = body.rows.iter().map(|row| row.0);
        reading.findings.extend(sheet.hidden_rows_finding(numbers));
    }
}

/// What the values say against the table, whichever reader wants it: gaps, void rows and mixed currencies.
fn value_findings(file: &Unsettled, contents: &Contents) -> Vec<Finding> {
    let mut findings = gap_findings(file, &contents.body, &contents.matches);
    findings.extend_from_slice(&contents.void_findings);
    let mut unread = Vec::new();
    for place in file.header.open_places(&contents.matches) {
        unread.push((&file.header.headings[place], &file.values[place]));
    }
    findings.extend(currency::doubts(&contents.body.columns, &unread));
    findings
}

/// What the formulas without values, and the unread columns of errors, leave unknown.
fn gap_findings(file: &Unsettled, body: &Body, matches: &[Match]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for cells in &body.columns {
        findings.extend(gaps::unsaved_refusal(cells, &body.rows));
    }
    for place in file.header.open_places(matches) {
        let is_empty = file.values[place].is_empty();
        if file.header.texts[place] == gaps::UNSAVED && !is_empty {
            let message = format!(
                "the heading of column {} is a formula without a saved value",
                place + 1
            );
            findings.push(gaps::unsaved_formulas(message));
            break;
        }
        if let Some(example) = &body.first_errors[place]
            && is_empty
        {
            findings.extend(gaps::of_unread_column(
                file.header,
                place,
                example,
                file.layout,
                matches,
            ));
        }
    }
    findings
}

/// Closes the account with these doubts, and words them.
fn refusal(doubts: Vec<Finding>, mut reading: Reading, options: &Options, slot: usize) -> String {
    let reason = reason_of(&doubts);
    reading.findings.extend(doubts);
    options.trail.account(slot, reading);
    reason
}

fn column_read(cells: &Cells) -> ColumnRead {
    let mut column = ColumnRead::new(cells.name, &cells.heading);
    column.inferred = !matches!(cells.basis, Basis::Mapping | Basis::UsualHeading);
    if let Some((from, to)) = cells.conversion {
        column.conversion = format!("{} to {}", from.name(), to.name());
    }
    column
}

/// A refusal in the words of the command line.
pub(super) fn reason_of(findings: &[Finding]) -> String {
    let lines: Vec<String> = findings.iter().map(Finding::to_string).collect();
    lines.join("\n  ").trim_end_matches('.').into()
}
