//! Puts a log's defects in order of time.

use crate::log::Defect;
use crate::time::DAY;

/// Ties are ordered too, since the last digits of a sum depend on the order of its terms.
pub(crate) fn sort(defects: &mut [Defect]) {
    let key = |defect: &Defect| (defect.time, defect.repair_hours.get().map(f64::to_bits));
    let mut start = 0;
    for end in gather_days(defects) {
        defects[start..end].sort_unstable_by_key(key);
        start = end;
    }
}

/// Brings each day's defects together, earliest day first, and gives the index at which each day ends. This moves a
/// defect twice on average, where a comparison sort would move it once for each halving of the days.
fn gather_days(defects: &mut [Defect]) -> Vec<usize> {
    // Reports are from 1950 to 2099. Any others count with the first day or the last.
    const FIRST_DAY: i64 = -7305;
    const DAYS: usize = 150 * 366;
    if defects.len() < DAYS {
        return vec![defects.len()];
    }
    let day_of = |defect: &Defect| {
        (defect.time.div_euclid(DAY) - FIRST_DAY).clamp(0, DAYS as i64 - 1) as usize
    };
    let mut counts = vec![0; DAYS];
    for defect in defects.iter() {
        counts[day_of(defect)] += 1;
    }
    // A day's places from `next` to its end do not hold its own defects yet.
    let (mut next, mut ends, mut total) = (Vec::new(), Vec::new(), 0);
    for count in counts {
        next.push(total);
        total += count;
        ends.push(total);
    }
    while next != ends {
        for day in 0..DAYS {
            // The defect that is displaced waits for the next round, so no swap waits for the memory of the one before.
            for place in next[day]..ends[day] {
                let target = &mut next[day_of(&defects[place])];
                defects.swap(place, *target);
                *target += 1;
            }
        }
    }
    ends
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::log::{Log, Report};

    #[test]
    fn a_large_log_is_ordered_as_a_plain_sort_orders_it() {
        let (mut log, mut rng) = (Log::default(), aerorel_stats::rng::seeded(5));
        for number in 0..60_000 {
            let days = if number % 2 == 0 {
                0..30
            } else {
                -9000..60_000
            };
            log.add_defect(Report {
                time: rng.random_range(days) * DAY + rng.random_range(0..3),
                repair_hours: Some(rng.random()),
                ..crate::testing::defect(0, "", "32")
            });
        }
        let keys = |log: &Log| {
            Vec::from_iter(
                log.defects
                    .iter()
                    .map(|it| (it.time, it.repair_hours.get().map(f64::to_bits))),
            )
        };
        let mut expected = keys(&log);
        expected.sort_unstable();
        sort(&mut log.defects);
        assert!(keys(&log) == expected);
    }
}
