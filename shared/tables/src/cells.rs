//! The cells of the wanted columns.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Deref;

use crate::formats::{Text, plain};
use crate::gaps::{Gap, is_error};
use crate::header::{Basis, Header, Match};
use crate::swapped::Swap;
use crate::{DateOrder, Decimal, Holds, Role, Unit};

pub(crate) const ORDER_IN_DOUBT: &str =
    "could be day-first or month-first; give --date-order day-first or month-first";
pub(crate) const ORDERS_MIXED: &str = "could be either, as the column mixes day-first and month-first dates; mend it, or give --date-order";

/// One column's cells.
#[derive(Debug)]
pub(crate) struct Cells {
    pub name: &'static str,
    pub heading: String,
    pub place: usize,
    pub basis: Basis,
    pub holds: Holds,
    pub is_required: bool,
    /// The unit that the heading names.
    pub unit: Option<Unit>,
    /// The unit that the reader wants.
    pub wanted_unit: Option<Unit>,
    /// The two units, when numbers must be converted from one to the other.
    pub conversion: Option<(Unit, Unit)>,
    /// The file, in which most cells stay.
    source: Text,
    /// The other cells, end to end.
    copied: String,
    /// Each cell's start and end, counted through `source` and on into `copied`.
    spans: Vec<[u32; 2]>,
    /// By the cell's index, in order.
    pub gaps: Vec<(usize, Gap)>,
    /// Whether a gap may read as empty.
    pub tolerates_gaps: bool,
    pub decimal: OnceCell<Option<Decimal>>,
    /// Whether some date can only be day-first, and whether some can only be month-first.
    pub date_orders: OnceCell<(bool, bool)>,
    pub swap: OnceCell<Swap>,
}

/// The wanted columns. A reader asks for each of its fields in every row, so they are indexed by name.
#[derive(Debug)]
pub(crate) struct Columns {
    list: Vec<Cells>,
    /// For each [`slot`], the index of the first column whose name has it.
    firsts: Box<[usize; SLOTS]>,
}

const SLOTS: usize = 256;

impl Cells {
    pub fn new(found: &Match, header: &Header, source: Text) -> Self {
        let (heading, column) = (&header.headings[found.place], &found.column);
        let unit = if heading.is(column.name) {
            column.unit
        } else {
            heading.unit(column)
        };
        let changes_numbers =
            |(from, to): &(Unit, Unit)| from.convert(1.0, *to).is_some_and(|it| it != 1.0);
        Self {
            name: column.name,
            heading: heading.label.clone(),
            place: found.place,
            basis: found.basis,
            holds: column.holds,
            is_required: column.is_required() && !column.is_months(),
            unit,
            wanted_unit: column.unit,
            conversion: unit.zip(column.unit).filter(changes_numbers),
            source,
            copied: String::new(),
            spans: Vec::new(),
            gaps: Vec::new(),
            tolerates_gaps: column.role == Role::Incidental,
            decimal: OnceCell::new(),
            date_orders: OnceCell::new(),
            swap: OnceCell::new(),
        }
    }

    #[inline]
    pub fn push(&mut self, cell: &str) -> Result<(), String> {
        let source = self.source.all.as_str();
        let start = cell.as_ptr().addr().wrapping_sub(source.as_ptr().addr());
        let is_unchanged = start < source.len()
            && !is_error(cell)
            && (self.source.is_ascii || matches!(plain(cell), Cow::Borrowed(_)));
        if !is_unchanged {
            return self.push_copy(cell);
        }
        self.spans.push([start as u32, (start + cell.len()) as u32]);
        Ok(())
    }

    fn push_copy(&mut self, cell: &str) -> Result<(), String> {
        let start = self.source.all.len() + self.copied.len();
        if is_error(cell) {
            self.gaps.push((self.spans.len(), Gap::Error(cell.into())));
        } else {
            self.copied.push_str(&plain(cell));
        }
        let end = self.source.all.len() + self.copied.len();
        let end = u32::try_from(end).map_err(|_| "a column holds over 4 GiB")?;
        self.spans.push([start as u32, end]);
        Ok(())
    }

    /// Says that the latest cell continues a merged one.
    pub fn mark_merged(&mut self) {
        let index = self.spans.len() - 1;
        if !self.get(index).is_empty() {
            self.gaps.push((index, Gap::Merged));
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> &str {
        let [start, end] = self.spans[index];
        let (start, end, source) = (start as usize, end as usize, self.source.all.as_str());
        match start.checked_sub(source.len()) {
            None => &source[start..end],
            Some(start) => &self.copied[start..end - source.len()],
        }
    }

    #[inline]
    pub fn gap(&self, index: usize) -> Option<&Gap> {
        let found = self.gaps.binary_search_by_key(&index, |gap| gap.0);
        found.ok().map(|found| &self.gaps[found].1)
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.spans.len()).map(|index| self.get(index))
    }

    /// The order that the column's unambiguous dates agree on.
    pub fn date_order(&self) -> Result<DateOrder, &'static str> {
        let shows = |order| {
            self.iter()
                .any(|text| crate::date::evident_order(text) == Some(order))
        };
        match self
            .date_orders
            .get_or_init(|| (shows(DateOrder::DayFirst), shows(DateOrder::MonthFirst)))
        {
            (true, false) => Ok(DateOrder::DayFirst),
            (false, true) => Ok(DateOrder::MonthFirst),
            (true, true) => Err(ORDERS_MIXED),
            (false, false) => Err(ORDER_IN_DOUBT),
        }
    }
}

impl Columns {
    pub fn new(list: Vec<Cells>) -> Self {
        let mut firsts = Box::new([list.len(); SLOTS]);
        for (index, cells) in list.iter().enumerate().rev() {
            firsts[slot(cells.name)] = index;
        }
        Self { list, firsts }
    }

    #[inline]
    pub fn find(&self, name: &str) -> Option<&Cells> {
        let candidates = self.list.get(self.firsts[slot(name)]..)?;
        // A reader nearly always asks by the very text that it declared, which spares comparing the letters.
        candidates
            .iter()
            .find(|cells| std::ptr::eq(cells.name, name) || cells.name == name)
    }

    pub fn into_list(self) -> Vec<Cells> {
        self.list
    }
}

impl Deref for Columns {
    type Target = [Cells];

    fn deref(&self) -> &[Cells] {
        &self.list
    }
}

#[inline]
fn slot(name: &str) -> usize {
    match name.as_bytes() {
        [first, .., last] => {
            (usize::from(*first) * 37 + usize::from(*last) * 11 + name.len()) % SLOTS
        }
        _ => 0,
    }
}
