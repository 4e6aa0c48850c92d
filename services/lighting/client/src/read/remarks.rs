//! Signs of a fault in free text, such as an inspector's remarks.

#[rustfmt::skip]
const FAULT_WORDS: &[&str] = &[
    "u/s", "us", "unserviceable", "unserv", "out", "broken", "blown", "burnt", "burned", "dark", "dead", "unlit", "dim", "fail",
    "fails", "failed", "failure", "fault", "faulty", "defect", "defective", "inop", "inoperative", "missing", "smashed",
    "destroyed", "flickering", "intermittent", "nok", "oos", "off",
];
/// A negation makes a fault of these, as in "not lit".
#[rustfmt::skip]
const SOUND_WORDS: &[&str] = &[
    "ok", "working", "work", "lit", "on", "light", "lighting", "output", "power", "serviceable", "operating", "operational",
    "functioning",
];
const NEGATIONS: &[&str] = &[
    "no", "not", "non", "nil", "without", "isn't", "doesn't", "won't",
];
/// After these, "out" and "off" are parts of a verb, as in "carried out".
const VERBS: &[&str] = &[
    "carried", "checked", "cleaned", "signed", "wiped", "washed", "take", "run", "turn",
];

/// Whether the text says that something does not work.
pub fn tell_of_a_fault(text: &str) -> bool {
    let text = text.to_lowercase();
    text.split([',', ';', '.']).any(clause_tells_of_a_fault)
}

fn clause_tells_of_a_fault(clause: &str) -> bool {
    let mut before = "";
    for word in words(clause) {
        let is_negated = NEGATIONS.contains(&before);
        let is_part_of_a_verb = ["out", "off"].contains(&word) && VERBS.contains(&before);
        let is_a_fault = FAULT_WORDS.contains(&word) && !is_negated && !is_part_of_a_verb;
        if is_a_fault || (is_negated && SOUND_WORDS.contains(&word)) {
            return true;
        }
        before = word;
    }
    false
}

/// A slash parts two words, as in "broken/missing", but for that of "u/s".
fn words(clause: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for word in clause.split(|c: char| !c.is_alphanumeric() && c != '/' && c != '\'') {
        if word.contains("u/s") {
            words.push("u/s");
        } else {
            words.extend(word.split('/').filter(|part| !part.is_empty()));
        }
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_is_told_from_its_denial() {
        for text in [
            "U/S",
            "lamp out",
            "Glass broken/missing",
            "not lit",
            "cleaned; no light",
            "No. 4 dark",
        ] {
            assert!(tell_of_a_fault(text), "{text}");
        }
        for text in [
            "",
            "dusty",
            "no fault found",
            "not broken",
            "cleaning carried out",
            "outer lens wiped",
            "take-off run",
        ] {
            assert!(!tell_of_a_fault(text), "{text}");
        }
    }
}
