//! Names of cells and elements that are spelt in two ways.

use std::collections::BTreeSet;

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::protection::v1::{Cell, Element, ElementKind};

/// In a shorter name, one other letter makes another name.
const MIN_MISSPELT_LETTERS: usize = 4;

/// A typing error in one row's cell name would give two cells, each of them safer than the true one.
pub(super) fn split_cell(cells: &[Cell]) -> Option<Finding> {
    let outlines: Vec<Outline> = cells.iter().map(Outline::of).collect();
    let layouts: BTreeSet<_> = outlines.iter().map(|cell| &cell.elements).collect();
    for (index, cell) in outlines.iter().enumerate() {
        for first in &outlines[..index] {
            let Some(reason) = first.is_part_with(cell, &layouts) else {
                continue;
            };
            let message = format!(
                "the cells {:?} and {:?} {reason}, and look like parts of one",
                first.name, cell.name
            );
            let advice =
                "Spell the name one way or, if they are two cells, list every element of each.";
            let finding = Finding::doubt("cell_split", message).about(cell.name);
            return Some(finding.remedy(Remedy::advice(advice)));
        }
    }
    None
}

/// The letters of a name in lower case, and its numbers. "Bay-1" and "bay 1" agree, but "1-11" and "11-1" do not.
pub(super) fn name_words(name: &str) -> Vec<String> {
    let letters = name
        .chars()
        .filter(|it| it.is_alphanumeric() || "+'".contains(*it));
    let numbers = name
        .split(|it: char| !it.is_numeric())
        .filter(|it| !it.is_empty());
    let mut words = vec![letters.collect::<String>().to_lowercase()];
    words.extend(numbers.map(String::from));
    words
}

/// What is compared of a cell.
struct Outline<'a> {
    name: &'a str,
    words: Vec<String>,
    /// The words, with a digit for each letter that looks like one.
    look: Vec<String>,
    letters: Vec<char>,
    elements: BTreeSet<&'a str>,
    kinds: BTreeSet<String>,
}

impl<'a> Outline<'a> {
    fn of(cell: &'a Cell) -> Self {
        let words = name_words(&cell.name);
        let look = cell.name.replace(['l', 'I'], "1").replace('O', "0");
        Self {
            name: &cell.name,
            look: name_words(&look),
            letters: words[0].chars().filter(|it| !it.is_numeric()).collect(),
            words,
            elements: cell.elements.iter().map(|it| it.name.as_str()).collect(),
            kinds: cell.elements.iter().map(kind_word).collect(),
        }
    }

    /// Why the two seem to be one cell. `layouts` has the element names of each cell of the table.
    fn is_part_with(
        &self,
        other: &Self,
        layouts: &BTreeSet<&BTreeSet<&str>>,
    ) -> Option<&'static str> {
        let is_same_name = self.words == other.words;
        if !(is_same_name || self.kinds.is_disjoint(&other.kinds))
            || !self.elements.is_disjoint(&other.elements)
        {
            return None;
        }
        let is_misspelt = self.words[1..] == other.words[1..]
            && differ_by_one_letter(&self.letters, &other.letters);
        if is_same_name {
            Some("differ only in case or punctuation")
        } else if self.look == other.look || is_misspelt {
            Some("have nearly the same name")
        } else if layouts.contains(&(&self.elements | &other.elements)) {
            Some("together have just the elements of another cell")
        } else {
            None
        }
    }
}

/// Its kind, or else the first word of its name.
fn kind_word(element: &Element) -> String {
    match element.kind() {
        ElementKind::Unspecified => {
            let word = element.name.chars().take_while(|it| it.is_alphabetic());
            word.collect::<String>().to_lowercase()
        }
        kind => kind.as_str_name().into(),
    }
}

/// Whether one letter is added, lost, changed or swapped with the next. A last letter often tells two cells apart.
fn differ_by_one_letter(a: &[char], b: &[char]) -> bool {
    if a.len().max(b.len()) < MIN_MISSPELT_LETTERS {
        return false;
    }
    let same = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let ([x, a @ ..], [y, b @ ..]) = (&a[same..], &b[same..]) else {
        return false;
    };
    let is_changed = !a.is_empty() && a == b;
    let is_added = a.split_first() == Some((y, b)) || b.split_first() == Some((x, a));
    let is_swapped = a.first() == Some(y) && b.first() == Some(x) && a[1..] == b[1..];
    is_changed || is_added || is_swapped
}
