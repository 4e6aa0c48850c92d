//! What a ledger's movement types mean: those in words, and SAP's standard ones.

use aerorel_tables::{Likeness, Values};

use super::UNFIT;

/// Why stock moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// An issue, or its return or reversal. Only this is demand.
    Use,
    /// A receipt, or its return or reversal.
    Supply,
    /// Between locations or kinds of stock, or out for repair or on loan.
    Transfer,
    Scrap,
    Adjustment,
    /// A stocktake, whose quantity may be the level or the difference.
    Count,
    /// An order, a reservation, or a unit that is not fit to issue. Usable stock does not change.
    NoStock,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MovementType {
    pub purpose: Purpose,
    /// 1 into stock and -1 out of it; `None` when only the quantity's sign can tell.
    pub direction: Option<f64>,
}

pub const IN: Option<f64> = Some(1.0);
pub const OUT: Option<f64> = Some(-1.0);

/// Each code is reversed by the next one up.
#[rustfmt::skip]
const SAP: &[(Purpose, Option<f64>, &[u32])] = &[
    (Purpose::Use, OUT, &[201, 221, 231, 241, 251, 261, 281, 291, 543, 601, 633]),
    (Purpose::Use, IN, &[653]),
    (Purpose::Supply, IN, &[101, 105, 109, 131, 501, 503, 505, 511, 521, 523, 525, 531]),
    (Purpose::Supply, OUT, &[122, 161]),
    (Purpose::NoStock, None, &[103, 107, 124, 451, 651]),
    (Purpose::Scrap, OUT, &[331, 333, 335, 551, 553, 555]),
    (Purpose::Adjustment, IN, &[561, 563, 565, 701, 703, 707]),
    (Purpose::Adjustment, OUT, &[711, 713, 715, 717]),
    (Purpose::Transfer, None, &[
        301, 303, 305, 309, 311, 313, 315, 321, 323, 325, 341, 343, 349, 351, 411, 413, 415, 453, 455, 457, 459, 541, 631, 641,
        643, 645, 647, 671, 673, 675, 677,
    ]),
];

/// The first line that has a word of the type gives its meaning. A word of four letters or more also matches a start.
#[rustfmt::skip]
const WORDS: &[(Purpose, Option<f64>, &[&str])] = &[
    (Purpose::NoStock, None, &["unserviceable", "core", "reserv", "requisition", "allocat", "revalu", "backorder"]),
    (Purpose::Transfer, None, &["transfer", "trf", "tfr", "xfer", "tf", "tp", "relocat", "move", "loan"]),
    (Purpose::Scrap, OUT, &["scrap", "writeoff", "write", "dispos", "damage", "expir", "waste", "loss", "lost"]),
    (Purpose::Count, None, &["count", "stocktak"]),
    (Purpose::Adjustment, IN, &["opening", "initial"]),
    (Purpose::Adjustment, None, &["adjust", "adj", "correct"]),
    (Purpose::Use, OUT, &["issue", "iss", "gi", "consum", "usage", "use", "used", "sale", "sold", "withdraw", "demand", "install", "fitted", "pick", "dispens"]),
    (Purpose::Supply, IN, &["receipt", "receiv", "rec", "rcv", "rcpt", "gr", "grn", "purchase", "restock", "replenish", "putaway", "add", "addition"]),
];
const REVERSALS: &[&str] = &["revers", "rev", "cancel", "void", "storno", "undo"];
const RETURNS: &[&str] = &["return", "ret", "rtn", "rts", "rtv"];
const SUPPLIERS: &[&str] = &[
    "supplier", "vendor", "purchase", "delivery", "rtv", "receipt", "receiv",
];

impl MovementType {
    pub const fn new(purpose: Purpose, direction: Option<f64>) -> Self {
        Self { purpose, direction }
    }

    /// `None` for a type that is not known.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace("u/s", "unserviceable");
        let words: Vec<&str> = text
            .split(|c: char| !c.is_alphanumeric())
            .filter(|it| !it.is_empty())
            .collect();
        let code = words.first()?.parse().ok();
        code.and_then(Self::of_sap)
            .or_else(|| Self::of_words(&words))
    }

    fn of_sap(code: u32) -> Option<Self> {
        for &(purpose, direction, codes) in SAP {
            if codes.contains(&code) {
                return Some(Self::new(purpose, direction));
            } else if codes.iter().any(|known| known + 1 == code) {
                return Some(Self::new(purpose, direction).reversed());
            }
        }
        None
    }

    fn of_words(words: &[&str]) -> Option<Self> {
        let has = |list: &[&str]| {
            list.iter()
                .any(|stem| words.iter().any(|word| matches_stem(word, stem)))
        };
        let stated_direction = words.iter().find_map(|word| direction(word));
        let listed = WORDS.iter().find(|(.., stems)| has(stems));
        let mut kind = listed
            .map(|&(purpose, direction, _)| Self::new(purpose, direction.or(stated_direction)));
        let purpose = kind.map(|kind| kind.purpose);
        let is_plain = matches!(purpose, None | Some(Purpose::Use | Purpose::Supply));
        if has(RETURNS) && !has(SUPPLIERS) && words.iter().any(|word| UNFIT.contains(word)) {
            kind = Some(Self::new(Purpose::NoStock, None));
        } else if is_plain && has(&["repair"]) && !has(&["consum", "use", "used"]) {
            // A unit that comes back from repair is supply. "Issue to repair" may be a spare used or a unit sent away.
            let is_back = has(RETURNS) || purpose == Some(Purpose::Supply);
            if !is_back {
                return None;
            }
            kind = Some(Self::new(Purpose::Supply, IN));
        } else if is_plain && has(RETURNS) && has(SUPPLIERS) {
            kind = Some(Self::new(Purpose::Supply, OUT));
        } else if is_plain && has(RETURNS) {
            kind = Some(Self::new(Purpose::Use, IN));
        } else if words == ["purchase", "order"] {
            kind = Some(Self::new(Purpose::NoStock, None));
        } else if kind.is_none()
            && words
                .iter()
                .all(|word| direction(word).is_some() || ["stock", "goods"].contains(word))
        {
            let purpose = if stated_direction? < 0.0 {
                Purpose::Use
            } else {
                Purpose::Supply
            };
            kind = Some(Self::new(purpose, stated_direction));
        }
        // SAP's short texts begin a reversal with RE.
        if has(REVERSALS) || words.starts_with(&["re"]) && !has(&["issue"]) {
            return kind.map(Self::reversed);
        }
        kind
    }

    fn reversed(self) -> Self {
        Self::new(self.purpose, self.direction.map(|sign| -sign))
    }
}

