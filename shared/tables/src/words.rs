//! A heading as a list of words.

use aerorel_checks::listed;

/// Each abbreviation, and the word that it stands for.
const ABBREVIATIONS: &[(&str, &str)] = &[
    ("ac", "aircraft"),
    ("acft", "aircraft"),
    ("aeroplane", "aircraft"),
    ("airplane", "aircraft"),
    ("amt", "amount"),
    ("avg", "average"),
    ("cnt", "count"),
    ("desc", "description"),
    ("descr", "description"),
    ("dt", "date"),
    ("dur", "duration"),
    ("flt", "flight"),
    ("freq", "frequency"),
    ("insp", "inspection"),
    ("intvl", "interval"),
    ("mvmt", "movement"),
    ("mvt", "movement"),
    ("nbr", "number"),
    ("no", "number"),
    ("nr", "number"),
    ("num", "number"),
    ("qnty", "quantity"),
    ("qty", "quantity"),
    ("reg", "registration"),
    ("regn", "registration"),
    ("tech", "technical"),
    ("tot", "total"),
];
/// Words that never change what a heading means.
const FILLERS: &[&str] = &["of", "the", "in", "for", "is"];

/// Drops letter case, spaces and punctuation.
pub(crate) fn simplify(heading: &str) -> String {
    heading
        .chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// The words in lower case, with abbreviations written out. "QtyPerA/C" gives quantity, per and aircraft.
pub(crate) fn words(heading: &str) -> Vec<String> {
    let letters: Vec<char> = heading.chars().collect();
    let mut spaced = String::new();
    for (index, letter) in letters.iter().enumerate() {
        let (before, after) = (&letters[..index], &letters[index + 1..]);
        match letter {
            '%' => spaced.push_str(" percent "),
            '#' | '№' => spaced.push_str(" number "),
            '$' | '€' | '£' | '₴' | '¥' => spaced.push_str(" currency "),
            '²' => spaced.push('2'),
            '/' if joins_initials(before, after) => {}
            '/' => spaced.push_str(" per "),
            _ if !letter.is_alphanumeric() => spaced.push(' '),
            _ => {
                if starts_word(before, *letter, after) {
                    spaced.push(' ');
                }
                spaced.extend(letter.to_lowercase());
            }
        }
    }
    spaced
        .split_whitespace()
        .filter(|word| !FILLERS.contains(word))
        .map(|word| {
            let known = ABBREVIATIONS.iter().find(|(short, _)| *short == word);
            known.map_or(word, |(_, long)| long).to_owned()
        })
        .collect()
}

/// Whether a heading's word is the wanted one, or its plural.
pub(crate) fn is_word(word: &str, wanted: &str) -> bool {
    word == wanted || (wanted.len() > 2 && word.strip_suffix('s') == Some(wanted))
}

/// Whether the heading has every word of `phrase`. One of four letters or more also matches the start of a word.
pub(crate) fn mentions(heading: &[String], phrase: &str) -> bool {
    let wanted = words(phrase);
    let has = |wanted: &String| {
        heading.iter().any(|word| match wanted.chars().count() {
            0..4 => is_word(word, wanted),
            4 => word.starts_with(wanted),
            _ => word.contains(wanted),
        })
    };
    !wanted.is_empty() && wanted.iter().all(has)
}

/// The first few headings, for a message.
pub(crate) fn quoted_list(headings: &[&str]) -> String {
    const MAX_LISTED: usize = 5;
    let quoted = Vec::from_iter(headings.iter().map(|it| format!("\"{it}\"")));
    listed(&quoted, MAX_LISTED)
}

/// A/C and P/N are one word each. Qty/AC is three.
fn joins_initials(before: &[char], after: &[char]) -> bool {
    let ends_with_initial = match before {
        [] => false,
        [only] => only.is_alphabetic(),
        [.., earlier, last] => {
            last.is_alphabetic()
                && (!earlier.is_alphabetic() || (earlier.is_lowercase() && last.is_uppercase()))
        }
    };
    ends_with_initial && after.iter().take_while(|it| it.is_alphabetic()).count() == 1
}

/// DelayMin and ATACode are two words each. kVA is one.
fn starts_word(before: &[char], letter: char, after: &[char]) -> bool {
    let [.., earlier, last] = before else {
        return false;
    };
    let follows_word = earlier.is_alphabetic() && last.is_lowercase();
    let follows_capitals = earlier.is_uppercase()
        && last.is_uppercase()
        && after.iter().take_while(|it| it.is_lowercase()).count() >= 2;
    letter.is_uppercase() && (follows_word || follows_capitals)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heading_splits_as_a_reader_would_say_it() {
        for (heading, expected) in [
            ("Qty/AC", "quantity per aircraft"),
            ("QtyPerA/C", "quantity per aircraft"),
            ("No. of Units", "number units"),
            ("ATACode", "ata code"),
            ("Load (kVA)", "load kva"),
            ("size_mm²", "size mm2"),
            ("Rate [1/h]", "rate 1 per h"),
            ("# Failed", "number failed"),
        ] {
            assert_eq!(words(heading).join(" "), expected, "{heading}");
        }
    }
}
