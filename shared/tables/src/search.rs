//! Finds a file's header row, and the layout whose required fields it has.

use aerorel_checks::{Finding, Remedy};

use crate::Refusal;
use crate::formats::Grid;
use crate::header::{Basis, Header, Match};
use crate::missing::missing_columns;
use crate::row::is_absent;
use crate::values::as_number;
use crate::{Column, Holds, Options, Values};

const HEADER_SEARCH_ROWS: usize = 50;
/// A required field that is found by its words is checked against so many rows.
const SAMPLE_ROWS: usize = 500;

/// Where a table starts, and what it is.
pub(crate) struct Found<'a, 'b> {
    pub grid: &'a Grid<'b>,
    pub header: Header,
    pub layout: usize,
    /// The required fields that have no usual heading.
    pub inferred: Vec<Match>,
}

/// The row of a grid that looks most like a header, and the values below it.
pub(crate) struct Candidate<'a, 'b> {
    grid: &'a Grid<'b>,
    pub header: Header,
    pub values: Vec<Values>,
}

/// A layout's required fields in a candidate.
pub(crate) struct LayoutFit {
    pub matches: Vec<Match>,
    inferred: Vec<Match>,
    pub missing: Vec<Column>,
}

pub(crate) fn find_header<'a, 'b>(
    grids: &'a [Grid<'b>],
    layouts: &[&[Column]],
    options: &Options,
) -> Result<Found<'a, 'b>, Refusal> {
    let mut failure = None;
    let mut found = Vec::new();
    for grid in grids {
        match by_usual_headings(grid, layouts, options) {
            Ok(header) => found.extend(header),
            Err(reason) => failure = failure.or(Some(reason)),
        }
    }
    if !found.is_empty() {
        return one_of(without_lesser(found, layouts));
    }
    let mut candidates: Vec<_> = grids
        .iter()
        .filter_map(|grid| candidate(grid, layouts, options))
        .collect();
    // A text file has one true separator: the one that gives the most columns.
    let widest = candidates.iter().map(|it| it.header.width()).max();
    candidates
        .retain(|it| !matches!(it.grid, Grid::Delimited(..)) || Some(it.header.width()) == widest);
    for by_elimination in [false, true] {
        let (mut fitting, mut others) = (Vec::new(), Vec::new());
        for candidate in candidates {
            match candidate.layout(layouts, options, by_elimination) {
                Some((layout, inferred)) => fitting.push(Found {
                    grid: candidate.grid,
                    header: candidate.header,
                    layout,
                    inferred,
                }),
                None => others.push(candidate),
            }
        }
        if !fitting.is_empty() {
            return one_of(fitting);
        }
        candidates = others;
    }
    let no_table = || {
        Finding::doubt(
            "no_table",
            failure.unwrap_or("the file holds no table".into()),
        )
    };
    Err(missing_columns(&candidates, layouts, options)
        .unwrap_or_else(no_table)
        .into())
}

/// Drops each sheet whose layout requires only a part of what another's does, as utilisation with its dates does beside
/// a log with dates and codes.
fn without_lesser<'a, 'b>(
    mut found: Vec<Found<'a, 'b>>,
    layouts: &[&[Column]],
) -> Vec<Found<'a, 'b>> {
    let required = |layout: usize| -> Vec<&str> {
        let columns = layouts[layout].iter().filter(|it| it.is_required());
        columns.map(|it| it.name).collect()
    };
    let all: Vec<_> = found.iter().map(|it| required(it.layout)).collect();
    found.retain(|it| {
        let own = required(it.layout);
        let is_greater = |other: &Vec<&str>| {
            other.len() > own.len() && own.iter().all(|name| other.contains(name))
        };
        !all.iter().any(is_greater)
    });
    found
}

/// The first row in which some layout has a usual heading for every required field. A row that names one field alone
/// may be a title, such as "Date: 3 May", and gives way to a later one that names more.
fn by_usual_headings<'a, 'b>(
    grid: &'a Grid<'b>,
    layouts: &[&[Column]],
    options: &Options,
) -> Result<Option<Found<'a, 'b>>, String> {
    let (mut found, mut most_named, mut seen) = (None, 0, 0);
    let mut above: Vec<String> = Vec::new();
    grid.visit(&mut |number, cells| {
        let header = Header::new(number, cells, options);
        let fits = |layout: &&[Column]| {
            let mut required = layout.iter().filter(|column| column.is_required());
            required.all(|column| header.names(column, layout, options))
                && layout
                    .iter()
                    .any(|column| header.names(column, layout, options))
        };
        if let Some(layout) = layouts.iter().position(fits)
            && !is_caption(cells)
            && (has_months(layouts[layout]) || !are_both_records(&above, &header.texts))
        {
            let named = layouts[layout]
                .iter()
                .filter(|it| header.names(it, layouts[layout], options))
                .count();
            if named > most_named {
                let header = Header::new(number, cells, options);
                most_named = named;
                let inferred = Vec::new();
                found = Some(Found {
                    grid,
                    header,
                    layout,
                    inferred,
                });
            }
        }
        above = header.texts;
        seen += 1;
        Ok(most_named < 2 && seen < HEADER_SEARCH_ROWS)
    })?;
    Ok(found)
}

