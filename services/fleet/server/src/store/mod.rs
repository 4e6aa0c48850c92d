//! Stored fleets and their records.
//!
//! Its floors, from the lowest: `rows`; `entry`; `fleets`, `list` and `superseded`; `amend` and `complete`; `import`.

mod amend;
mod complete;
mod entry;
mod fleets;
mod import;
mod list;
mod rows;
mod superseded;

pub use amend::amend;
pub use fleets::{delete, load};
pub use import::{Import, would_replace};
pub use list::{list_amendments, list_records};
pub use rows::RECORDS;
