//! The texts of a log, each stored once, and a count of the memory that they lead to.

use std::collections::HashMap;
use std::num::NonZeroU32;

/// A text of [`Names`], by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Name(NonZeroU32);

/// A text that a record may leave unknown.
pub(crate) type Label = Option<Name>;

/// The part that a record is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PartRef {
    pub number: Label,
    pub name: Label,
}

/// Texts in capitals.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    /// By each spelling that has been met.
    labels: BySpelling,
    /// The same for the names of parts, which lose an ending such as ASSY.
    part_names: BySpelling,
    texts: Vec<String>,
    /// Whether each text has been counted as one that results list.
    is_listed: Vec<bool>,
    counted_bytes: usize,
}

/// Every record looks its texts up, so the hash is a quick one, with a random seed.
type BySpelling = HashMap<String, Label, foldhash::fast::RandomState>;

const UNKNOWN: [&str; 7] = ["", "-", "UNKNOWN", "UNK", "N/A", "NA", "NONE"];

impl PartRef {
    /// Whether the record names a part at all.
    pub fn is_known(self) -> bool {
        self.number.is_some() || self.name.is_some()
    }
}

/// A label's place in a list of [`Names::slots`] items. The unknown text comes first.
pub(crate) fn slot(label: Label) -> usize {
    label.map_or(0, |name| name.0.get() as usize)
}

/// The label with this [`slot`].
pub(crate) fn label_at(slot: usize) -> Label {
    NonZeroU32::new(slot as u32).map(Name)
}

impl Names {
    /// The number of texts.
    pub fn len(&self) -> usize {
        self.texts.len()
    }

    /// The length of a list with an item for each label.
    pub fn slots(&self) -> usize {
        self.texts.len() + 1
    }

    /// An upper estimate of the memory that the texts take, here and in any result that is made from them.
    pub fn counted_bytes(&self) -> usize {
        self.counted_bytes
    }

    /// `None` for a text that no record holds.
    pub fn find(&self, text: &str) -> Label {
        *self.labels.get(&text.trim().to_uppercase())?
    }

    /// Empty when the text is unknown.
    pub fn text(&self, label: Label) -> &str {
        match label {
            Some(_) => &self.texts[slot(label) - 1],
            None => "",
        }
    }

    /// Adds a text that only tells records apart: a serial number or a position.
    pub fn add(&mut self, spelling: &str) -> Label {
        if spelling.is_empty() {
            return None;
        }
        if let Some(label) = self.labels.get(spelling) {
            return *label;
        }
        let label = self.add_capitals(spelling.trim().to_uppercase());
        self.labels.insert(spelling.into(), label);
        self.counted_bytes += bytes_of_spelling(spelling);
        label
    }

    /// Adds a text that may get an entry of its own in a result: a tail, an operator or a part.
    pub fn add_listed(&mut self, spelling: &str) -> Label {
        let label = Some(self.add(spelling)?);
        let index = slot(label) - 1;
        if !self.is_listed[index] {
            self.is_listed[index] = true;
            self.counted_bytes += bytes_of_entry(&self.texts[index]);
        }
        label
    }

    /// Adds a part's name, without the ending ASSY or ASSEMBLY.
    pub fn add_part_name(&mut self, spelling: &str) -> Label {
        if spelling.is_empty() {
            return None;
        }
        if let Some(label) = self.part_names.get(spelling) {
            return *label;
        }
        let capitals = spelling.trim().to_uppercase();
        let name = capitals.strip_suffix(" ASSY").unwrap_or(&capitals);
        let name = name.strip_suffix(" ASSEMBLY").unwrap_or(name);
        let label = self.add_listed(name);
        self.part_names.insert(spelling.into(), label);
        self.counted_bytes += bytes_of_spelling(spelling);
        label
    }

    fn add_capitals(&mut self, text: String) -> Label {
        if UNKNOWN.contains(&text.as_str()) {
            return None;
        }
        *self.labels.entry(text).or_insert_with_key(|text| {
            self.texts.push(text.clone());
            self.is_listed.push(false);
            label_at(self.texts.len())
        })
    }
}

/// A spelling is held up to three times: as it was written, and twice in capitals.
fn bytes_of_spelling(spelling: &str) -> usize {
    250 + 3 * spelling.len()
}

/// An entry of a result is held by the model, by its message and by the message's encoding.
fn bytes_of_entry(text: &str) -> usize {
    1250 + 6 * text.len()
}