/// Whether a row is a label and its value, such as "Report date:" beside a date.
fn is_caption(cells: &[impl AsRef<str>]) -> bool {
    let mut filled = cells
        .iter()
        .map(|it| it.as_ref().trim())
        .filter(|it| !it.is_empty());
    match (filled.next(), filled.next(), filled.next()) {
        (Some(label), Some(value), None) => label.ends_with(':') && is_value(value),
        _ => false,
    }
}

fn is_value(cell: &str) -> bool {
    as_number(cell).is_some() || Values::of([cell].into_iter()).are_written_dates()
}

fn has_months(layout: &[Column]) -> bool {
    layout.iter().any(Column::is_months)
}

/// Whether two rows have numbers or dates, and have them in the same columns. Empty cells say nothing.
fn are_both_records(one: &[String], other: &[String]) -> bool {
    let mut share_a_value = false;
    for (one, other) in one.iter().zip(other) {
        if is_absent(one) || is_absent(other) {
            continue;
        }
        match (is_value(one), is_value(other)) {
            (true, true) => share_a_value = true,
            (false, false) => {}
            _ => return false,
        }
    }
    share_a_value
}

/// Whether the row that looks most like a header is only the first record. `next` is the row below it.
fn is_first_record(header: &Header, next: Option<&[String]>, layouts: &[&[Column]]) -> bool {
    if header.width() == 1 {
        return as_number(&header.texts[0]).is_some();
    }
    let no_flags = Options::default();
    let has_usual_heading = |layout: &&[Column]| {
        let mut required = layout.iter().filter(|it| it.is_required());
        required.any(|it| header.names(it, layout, &no_flags))
    };
    // A data frame without headings numbers its columns from 0.
    let mut filled = header.texts.iter().filter(|it| !it.is_empty()).zip(0..);
    let numbers_columns = filled.all(|(text, place)| as_number(text) == Some(f64::from(place)));
    next.is_some_and(|next| are_both_records(&header.texts, next))
        && !numbers_columns
        && !layouts.iter().any(has_usual_heading)
}

fn one_of<'a, 'b>(found: Vec<Found<'a, 'b>>) -> Result<Found<'a, 'b>, Refusal> {
    if let [one, other, ..] = found.as_slice()
        && let (Grid::Sheet(one), Grid::Sheet(other)) = (one.grid, other.grid)
    {
        let message = format!(
            "the sheets \"{}\" and \"{}\" both fit",
            one.name, other.name
        );
        return Err(Finding::doubt("several_sheets", message)
            .remedy(Remedy::option("sheet"))
            .into());
    }
    let widest = found.into_iter().max_by_key(|it| it.header.width());
    widest.ok_or_else(|| Finding::doubt("no_table", "the file holds no table").into())
}

