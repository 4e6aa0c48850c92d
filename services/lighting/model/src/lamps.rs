//! Which kind of lamp a light has, and how bright it must be.

use std::collections::HashMap;

use aerorel_checks::Hours;

use crate::System;

/// What says which lights a kind of lamp is for.
#[derive(Clone, Debug)]
pub struct LampKind<'a> {
    /// Empty for a kind that stands in for any part.
    pub part_number: &'a str,
    /// Empty for a kind that suits every system.
    pub systems: Vec<System>,
}

/// The intensities of a beam, a fitting or a lamp, in candela.
#[derive(Clone, Copy, Debug, Default)]
pub struct Intensities {
    pub specified: Option<f64>,
    pub design: Option<f64>,
}

/// The index of a light's kind of lamp: that of its part number, or else one listed for its system, or else one for
/// every system. `part_number` may be empty.
pub fn kind_of(kinds: &[LampKind], part_number: &str, system: System) -> Option<usize> {
    if !part_number.is_empty()
        && let Some(named) = kinds
            .iter()
            .position(|kind| kind.part_number == part_number)
    {
        return Some(named);
    }
    // A mistyped part number must not borrow another part's life.
    let may_stand_in = |kind: &LampKind| part_number.is_empty() || kind.part_number.is_empty();
    let is_listed = |kind: &LampKind| may_stand_in(kind) && kind.systems.contains(&system);
    let is_general = |kind: &LampKind| may_stand_in(kind) && kind.systems.is_empty();
    let listed = kinds.iter().position(is_listed);
    listed.or_else(|| kinds.iter().position(is_general))
}

/// The intensity that a beam is judged against: the specified one, or the design intensity where that is higher.
///
/// A beam's own figures come before those of its fitting, and those before its lamp's.
pub fn required_candela(beam: Intensities, fitting: Intensities, lamp: Intensities) -> Option<f64> {
    let specified = beam.specified.or(fitting.specified).or(lamp.specified);
    let mut design = beam.design;
    // The fitting's design intensity is not that of a beam with a specification of its own, such as a red one.
    if beam.specified.is_none() {
        design = design.or(fitting.design).or(lamp.design);
    }
    specified.into_iter().chain(design).reduce(f64::max)
}

/// Whether most of the lamps that both inventories give an age, by the ID of their light, have the same age in both.
/// The new one is then the old table saved again, and its ages are not as of today.
pub fn repeats_ages(old: &[(&str, Hours)], new: &[(&str, Hours)]) -> bool {
    let before: HashMap<&str, Hours> = old.iter().copied().collect();
    let (mut compared, mut same) = (0, 0);
    for (id, age) in new {
        if let Some(earlier) = before.get(id) {
            compared += 1;
            same += usize::from(earlier == age);
        }
    }
    2 * same > compared
}
