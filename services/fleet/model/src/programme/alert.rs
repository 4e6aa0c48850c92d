//! Alert levels, and the replay that raises and clears an alert month by month.

use std::ops::Range;

use aerorel_checks::{Finding, Remedy};
use aerorel_stats::inference::{binomial_at_least, chi_square_survival};

/// How a level follows from the baseline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// The exact test of two Poisson counts, with this chance of a false alarm in a month at most.
    Poisson(f64),
    /// The mean of the monthly rates plus so many standard deviations.
    Deviations(f64),
    /// So many times the mean rate.
    Multiple(f64),
}

/// When a rate is too high.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rule {
    pub method: Method,
    pub window_months: usize,
    pub baseline_months: usize,
    /// The index of a fixed baseline's first month, which may precede the data.
    pub baseline_start: Option<isize>,
}

/// The events and hours of each month.
#[derive(Clone, Copy, Debug)]
pub struct Months<'a> {
    pub counts: &'a [u32],
    pub hours: &'a [f64],
}

/// One month's window against its baseline, as indices of months.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verdict {
    pub window: Range<usize>,
    pub baseline: Range<usize>,
    /// The month since which the alert stands; `None` when it is not raised.
    pub raised_since: Option<usize>,
}

/// A shorter baseline serves while the records are young, but not one with fewer months of flying.
const MIN_BASELINE_MONTHS: usize = 6;
/// A trailing baseline would soon take in a raised rate and clear its alert, so it is held this long.
const HOLD_MONTHS: usize = 12;

impl Method {
    pub const DEFAULT_RISK: f64 = 0.01;
    pub const DEFAULT_DEVIATIONS: f64 = 2.0;
    pub const DEFAULT_MULTIPLE: f64 = 1.5;
}

impl Months<'_> {
    pub fn count(&self, months: &Range<usize>) -> u32 {
        self.counts[months.clone()].iter().sum()
    }

    pub fn hours(&self, months: &Range<usize>) -> f64 {
        self.hours[months.clone()].iter().sum()
    }

    /// 1000 n / T, for the n events and T hours of the months.
    pub fn rate(&self, months: &Range<usize>) -> f64 {
        per_thousand(self.count(months).into(), self.hours(months))
    }

    /// Whether the counts swing by more than a Poisson process's do, by Pearson's test at 0.01: the sum of
    /// (count - expected)^2 / expected over the m months flown is chi-square on m - 1 degrees of freedom.
    fn are_overdispersed(&self, months: &Range<usize>) -> bool {
        let per_hour = self.rate(months) / 1000.0;
        let (mut statistic, mut flown) = (0.0, 0.0);
        for month in months.clone().filter(|month| self.hours[*month] > 0.0) {
            let expected = per_hour * self.hours[month];
            statistic += (f64::from(self.counts[month]) - expected).powi(2) / expected;
            flown += 1.0;
        }
        // The test needs about one event a month.
        let can_tell = flown >= 3.0 && f64::from(self.count(months)) >= flown;
        can_tell && chi_square_survival(flown - 1.0, statistic) < 0.01
    }
}

impl Rule {
    /// The verdict of each month; `None` until there is a baseline. Only the past decides each.
    pub fn watch(&self, months: Months) -> Vec<Option<Verdict>> {
        let mut verdicts = Vec::<Option<Verdict>>::new();
        for month in 0..months.counts.len() {
            let before = verdicts.last().cloned().flatten();
            verdicts.push(self.judge(months, month, before));
        }
        verdicts
    }