fn candidate<'a, 'b>(
    grid: &'a Grid<'b>,
    layouts: &[&[Column]],
    options: &Options,
) -> Option<Candidate<'a, 'b>> {
    let mut rows: Vec<(u32, Vec<String>)> = Vec::new();
    // A fault further down is reported when the rows are read.
    let _ = grid.visit(&mut |number, cells| {
        if cells.iter().any(|cell| !cell.trim().is_empty()) {
            let start = |cell: &&str| cell.trim().chars().take(200).collect();
            rows.push((number, cells.iter().map(start).collect()));
        }
        Ok(rows.len() < SAMPLE_ROWS)
    });
    let filled = |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).count();
    let mut widths: Vec<usize> = rows.iter().map(|(_, cells)| filled(cells)).collect();
    widths.sort_unstable();
    let usual_width = *widths.get(widths.len() / 2)?;

    // Of the rows that are about as wide as most, the first that names most fields. Titles are narrower.
    let mut best: Option<(usize, usize, Header)> = None;
    for (index, (number, cells)) in rows.iter().enumerate().take(HEADER_SEARCH_ROWS) {
        // A data frame leaves the heading of its row numbers empty.
        let width = filled(cells) + usize::from(cells[0].is_empty());
        if width * 3 < usual_width * 2 || is_caption(cells) {
            continue;
        }
        let header = Header::new(*number, cells, options);
        let value_cells = cells.iter().filter(|it| is_value(it)).count();
        // The dates of a record would pass for the months of a wide table, but they are few.
        let is_of_months = layouts.iter().any(|it| has_months(it))
            && header.names(&Column::MONTHS, &[], options)
            && (best.is_none() || 2 * value_cells >= width);
        let is_data = value_cells > 0 && !is_of_months;
        let named = |layout: &&[Column]| {
            layout
                .iter()
                .filter(|it| header.names(it, layout, options))
                .count()
        };
        let named = layouts.iter().map(named).max().unwrap_or(0);
        if best
            .as_ref()
            .is_none_or(|(most, ..)| named > *most && !is_data)
        {
            best = Some((named, index, header));
        }
        if is_data {
            break;
        }
    }
    let (_, index, mut header) = best?;
    let mut body = &rows[index + 1..];
    if is_first_record(&header, body.first().map(|it| it.1.as_slice()), layouts) {
        let width = rows[index].1.len().min(header.width().max(usual_width));
        (header, body) = (Header::missing(width, options), &rows[index..]);
    }
    let values_at = |place: usize| {
        Values::of(
            body.iter()
                .filter_map(|(_, cells)| cells.get(place).map(String::as_str)),
        )
    };
    let values = (0..header.width()).map(values_at).collect();
    Some(Candidate {
        grid,
        header,
        values,
    })
}

impl Candidate<'_, '_> {
    /// The first layout whose required fields are all clear. By elimination, only one layout may fit.
    fn layout(
        &self,
        layouts: &[&[Column]],
        options: &Options,
        by_elimination: bool,
    ) -> Option<(usize, Vec<Match>)> {
        let fits = layouts
            .iter()
            .map(|layout| self.fit(layout, options, by_elimination));
        // Without a header, the search for usual headings cannot have found the columns that the user names.
        let is_new = |fit: &LayoutFit| {
            !fit.inferred.is_empty() || (self.header.number == 0 && !fit.matches.is_empty())
        };
        let mut fitting = fits
            .enumerate()
            .filter(|(_, fit)| fit.missing.is_empty() && is_new(fit));
        let (layout, fit) = fitting.next()?;
        if by_elimination && fitting.next().is_some() {
            return None;
        }
        Some((layout, fit.inferred))
    }

    pub fn fit(&self, layout: &[Column], options: &Options, by_elimination: bool) -> LayoutFit {
        let mut fit = LayoutFit {
            matches: self
                .header
                .named_matches(layout, options)
                .unwrap_or_default(),
            inferred: Vec::new(),
            missing: Vec::new(),
        };
        for &column in layout {
            if !column.is_required() || self.header.names(&column, layout, options) {
                continue;
            }
            let mut open = self.header.open_places(&fit.matches);
            if options.leaves_unread(column.name) {
                open.clear();
            }
            let mut found = self.header.clear_match(column, &open, &self.values);
            if found.is_none() && by_elimination {
                found = self.only_candidate(column, &open);
            }
            match found {
                Some(found) => {
                    fit.matches.push(found);
                    fit.inferred.push(found);
                }
                None => fit.missing.push(column),
            }
        }
        fit
    }

    /// The only column of dates, or the file's only column.
    fn only_candidate(&self, column: Column, open: &[usize]) -> Option<Match> {
        let values = &self.values;
        let has_data =
            |place: &usize| !values[*place].is_empty() && !values[*place].are_row_numbers();
        let places: Vec<usize> = if column.holds == Holds::Dates {
            open.iter()
                .copied()
                .filter(|place| values[*place].are_mostly_written_dates())
                .collect()
        } else if column.takes_only_column && self.header.width() == 1 {
            open.into()
        } else if column.takes_only_column && (0..self.header.width()).filter(has_data).count() == 1
        {
            open.iter().copied().filter(has_data).collect()
        } else {
            return None;
        };
        let [place] = places[..] else {
            return None;
        };
        let heading = &self.header.headings[place];
        let is_ruled_out = heading.is_excluded(&column) || heading.foreign_unit(&column).is_some();
        let fits = values[place].share(column.holds) >= 0.5;
        let basis = Basis::OnlyCandidate;
        if !fits || is_ruled_out {
            return None;
        }
        Some(Match {
            column,
            place,
            basis,
        })
    }
}
