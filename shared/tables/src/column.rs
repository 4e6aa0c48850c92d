//! What a reader declares of each field that it wants.
//!
//! A field is found in four steps, of which the first that succeeds ends the search.
//!
//! 1. The user's [`Mapping`](crate::Mapping), then the field's name and aliases, letter for letter.
//! 2. A *clear* heading: it has all the words of the name or of an alias, in any order and perhaps abbreviated. Its
//!    other words are a unit that converts, words of other aliases, [`Column::qualified_by`] words, or words that
//!    suit the kind of value ("duration"). The values must fit.
//! 3. Values that [`Column::known_by`] calls clear. For a required date, the file's only column of dates.
//! 4. A heading given to [`Column::or_lastly`].
//!
//! A column that *could be* the field has a heading with a [`Column::hinted_by`] word, or with an alias and words that are
//! not understood; or it has values that [`Column::known_by`] calls possible. If a decisive field is not found and such a
//! column is unread, the file is refused with the flags that settle it. Headings of remarks, places, row numbers and money
//! are never suspected, and for a number neither are those of codes, reasons and dates.
//!
//! ```text
//! const DELAY: Column = Column::optional("delay_minutes", &["technical delay"])
//!     .holding(Holds::Numbers)
//!     .unit(Unit::Minutes)
//!     .hinted_by(&["delay", "late"])
//!     .never(&["weather"])
//!     .decisive("no defect delayed a departure");
//! ```

use crate::values::Watcher;
use crate::{Unit, Values};

/// A column that a caller wants.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub(crate) name: &'static str,
    pub(crate) aliases: &'static [&'static str],
    pub(crate) role: Role,
    pub(crate) holds: Holds,
    pub(crate) unit: Option<Unit>,
    pub(crate) hints: &'static [&'static str],
    pub(crate) qualifiers: &'static [&'static str],
    pub(crate) exclusions: &'static [&'static str],
    pub(crate) last_aliases: &'static [&'static str],
    pub(crate) alternatives: &'static [&'static str],
    pub(crate) known_by: Option<fn(&Values) -> Likeness>,
    pub(crate) meaning: &'static str,
    pub(crate) takes_only_column: bool,
    pub(crate) shares_column: bool,
    pub(crate) watcher: Option<Watcher>,
}

/// What a field's absence does to the answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// There is no answer without it.
    Required,
    /// The answer then rests on this assumption.
    Decisive(&'static str),
    /// Its absence cannot make an answer wrong.
    Incidental,
    /// The reader has not said. It is treated as incidental.
    Undeclared,
}

/// The kind of value in a column, against which a match by words is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Holds {
    /// Nothing is known, so only a heading that matches letter for letter is taken.
    Anything,
    /// Names, codes or narrative.
    Text,
    /// Dates or months.
    Dates,
    Numbers,
    /// Whole numbers.
    Counts,
    /// Amounts of money. No other kind is taken from a column whose heading names a price or a currency.
    Money,
    /// A number that may have its unit beside it, such as "2000 C".
    Measures,
    /// Yes and no, or 1 and 0.
    Flags,
    /// These words, in lower case with a space for each hyphen or underscore; or flags.
    Words(&'static [&'static str]),
    AtaCodes,
}

/// How much a column looks like a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    Unlike,
    /// It could be the field, and only the user can say.
    Possible,
    Clear,
}

impl Column {
    /// Stands for all the columns of a wide table whose headings are months. See [`crate::Row::by_month`].
    pub const MONTHS: Self = Self::required("each month", &[]);

    /// A column without which the file is refused. Its name, then each alias, is tried in turn.
    pub const fn required(name: &'static str, aliases: &'static [&'static str]) -> Self {
        Self::optional(name, aliases).as_required()
    }

    /// A column that reads as empty when the file lacks it. Go on to call it decisive or incidental.
    pub const fn optional(name: &'static str, aliases: &'static [&'static str]) -> Self {
        Self {
            name,
            aliases,
            role: Role::Undeclared,
            holds: Holds::Anything,
            unit: None,
            hints: &[],
            qualifiers: &[],
            exclusions: &[],
            last_aliases: &[],
            alternatives: &[],
            known_by: None,
            meaning: "",
            takes_only_column: false,
            shares_column: false,
            watcher: None,
        }
    }

    /// The same column, for a layout that cannot do without it.
    pub const fn as_required(mut self) -> Self {
        self.role = Role::Required;
        self
    }

    /// Its absence changes the answer. `assumption` says what is then taken to be true, such as "every row is one unit".
    pub const fn decisive(mut self, assumption: &'static str) -> Self {
        self.role = Role::Decisive(assumption);
        self
    }

    /// Its absence cannot make an answer wrong, so it never causes a refusal.
    pub const fn incidental(mut self) -> Self {
        self.role = Role::Incidental;
        self
    }

    /// These fields say the same thing in another way. When the file has one, this field is not looked for beyond
    /// its usual headings. An unread column that seems to add to what they say opens the answer as an assumption.
    pub const fn unless(mut self, fields: &'static [&'static str]) -> Self {
        self.alternatives = fields;
        self
    }

    pub const fn holding(mut self, holds: Holds) -> Self {
        self.holds = holds;
        self
    }

    /// The unit in which [`Row`](crate::Row) gives its numbers. A heading's own unit is converted to it. A name or
    /// alias that has a unit ("delay_minutes") is clear only in a heading that has one too.
    pub const fn unit(mut self, unit: Unit) -> Self {
        self.unit = Some(unit);
        self
    }

    /// Words or phrases that make a heading a suspect. One of four letters or more also matches the start of a word.
    pub const fn hinted_by(mut self, words: &'static [&'static str]) -> Self {
        self.hints = words;
        self
    }

    /// Words that may stand beside an alias and leave the heading clear.
    pub const fn qualified_by(mut self, words: &'static [&'static str]) -> Self {
        self.qualifiers = words;
        self
    }

    /// Words or phrases, matched as hints are, that show a heading to be something else.
    pub const fn never(mut self, words: &'static [&'static str]) -> Self {
        self.exclusions = words;
        self
    }

    /// Vague headings, such as "value", that are taken only when no other column could be the field.
    pub const fn or_lastly(mut self, aliases: &'static [&'static str]) -> Self {
        self.last_aliases = aliases;
        self
    }

    /// Judges an unread column by its values, whatever its heading.
    pub const fn known_by(mut self, judge: fn(&Values) -> Likeness) -> Self {
        self.known_by = Some(judge);
        self
    }

    /// What choosing this field says of a column, such as "1 marks a failure". A refusal gives it beside the flag.
    pub const fn meaning(mut self, meaning: &'static str) -> Self {
        self.meaning = meaning;
        self
    }

    /// A file of one column gives this field, under any heading or none.
    pub const fn or_the_only_column(mut self) -> Self {
        self.takes_only_column = true;
        self
    }

    /// The column that the user names for this field goes on giving the field of its usual heading too.
    pub const fn sharing_its_column(mut self) -> Self {
        self.shares_column = true;
        self
    }

    /// Cells of unread columns that pass this test are among [`Values::with_noticed`], however far down they stand.
    pub const fn watching_for(mut self, is_wanted: fn(&str) -> bool) -> Self {
        self.watcher = Some(is_wanted);
        self
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    pub fn role(&self) -> Role {
        self.role
    }

    pub fn holds(&self) -> Holds {
        self.holds
    }

    pub(crate) fn is_required(&self) -> bool {
        self.role == Role::Required
    }

    pub(crate) fn is_months(&self) -> bool {
        self.name == Self::MONTHS.name
    }
}