    /// The highest rate per 1,000 hours that raises no alert.
    ///
    /// - `Multiple(f)`: f times the baseline's rate.
    /// - `Deviations(k)`: m + k s, where m and s are the mean and the sample deviation of the baseline's monthly rates.
    /// - `Poisson(risk)`: 1000 c / T_w, for the greatest count c with P(X >= c) > risk. The window has T_w hours, and the
    ///   baseline b events in T_b hours. X is binomial, in c + b trials of chance T_w / (T_w + T_b). This use of the
    ///   exact test of two Poisson counts is our own.
    pub fn level(&self, months: Months, verdict: &Verdict) -> f64 {
        let baseline = &verdict.baseline;
        match self.method {
            Method::Multiple(factor) => factor * months.rate(baseline),
            Method::Deviations(deviations) => {
                let flown = baseline.clone().filter(|month| months.hours[*month] > 0.0);
                let rates: Vec<f64> = flown
                    .map(|month| months.rate(&(month..month + 1)))
                    .collect();
                let mean = rates.iter().sum::<f64>() / rates.len() as f64;
                let squares: f64 = rates.iter().map(|rate| (rate - mean).powi(2)).sum();
                mean + deviations * (squares / (rates.len() - 1) as f64).sqrt()
            }
            Method::Poisson(risk) => {
                let (before, hours) = (
                    u64::from(months.count(baseline)),
                    months.hours(&verdict.window),
                );
                let share = hours / (hours + months.hours(baseline));
                let is_too_many =
                    |count: u64| binomial_at_least(count, count + before, share) <= risk;
                let mut over = (0..32)
                    .map(|power| 1 << power)
                    .find(|count| is_too_many(*count))
                    .unwrap_or(1 << 32);
                let mut allowed = over / 2;
                while over - allowed > 1 {
                    let middle = over.midpoint(allowed);
                    if is_too_many(middle) {
                        over = middle;
                    } else {
                        allowed = middle;
                    }
                }
                per_thousand(allowed as f64, hours)
            }
        }
    }

    /// Why the last of the `verdicts` is less sure than it looks. The message reads on from the alert's name.
    pub(super) fn caution(
        &self,
        months: Months,
        verdicts: &[Option<Verdict>],
        shown: Range<usize>,
    ) -> Option<Finding> {
        let latest = verdicts.last()?.as_ref()?;
        if latest.raised_since.is_none() {
            let was_absorbed = shown
                .into_iter()
                .any(|month| self.is_absorbed(months, verdicts, month));
            let message = "ended only because its baseline was renewed: the rate had not fallen. A fixed baseline would keep it.";
            if !was_absorbed {
                return None;
            }
            let finding = Finding::warning("rise_accepted_as_normal", message);
            return Some(finding.remedy(Remedy::option("baseline_start")));
        }
        let (code, message, method) = match self.method {
            Method::Poisson(_) if months.are_overdispersed(&latest.baseline) => (
                "baseline_overdispersed",
                "may be a false alarm: its baseline swings by more than chance, so the stated risk is too low.",
                "deviations",
            ),
            Method::Deviations(_) | Method::Multiple(_) if months.count(&latest.baseline) == 0 => (
                "baseline_empty",
                "rests on a baseline without events, after which this method alerts on any event.",
                "poisson",
            ),
            _ => return None,
        };
        Some(Finding::warning(code, message).remedy(Remedy::option_to("alert_method", method)))
    }

    /// Whether an alert ended in `month` that would stand on the baseline of the month before.
    fn is_absorbed(&self, months: Months, verdicts: &[Option<Verdict>], month: usize) -> bool {
        let [.., Some(before), Some(now)] = &verdicts[..=month] else {
            return false;
        };
        if before.raised_since.is_none() || now.raised_since.is_some() {
            return false;
        }
        let held = Verdict {
            baseline: before.baseline.clone(),
            ..now.clone()
        };
        self.is_over(months, &held)
    }

    fn is_over(&self, months: Months, verdict: &Verdict) -> bool {
        // The margin keeps rounding from lifting a rate over a level that it only equals.
        months.count(&verdict.window) > 0
            && months.rate(&verdict.window) > self.level(months, verdict) * (1.0 + 1e-9)
    }

    fn judge(&self, months: Months, month: usize, before: Option<Verdict>) -> Option<Verdict> {
        let window = (month + 1).checked_sub(self.window_months)?..month + 1;
        if months.hours(&window) == 0.0 {
            return before;
        }
        let since = before.as_ref().and_then(|verdict| verdict.raised_since);
        let baseline = match (self.baseline_start, before.zip(since)) {
            (Some(start), _) => {
                let end = usize::try_from(start + self.baseline_months as isize).ok();
                start.max(0) as usize..end.filter(|end| *end <= window.start)?
            }
            (None, Some((verdict, since))) if !(month - since).is_multiple_of(HOLD_MONTHS) => {
                verdict.baseline
            }
            (None, _) => window.start.saturating_sub(self.baseline_months)..window.start,
        };
        let flown = months.hours[baseline.clone()]
            .iter()
            .filter(|hours| **hours > 0.0)
            .count();
        if flown < self.baseline_months.min(MIN_BASELINE_MONTHS) {
            return None;
        }
        let mut verdict = Verdict {
            window,
            baseline,
            raised_since: None,
        };
        if self.is_over(months, &verdict) {
            verdict.raised_since = Some(since.unwrap_or(month));
        }
        Some(verdict)
    }
}

