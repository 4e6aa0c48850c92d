//! SVG charts, and the reports that hold them.
//!
//! A command describes its result once, as a [`Report`], which renders to terminal text and to a
//! self-contained page. Markup is written with maud, which escapes all text.

mod account;
mod axis;
pub mod cell;
mod chart;
mod deprecated;
pub mod format;
mod html;
mod notice;
mod report;
pub mod svg;
mod table;
mod text;

pub use cell::{Cell, Link};
pub use chart::{Bar, Chart, Series};
#[allow(deprecated)]
pub use deprecated::Links;
pub use html::UrlOf;
pub use notice::{Notice, Wording, worded};
pub use report::{Block, Report};
pub use table::Table;
