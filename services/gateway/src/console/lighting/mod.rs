//! The pages of a stored aerodrome's runways.

mod doubts;
mod forecast;
mod inspection;
mod live;
mod overview;
mod runway;

pub use overview::status;

use axum::Router;
use axum::routing::{get, post};

use self::runway::{FORECAST, INSPECTION, LIVE, SETTLE};
use super::handler::boxed;
use super::section::Section;
use crate::state::Gateway;

pub const SECTION: Section = Section {
    title: "Lighting",
    service: Some("lighting"),
    tabs: &[
        (LIVE, "Live runway"),
        (FORECAST, "Forecast and tonight's renewals"),
        (INSPECTION, "Inspection"),
    ],
};

pub fn routes() -> Router<Gateway> {
    let inspection = boxed!(inspection::page);
    Router::new()
        .route(
            LIVE,
            get(boxed!(live::page)).post(boxed!(live::report_light)),
        )
        .route(FORECAST, get(boxed!(forecast::page)))
        .route(INSPECTION, get(inspection).post(inspection))
        .route(SETTLE, post(boxed!(doubts::settle)))
}
