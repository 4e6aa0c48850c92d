//! Which lights are flashers or wing bars. Neither counts towards the steady lights' objectives, so a light is taken
//! out of those only on the file's plain word.

use aerorel_contracts::lighting::v1::Location;

use super::LightSystem;

/// A flasher that supplements a steady light stands this close to it.
const BESIDE_METRES: f64 = 2.0;
/// Sequenced flashers have one light to a station, and stations are at least this far apart.
const STATION_METRES: f64 = 15.0;
/// An approach of 900 m has 30 stations.
const MAX_FLASHERS: usize = 64;

/// Whether a type, or a comment, speaks of flashing lights without denying or qualifying it.
pub fn names_flashers(text: &str) -> bool {
    #[rustfmt::skip]
    const DOUBTS: [&str; 20] = [
        "no", "not", "non", "none", "never", "without", "except", "excluding", "steady", "fixed", "removed", "replaced",
        "former", "formerly", "were", "planned", "instead", "end", "above", "and",
    ];
    let words = words(text);
    let is_flash = |word: &String| word.starts_with("flash") || word.starts_with("strobe");
    words.iter().any(is_flash) && !words.iter().any(|word| DOUBTS.contains(&word.as_str()))
}

/// Whether a note calls the feature wing bars, and says nothing else.
pub fn names_wing_bars(note: &str) -> bool {
    #[rustfmt::skip]
    const FILLERS: [&str; 12] = ["light", "lights", "lighting", "green", "left", "right", "rwy", "runway", "l", "c", "r", "the"];
    let mut words = words(note);
    words.retain(|word| !FILLERS.contains(&word.as_str()));
    let phrase = words.concat();
    let phrase = phrase
        .trim_start_matches("threshold")
        .trim_start_matches("thr");
    ["wingbar", "wingbars", "wbar"].contains(&phrase)
}

/// For each element of an approach, whether it flashes.
///
/// Some publishers type every light alike, and mark flashers only with a comment. A comment is no data, so it counts
/// only where the data bear it out: the system declares sequenced flashing, and the lights stand one to a station,
/// each beside a steady light. No station then loses its guidance by their being set apart.
pub fn flashers(approach: &LightSystem) -> Vec<bool> {
    let (mut commented, mut steady) = (Vec::new(), Vec::new());
    for element in approach
        .elements
        .iter()
        .filter(|it| !it.is_typed_as_flasher)
    {
        if element.is_under_flasher_comment {
            commented.push(element.location);
        } else {
            steady.push(element.location);
        }
    }
    let is_supplementary = |(index, &light): (usize, &Location)| {
        steady
            .iter()
            .any(|&other| metres(light, other) <= BESIDE_METRES)
            && commented[..index]
                .iter()
                .all(|&other| metres(light, other) >= STATION_METRES)
    };
    let is_borne_out = approach.claims_flashers
        && commented.len() <= MAX_FLASHERS
        && commented.iter().enumerate().all(is_supplementary);
    let elements = approach.elements.iter();
    elements
        .map(|it| it.is_typed_as_flasher || (it.is_under_flasher_comment && is_borne_out))
        .collect()
}

fn words(text: &str) -> Vec<String> {
    let words = text
        .split(|it: char| !it.is_alphabetic())
        .filter(|it| !it.is_empty());
    words.map(str::to_lowercase).collect()
}

/// On a plane, which is close enough over an approach.
fn metres(a: Location, b: Location) -> f64 {
    const PER_DEGREE: f64 = 111_200.0;
    let east = (a.longitude - b.longitude) * a.latitude.to_radians().cos();
    PER_DEGREE * east.hypot(a.latitude - b.latitude)
}
