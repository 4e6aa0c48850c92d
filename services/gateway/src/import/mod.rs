//! Files into the services, for the import page, the upload endpoint and the demo alike.

mod content;
mod fleet;
mod kinds;
mod limits;
mod reading;
mod settings;
mod store;

pub use content::Content;
pub use kinds::{KINDS, Kind};
pub use limits::check_logic_model;
pub use reading::Uploads;
pub use settings::CHOICE;
pub use store::Destination;
