//! Signs of a fault in free text, such as an inspector's remarks.

#[rustfmt::skip]
const FAULT_WORDS: &[&str] = &[
    "u/s", "us", "unserviceable", "unserv", "out", "broken", "blown", "burnt", "burned", "dark", "dead", "unlit", "dim", "fail",
    "fails", "failed", "failure", "fault", "faulty", "defect", "defective", "inop", "inoperative", "missing", "smashed",
    "destroyed", "flickering", "intermittent", "nok", "oos", "off", "extinguished", "unusable", "unavailable", "unreliable",
    "obscured", "relamp",
    // The contractions of NOTAMs.
    "ots", "unsvc", "unsvbl", "unusbl", "unavbl", "unrel", "unrelbl", "unlgtd", "obsc",
];
/// A word of the first list, and later one of the second, ask for a repair, as in "needs new lamp".
const NEEDS: &[&str] = &[
    "need", "needs", "require", "requires", "awaiting", "awaits", "replace", "change",
];
const REPAIRS: &[&str] = &[
    "lamp",
    "bulb",
    "repair",
    "replacing",
    "replacement",
    "relamping",
];
/// A remark of these words alone tells of nothing amiss.
#[rustfmt::skip]
const HARMLESS_WORDS: &[&str] = &[
    "ok", "okay", "good", "fine", "normal", "satisfactory", "pass", "passed", "working", "lit", "serviceable", "operational", "all",
    "checked", "inspected", "tested", "clean", "cleaned", "washed", "wiped", "dusty", "replaced", "renewed", "repaired", "tightened",
    "lamp", "lens", "glass", "and", "found", "none",
];
/// What a harmless remark may deny, beside a fault.
const DENIED_WORDS: &[&str] = &[
    "faults", "defects", "damage", "issues", "problems", "remarks",
];
/// A negation makes a fault of these, as in "not lit".
#[rustfmt::skip]
const SOUND_WORDS: &[&str] = &[
    "ok", "working", "work", "lit", "on", "light", "lighting", "output", "power", "serviceable", "operating", "operational",
    "functioning", "available", "avbl", "lgtd", "illuminated", "illuminating",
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

/// Whether the text is known to tell of nothing amiss. No list of faults is complete, so other text may tell of one.
pub fn are_harmless(text: &str) -> bool {
    let text = text.to_lowercase();
    if ["-", "n/a"].contains(&text.trim()) {
        return true;
    }
    let is_plain = |c: char| c.is_alphanumeric() || c.is_whitespace() || ",;./".contains(c);
    text.chars().all(is_plain) && text.split([',', ';', '.']).all(clause_is_harmless)
}

fn clause_is_harmless(clause: &str) -> bool {
    let is_harmless = |word: &&str| HARMLESS_WORDS.contains(word);
    match &words(clause)[..] {
        ["nil" | "no"] => true,
        ["lamp" | "lens" | "glass"] => false,
        [negation, denied, rest @ ..] if NEGATIONS.contains(negation) => {
            let is_a_fault = FAULT_WORDS.contains(denied) || DENIED_WORDS.contains(denied);
            is_a_fault && rest.iter().all(is_harmless)
        }
        words => words.iter().all(is_harmless),
    }
}

fn asks_for_a_repair(words: &[&str]) -> bool {
    let Some(need) = words.iter().position(|word| NEEDS.contains(word)) else {
        return false;
    };
    let is_denied = words[..need].iter().any(|word| NEGATIONS.contains(word));
    !is_denied && words[need..].iter().any(|word| REPAIRS.contains(word))
}

fn clause_tells_of_a_fault(clause: &str) -> bool {
    let words = words(clause);
    if asks_for_a_repair(&words) {
        return true;
    }
    let mut before = "";
    for word in words {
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
            "OTS",
            "not avbl",
            "needs new lamp",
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
            "needs cleaning",
            "does not need a new lamp",
        ] {
            assert!(!tell_of_a_fault(text), "{text}");
        }
    }

    #[test]
    fn only_known_words_are_harmless() {
        for text in ["", "-", "OK", "Lens cleaned; no fault found.", "nil"] {
            assert!(are_harmless(text), "{text}");
        }
        for text in ["kaputt", "no good", "ok?", "lamp", "lamp to be replaced"] {
            assert!(!are_harmless(text), "{text}");
        }
    }
}