pub fn is_worded_as_return(text: &str) -> bool {
    let text = text.to_lowercase();
    let mut words = text.split(|c: char| !c.is_alphanumeric());
    words.any(|word| RETURNS.iter().any(|stem| matches_stem(word, stem)))
}

/// 1 for a word that means into stock, and -1 for out of it.
pub fn direction(word: &str) -> Option<f64> {
    match word {
        "in" | "inbound" | "inward" | "incoming" | "positive" | "increase" => IN,
        "out" | "outbound" | "outward" | "outgoing" | "negative" | "decrease" => OUT,
        _ => None,
    }
}

/// Whether a column holds movement types. Codes could as well be plants or bins, unless they include an issue's.
pub fn likeness(values: &Values) -> Likeness {
    const MAX_TYPES: usize = 40;
    let all: Vec<&str> = values.distinct().collect();
    let known: Vec<MovementType> = all
        .iter()
        .filter_map(|text| MovementType::parse(text))
        .collect();
    let has_issue = known.contains(&MovementType::new(Purpose::Use, OUT));
    let has_words = all.iter().any(|text| text.contains(char::is_alphabetic));
    let has_worded_receipt = has_words && known.iter().any(|kind| kind.purpose == Purpose::Supply);
    let are_initials =
        all.contains(&"I") && all.contains(&"R") && all.iter().all(|text| text.len() == 1);
    if all.len() > MAX_TYPES {
        Likeness::Unlike
    } else if has_issue
        && known.len() == all.len()
        && (has_words || all.iter().any(|text| text.starts_with("261")))
    {
        Likeness::Clear
    } else if are_initials
        || (!known.is_empty() && 2 * known.len() >= all.len() && (has_issue || has_worded_receipt))
    {
        Likeness::Possible
    } else {
        Likeness::Unlike
    }
}

fn matches_stem(word: &str, stem: &str) -> bool {
    // "Movement", "user", "counter" and "consumable" name no type.
    let is_whole = stem.len() < 4
        || ["move", "used", "count", "core"].contains(&stem)
        || word.starts_with("consumable");
    if is_whole {
        word == stem
    } else {
        word.starts_with(stem)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn types_are_known_by_their_words_and_codes() {
        use Purpose::*;
        for (texts, purpose, direction) in [
            (
                &[
                    "ISSUE",
                    "Goods issue",
                    "GI for order",
                    "WO_ISSUE",
                    "Stock Out",
                    "261",
                    "201.0",
                    "261 GI for order",
                    "re-issue",
                ][..],
                Use,
                OUT,
            ),
            (
                &[
                    "Return",
                    "return to stock",
                    "Issue reversal",
                    "Sales return",
                    "262",
                    "202",
                    "602",
                ],
                Use,
                IN,
            ),
            (
                &[
                    "RECEIPT",
                    "PO receipt",
                    "Purchase",
                    "Return from repair",
                    "IN",
                    "101",
                    "123",
                ],
                Supply,
                IN,
            ),
            (
                &[
                    "Return to vendor",
                    "RTV",
                    "Cancelled receipt",
                    "102",
                    "122",
                    "161",
                ],
                Supply,
                OUT,
            ),
            (
                &["Transfer", "Transfer issue", "311", "312"],
                Transfer,
                None,
            ),
            (&["TRANSFER_OUT"], Transfer, OUT),
            (&["Write-off", "Issue to scrap", "551"], Scrap, OUT),
            (&["Opening balance", "701", "712"], Adjustment, IN),
            (
                &[
                    "Unserviceable return",
                    "Return U/S",
                    "Damaged return",
                    "Purchase order",
                    "103",
                ],
                NoStock,
                None,
            ),
        ] {
            for text in texts {
                assert_eq!(
                    MovementType::parse(text),
                    Some(MovementType::new(purpose, direction)),
                    "{text}"
                );
            }
        }
        for text in [
            "",
            "R",
            "Z61",
            "961",
            "Reversal",
            "Issue to repair",
            "Movement",
            "Consumable",
            "out of service",
        ] {
            assert_eq!(MovementType::parse(text), None, "{text}");
        }
    }
}
