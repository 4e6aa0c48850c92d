//! The rules of the four-step plan. The fleet service gives steps 1 and 2 as a [`Fleet`]. Step 3 is [`advise`]. For
//! step 4, [`stock_demand`] says what the spares service is to cover.

mod actions;
mod advice;
mod decisions;
mod findings;
mod fleet;
mod names;
mod settings;
mod stock;
#[cfg(test)]
mod tests;

pub use actions::{NO_INTERVAL_COLUMNS, NO_INTERVAL_REASON, StockOutcome, actions};
pub use advice::{Advice, MAX_LIVES, Origin, RatioInterval, Verdict, advise, check_advice_size};
pub use decisions::{Change, DecisionState, LatestRecommendation, RecommendationState};
pub use findings::findings;
pub use fleet::{Exposure, FittedLife, Fleet, Part, System, Trend, check_part_count};
pub use names::{Item, system_key};
pub use settings::{CostRow, Settings, check_cost_sizes};
pub use stock::{StockDemand, planned_per_day, stock_demand};
