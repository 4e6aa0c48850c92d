//! When each task of a programme next falls due on one aircraft, and the check that takes it.

use crate::packaging::{Clock, Clocks, Programme, Setups, Task, whole_days};

/// One task on one aircraft. Days count from the day on which the aircraft's counters were read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Due {
    /// The last day within every limit, negative if that is past, and the limit that comes first. `None` when the
    /// last accomplishment is not fully recorded; the task is then planned at once.
    pub limit: Option<(i64, Clock)>,
    /// The day of the last check that has the task's set-up and is in time.
    pub planned: i64,
}

/// A century; a later day is cut to it.
const MAX_DAYS: f64 = 36_525.0;

/// `used` gives, for each task, what has been flown and has passed since it was last done. The first check is on
/// the day of the first task due, and the set-ups follow at the programme's intervals.
///
/// A task is due in the least of (limit - used) / daily days over its clocks, rounded down.
pub fn due_list(
    tasks: &[Task],
    setups: &Setups,
    programme: &Programme,
    daily: &Clocks,
    used: &[Clocks],
) -> Vec<Due> {
    let limits: Vec<Option<(f64, Clock)>> = tasks
        .iter()
        .zip(used)
        .map(|(task, used)| left(&task.limits, used)?.in_days(daily))
        .collect();
    let day = |days: f64| whole_days(days).clamp(-MAX_DAYS, MAX_DAYS);
    let latest = |task: usize| limits[task].map_or(0.0, |(days, _)| day(days).max(0.0));
    let mut first = setups.least(tasks, latest);
    let last_visit = |first: f64, node: usize, by: f64| {
        let every = f64::from(programme.setup_days[node].unwrap_or(1));
        first + ((by - first) / every).floor() * every
    };
    for &node in &setups.downwards {
        let parent = setups.parents[node];
        first[node] = last_visit(first[parent], parent, first[node]);
    }
    let due = |(index, task): (usize, &Task)| Due {
        limit: limits[index].map(|(days, clock)| (day(days) as i64, clock)),
        planned: last_visit(first[task.setup], task.setup, latest(index)) as i64,
    };
    tasks.iter().enumerate().map(due).collect()
}

/// `None` if the use is unknown on a clock that has a limit.
fn left(limits: &Clocks, used: &Clocks) -> Option<Clocks> {
    let left = |limit: Option<f64>, used: Option<f64>| {
        limit.map_or(Some(None), |limit| Some(Some(limit - used?)))
    };
    Some(Clocks {
        hours: left(limits.hours, used.hours)?,
        cycles: left(limits.cycles, used.cycles)?,
        days: left(limits.days, used.days)?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::packaging::package;

    #[test]
    fn tasks_join_the_last_check_that_is_in_time() {
        let daily = Clocks::daily(Some(10.0), None).unwrap();
        let hours = |hours| Clocks {
            hours: Some(hours),
            ..Clocks::default()
        };
        let tasks = [(300.0, 0), (900.0, 1), (1900.0, 1)]
            .map(|(limit, setup)| Task::new(hours(limit), 1.0, setup, &daily).unwrap());
        let setups = Setups::new(100.0, &[(50.0, 0)]).unwrap();
        let programme = package(&tasks, &setups, None).unwrap();
        assert_eq!(programme.task_days, [30, 90, 180]);
        let list = |used: [Clocks; 3]| due_list(&tasks, &setups, &programme, &daily, &used);

        // Checks fall on days 10, 40, 70, ..., and the panel is opened on days 40, 130, ...
        let due = list([hours(195.0), hours(300.0), hours(200.0)]);
        assert_eq!(
            due.iter()
                .map(|due| (due.limit.unwrap().0, due.planned))
                .collect::<Vec<_>>(),
            [(10, 10), (60, 40), (170, 130)]
        );
        let late = list([hours(301.0), Clocks::default(), hours(0.0)]);
        assert_eq!(
            late[..2],
            [
                Due {
                    limit: Some((-1, Clock::Hours)),
                    planned: 0
                },
                Due {
                    limit: None,
                    planned: 0
                }
            ]
        );
    }
}
