//! A plan's settings, as the model takes them.

use aerorel_checks::{Invalid, Within};
use aerorel_contracts::maintenance::v1::{PlanSettings, ReplacementCost};
use aerorel_maintenance_model::plan::{CostRow, Settings, check_cost_sizes};

/// The settings of a request or an event. Absent settings are the defaults.
pub fn checked(settings: Option<&PlanSettings>) -> Result<Settings, Invalid> {
    if let Some(settings) = settings {
        let name_bytes = settings.costs.iter().map(|cost| cost.item.len()).sum();
        check_cost_sizes(settings.costs.len(), name_bytes).within("settings")?;
    }
    of_any_size(settings)
}

/// Settings that are stored already, perhaps by a release that did not limit their size.
pub fn of_any_size(settings: Option<&PlanSettings>) -> Result<Settings, Invalid> {
    let Some(settings) = settings else {
        return Settings::new(None, None, &[]);
    };
    let rows = Vec::from_iter(settings.costs.iter().map(cost_row));
    Settings::new(settings.stock_days, settings.stock_confidence, &rows).within("settings")
}

/// The settings as they were `sent`, with the defaults of the `checked` ones filled in.
pub fn with_defaults(sent: Option<PlanSettings>, checked: &Settings) -> PlanSettings {
    PlanSettings {
        stock_days: Some(checked.stock_days()),
        stock_confidence: Some(checked.stock_confidence().get()),
        ..sent.unwrap_or_default()
    }
}

fn cost_row(cost: &ReplacementCost) -> CostRow<'_> {
    CostRow {
        item: &cost.item,
        preventive: cost.preventive_cost,
        corrective: cost.corrective_cost,
        limit_hours: cost.limit_hours,
        limit_months: cost.limit_months,
        hours_per_day: cost.hours_per_day,
        current_interval_hours: cost.current_interval_hours,
    }
}
