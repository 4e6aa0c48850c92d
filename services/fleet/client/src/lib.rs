//! Reads users' files into fleet requests, and lays the responses out as reports.

pub mod components;
mod lives;
mod log;
pub mod records;
mod refusal;
pub mod report;
pub mod series;
mod status;
pub mod workbook;
