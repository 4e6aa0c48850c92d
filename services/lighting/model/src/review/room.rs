//! The reading of an inventory in which its gaps hold the lights that they have room for.

use aerorel_checks::{CalculationError, Invalid};

use crate::aerodrome::{Aerodrome, Light};
use crate::pattern::{Limit, Pattern, Placed};
use crate::rules::{Adjacency, Operation};
use crate::{Place, System};

/// Bounds the work of a forecast.
const MAX_STAND_INS: usize = 2000;

/// Where the lights that an inventory may lack would stand.
#[derive(Clone, Copy, Debug)]
pub(super) enum Room {
    /// Whole stations of this width, after the light's own or else before it.
    Along {
        beside: usize,
        is_after: bool,
        width: usize,
    },
    /// After this light, in its bar.
    Across { beside: usize },
    /// Between these lights of a taxiway.
    Between([usize; 2]),
}

/// An aerodrome with a stand-in for each light that may be missing, and an operation's pattern with them.
///
/// The stand-ins follow the listed lights. Each has the lamp and the supply of a light beside it, and no known age.
#[derive(Clone, Debug)]
pub(crate) struct Filled {
    pub aerodrome: Aerodrome,
    pub pattern: Pattern,
}

/// `rooms` has the number of lights that each holds. `pattern` is the operation's as the inventory is written.
pub(super) fn fill(
    aerodrome: &Aerodrome,
    mut placed: Vec<Placed>,
    (operation, pattern): &(Operation, Pattern),
    rooms: &[(Room, usize)],
) -> Result<Filled, CalculationError> {
    Invalid::unless(
        rooms.iter().map(|room| room.1).sum::<usize>() <= MAX_STAND_INS,
        "lights",
        "have gaps with room for over 2,000 more; mend the inventory, or settle its doubts",
    )?;
    let (mut aerodrome, mut chains) = (aerodrome.clone(), Vec::new());
    for &(room, count) in rooms {
        let (Room::Along { beside, .. } | Room::Across { beside } | Room::Between([beside, _])) =
            room;
        let added = Vec::from_iter((0..count).map(|_| add_stand_in(&mut aerodrome, beside)));
        let Some((_, at)) = placed.iter().find(|it| it.0 == beside).cloned() else {
            continue;
        };
        match room {
            Room::Along {
                is_after, width, ..
            } => add_stations(&mut placed, &at, is_after, width, &added),
            Room::Across { .. } => widen_bar(&mut placed, &at, &added),
            Room::Between(sides) => chains.push((sides, added)),
        }
    }
    // A taxiway's pattern has links through junctions, which places cannot express.
    let mut pattern = pattern.clone();
    if chains.len() < rooms.len()
        && let Some(rebuilt) = Pattern::new(&placed, operation)
    {
        pattern = rebuilt;
    }
    let forbids_pairs = operation.objectives.iter().any(|objective| {
        objective.systems.contains(&System::TaxiwayCentreLine)
            && objective.adjacency != Adjacency::Ignored
    });
    for (sides, added) in chains {
        add_chain(&mut pattern, sides, &added, forbids_pairs);
    }
    Ok(Filled { aerodrome, pattern })
}

fn add_stand_in(aerodrome: &mut Aerodrome, beside: usize) -> usize {
    let index = aerodrome.lights.len();
    aerodrome.lights.push(Light {
        age: None,
        ..aerodrome.lights[beside].clone()
    });
    for cause in &mut aerodrome.causes {
        if cause.lights.contains(&beside) {
            cause.lights.insert(index);
        }
    }
    index
}

fn add_stations(
    placed: &mut Vec<Placed>,
    at: &Place,
    is_after: bool,
    width: usize,
    added: &[usize],
) {
    let first = at.station.saturating_add(is_after.into());
    let stations = added.chunks(width);
    for (_, place) in placed.iter_mut() {
        if place.row_key() == at.row_key() && place.station >= first {
            place.station = place.station.saturating_add(stations.len() as u32);
        }
    }
    for (step, lights) in (0..).zip(stations) {
        for (position, &light) in (0..).zip(lights) {
            let mut place = at.clone();
            (place.station, place.position) = (first.saturating_add(step), position);
            placed.push((light, place));
        }
    }
}

fn widen_bar(placed: &mut Vec<Placed>, at: &Place, added: &[usize]) {
    for (_, place) in placed.iter_mut() {
        let is_in_bar = place.row_key() == at.row_key() && place.station == at.station;
        if is_in_bar && place.position > at.position {
            place.position = place.position.saturating_add(added.len() as u32);
        }
    }
    for (step, &light) in (1..).zip(added) {
        let mut place = at.clone();
        place.position = at.position.saturating_add(step);
        placed.push((light, place));
    }
}

/// The allowance stays that of the listed lights.
fn add_chain(pattern: &mut Pattern, [from, to]: [usize; 2], added: &[usize], forbids_pairs: bool) {
    for quota in &mut pattern.quotas {
        let lights = &mut quota.limit.lights;
        if let Some(index) = lights.iter().position(|&light| light == from) {
            lights.splice(index + 1..index + 1, added.iter().copied());
        }
    }
    if forbids_pairs {
        let ends = [[from, to], [to, from]];
        pattern
            .neighbours
            .retain(|set| !ends.iter().any(|pair| set.lights == pair));
        for pair in [&[from], added, &[to]].concat().windows(2) {
            pattern.neighbours.push(Limit {
                lights: pair.into(),
                allowed: 1,
            });
        }
    }
}