fn per_thousand(count: f64, hours: f64) -> f64 {
    1000.0 * count / hours
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    fn rule(method: Method) -> Rule {
        Rule {
            method,
            window_months: 3,
            baseline_months: 12,
            baseline_start: None,
        }
    }

    fn raised(rule: Rule, counts: &[u32]) -> Vec<usize> {
        let verdicts = rule.watch(Months {
            counts,
            hours: &vec![1000.0; counts.len()],
        });
        (0..counts.len())
            .filter(|month| {
                verdicts[*month]
                    .as_ref()
                    .is_some_and(|verdict| verdict.raised_since.is_some())
            })
            .collect()
    }

    #[test]
    fn levels_worked_by_hand() {
        let level = |method, counts: &[u32]| {
            let verdict = Verdict {
                window: 12..15,
                baseline: 0..12,
                raised_since: None,
            };
            rule(method).level(
                Months {
                    counts,
                    hours: &[1000.0; 15],
                },
                &verdict,
            )
        };
        let alternating = [2, 6].repeat(8);
        assert!((level(Method::Multiple(1.5), &alternating) - 6.0).abs() < 1e-12);
        assert!(
            (level(Method::Deviations(2.0), &alternating) - 4.0 - 2.0 * (48.0_f64 / 11.0).sqrt())
                .abs()
                < 1e-12
        );
        // After an empty baseline, c events all fall in the window's fifth with chance 0.2^c: 0.04, then 0.008.
        assert!((level(Method::Poisson(0.01), &[0; 15]) - 2.0 / 3.0).abs() < 1e-12);
    }

    #[test]
    fn an_alert_is_held_against_its_first_baseline_and_clears_when_the_rate_falls() {
        let history =
            |raised_months: usize| [vec![20; 15], vec![60; raised_months], vec![20; 6]].concat();
        assert_eq!(
            raised(rule(Method::Poisson(0.01)), &history(8)),
            (15..25).collect::<Vec<_>>()
        );
        assert_eq!(
            raised(rule(Method::Poisson(0.01)), &history(40)).last(),
            Some(&26)
        );
        let fixed = Rule {
            baseline_start: Some(0),
            ..rule(Method::Poisson(0.01))
        };
        assert_eq!(raised(fixed, &history(40)).last(), Some(&56));
        assert!(raised(rule(Method::Deviations(2.0)), &[7; 30]).is_empty());
    }

    #[test]
    fn an_alert_says_when_its_baseline_does_not_suit_it() {
        let caution = |method, counts: &[u32]| {
            let hours = vec![1000.0; counts.len()];
            let months = Months {
                counts,
                hours: &hours,
            };
            let shown = counts.len() - 12..counts.len();
            let finding = rule(method).caution(months, &rule(method).watch(months), shown);
            finding.map(|it| it.code).unwrap_or_default()
        };
        let poisson = Method::Poisson(0.01);
        let rising = |baseline: Vec<u32>, months| [baseline, vec![90; months]].concat();
        assert_eq!(caution(poisson, &rising(vec![20; 18], 3)), "");
        assert_eq!(
            caution(poisson, &rising([5, 35].repeat(9), 3)),
            "baseline_overdispersed"
        );
        assert_eq!(
            caution(Method::Multiple(1.5), &rising(vec![0; 18], 3)),
            "baseline_empty"
        );
        assert_eq!(
            caution(poisson, &rising(vec![20; 18], 20)),
            "rise_accepted_as_normal"
        );
        assert_eq!(
            caution(poisson, &[rising(vec![20; 18], 3), vec![20; 6]].concat()),
            ""
        );
    }

    #[test]
    fn the_poisson_level_keeps_its_promise_at_any_size() {
        let mut rng = aerorel_stats::rng::seeded(5);
        for mean in [0.2, 2.0, 20.0] {
            let mut alarms = |factor: f64| {
                let mut count =
                    |mean: f64| (0..1000).filter(|_| rng.random_bool(mean / 1000.0)).count() as u32;
                let mut history = || {
                    (0..15)
                        .map(|month| count(if month < 12 { mean } else { factor * mean }))
                        .collect::<Vec<_>>()
                };
                (0..400)
                    .filter(|_| raised(rule(Method::Poisson(0.05)), &history()).contains(&14))
                    .count()
            };
            assert!(alarms(1.0) <= 30, "{mean}");
            assert!(mean < 20.0 || alarms(2.0) > 395);
        }
    }
}
