//! Loads the rows below a header, once it is settled which columns give fields and which rows count.

use aerorel_checks::Finding;

use crate::body::{Body, Selection};
use crate::filter::Filter;
use crate::formats::Grid;
use crate::header::{Header, Match};
use crate::settle::Unsettled;
use crate::void_rows::VoidMarks;
use crate::{Column, Options, Values};

/// The fields without a usual heading are first looked for in so many rows, so that a large file is parsed only once.
const PREVIEW_ROWS: usize = 500;

/// A table whose header is known.
pub(super) struct Loader<'a, 'b> {
    pub grid: &'a Grid<'b>,
    pub header: &'a Header,
    pub layout: &'a [Column],
    pub options: &'a Options,
}

/// The rows of a table, and the choices under which they were loaded.
pub(super) struct Contents {
    pub body: Body,
    /// In the order of the body's columns.
    pub matches: Vec<Match>,
    pub filter: Filter,
    /// About the rows that an unread column marks as void. A doubt among them refuses the file.
    pub void_findings: Vec<Finding>,
}

impl Loader<'_, '_> {
    /// `named` are the fields that were found before the rows were seen.
    pub fn load(&self, mut named: Vec<Match>) -> Result<Contents, String> {
        let mut filter = Filter::new(self.header, &named, self.options);
        if self.add_filtered_fields(&mut named, &filter) {
            filter = Filter::new(self.header, &named, self.options);
        }
        let expected = self.preview(&named, &filter, PREVIEW_ROWS);
        let mut body = self.load_all(&named, &expected, &filter)?;

        let matches = self.with_clear_matches(&named, &body.values);
        let mut void_findings = Vec::new();
        let mut must_reload = matches != expected;
        for place in self.header.open_places(&matches) {
            let heading = &self.header.headings[place];
            if filter.chooses_by(place) {
                continue;
            }
            let Some(marks) = VoidMarks::of(heading, &body.values[place]) else {
                continue;
            };
            void_findings.extend(marks.findings(heading));
            if let VoidMarks::Certain(values) = marks {
                for value in values {
                    filter.add(self.header, place, true, &value);
                }
                must_reload = true;
            }
        }
        if must_reload {
            drop(body);
            body = self.load_all(&named, &matches, &filter)?;
        }
        Ok(Contents {
            body,
            matches,
            filter,
            void_findings,
        })
    }

    /// Adds the fields that a condition names and that have no usual heading, and says whether there were any. They are
    /// looked for in all the rows, since those that the condition keeps may no longer show what the column is.
    fn add_filtered_fields(&self, named: &mut Vec<Match>, filter: &Filter) -> bool {
        let is_filtered =
            |column: &Column| filter.unknown_fields.iter().any(|it| it == column.name);
        if !self.layout.iter().any(is_filtered) {
            return false;
        }
        let known = named.len();
        for found in self.preview(named, filter, usize::MAX).split_off(known) {
            if is_filtered(&found.column) {
                named.push(found);
            }
        }
        named.len() > known
    }

    /// The matches that the first rows suggest. A fault in those rows is reported when all are loaded.
    fn preview(&self, named: &[Match], filter: &Filter, max_rows: usize) -> Vec<Match> {
        if self.header.open_places(named).is_empty() {
            return named.into();
        }
        let selection = Selection {
            max_rows,
            survey: None,
            ..self.selection(named, named, filter)
        };
        match Body::load(self.grid, self.header, &selection) {
            Ok(body) => self.with_clear_matches(named, &body.values),
            Err(_) => named.into(),
        }
    }

    fn load_all(
        &self,
        named: &[Match],
        matches: &[Match],
        filter: &Filter,
    ) -> Result<Body, String> {
        if let Some(survey) = &self.options.survey {
            survey.restart(self.header, matches);
        }
        Body::load(
            self.grid,
            self.header,
            &self.selection(named, matches, filter),
        )
    }

    fn selection<'a>(
        &'a self,
        named: &[Match],
        matches: &'a [Match],
        filter: &'a Filter,
    ) -> Selection<'a> {
        let is_named = self.header.taken_by(named);
        let is_unnamed = |place: &usize| !is_named[*place];
        Selection {
            matches,
            sketched: (0..self.header.width()).filter(is_unnamed).collect(),
            watchers: self.layout.iter().filter_map(|it| it.watcher).collect(),
            filter,
            max_rows: usize::MAX,
            survey: self.options.survey.as_ref(),
            upload: self.options.survey.as_ref().and_then(|it| it.limits),
        }
    }

    fn with_clear_matches(&self, named: &[Match], values: &[Values]) -> Vec<Match> {
        let file = Unsettled {
            header: self.header,
            layout: self.layout,
            values,
            options: self.options,
        };
        let mut matches = named.to_vec();
        file.take_clear(&mut matches);
        matches
    }
}
