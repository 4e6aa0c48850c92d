//! The fault of one row.

use crate::bad_rows::Ambiguity;
use crate::formats::NATIVE_NUMBER;

/// What is wrong with a row, naming the column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadCell {
    pub(crate) text: String,
    /// The column's heading and the fault, if an option would settle it.
    pub(crate) ambiguity: Option<(String, &'static Ambiguity)>,
    pub(crate) cause: Cause,
}

/// Whether a further column could mend a bad row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// The cell itself is at fault.
    Cell,
    /// The row breaks a rule of the reader's, which may rest on other fields.
    Rule,
    /// No column gives this field.
    Absent(Box<str>),
}

impl BadCell {
    pub(crate) fn new(heading: &str, text: &str, why: &str) -> Self {
        let [heading, text] = [heading, text].map(|text| text.trim_start_matches(NATIVE_NUMBER));
        let shown: String = text.chars().take(60).collect();
        let subject = if shown.is_empty() {
            "a value".to_owned()
        } else {
            format!("{shown:?}")
        };
        Self {
            text: format!("{heading}: {subject} {why}"),
            ambiguity: Ambiguity::of(why).map(|it| (heading.into(), it)),
            cause: Cause::Cell,
        }
    }
}
