//! Forecasts of a catalogue's last months from the months before them.

use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, stop_if_cancelled};

use super::{Catalogue, CatalogueInput, PartForecast, findings};
use crate::forecast::{Accuracy, Holdout, Method};
use crate::replay::{Replay, replay_until_cancelled};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Backtest {
    /// How many parts took part: those with no missing month.
    pub parts: u32,
    /// Of the chosen method.
    pub accuracy: Accuracy,
    /// Every method, the least root mean square error first.
    pub methods: Vec<(Method, Accuracy)>,
    /// `None` if nothing was demanded in the held-out months, or too much to replay.
    pub replay: Option<Replay>,
}

/// Notes each part's held-out forecast in `parts`.
pub(super) fn run(
    input: &CatalogueInput,
    catalogue: &Catalogue,
    parts: &mut [PartForecast],
    findings: &mut Vec<Finding>,
    cancel: &AtomicBool,
) -> Result<Backtest, CalculationError> {
    let (mut complete, mut histories, mut supplies) = (Vec::new(), Vec::new(), Vec::new());
    for (index, history) in catalogue.histories.iter().enumerate() {
        if history.months().len() == catalogue.months {
            complete.push(index);
            histories.push(history.months());
            supplies.push(catalogue.supplies[index]);
        }
    }
    let holdout = Holdout::new(&histories, input.holdout_months as usize)?;
    let (mut methods, mut chosen) = (Vec::new(), Vec::new());
    for method in Method::ALL {
        stop_if_cancelled(cancel)?;
        let forecasts = method.forecast(&holdout.past).parts;
        methods.push((method, holdout.accuracy(&forecasts)));
        if method == input.method {
            chosen = forecasts;
        }
    }
    methods.sort_by(|a, b| a.1.rmse.total_cmp(&b.1.rmse));
    for (index, forecast) in complete.iter().zip(&chosen) {
        parts[*index].holdout_forecast = Some(forecast.mean);
    }
    let Catalogue {
        ordering,
        fill_rate,
        ..
    } = *catalogue;
    let replay =
        match replay_until_cancelled(&holdout, &chosen, &supplies, ordering, fill_rate, cancel) {
            Ok(replay) => replay,
            Err(CalculationError::Cancelled) => return Err(CalculationError::Cancelled),
            Err(error) => {
                let message = format!("There is no replay: the {error}.");
                findings.push(Finding::warning("no_replay", message));
                None
            }
        };
    if let Some(replay) = &replay {
        findings.extend(findings::of_replay(replay, fill_rate));
    }
    Ok(Backtest {
        parts: complete.len() as u32,
        accuracy: holdout.accuracy(&chosen),
        methods,
        replay,
    })
}
