//! The sections, in the order of the menu.

use super::section::Section;
use super::{fleet, lighting, maintenance, power, protection, spares};

pub const SECTIONS: &[Section] = &[
    Section {
        title: "Overview",
        service: None,
        tabs: &[("/", "Overview")],
    },
    Section {
        title: "Import",
        service: None,
        tabs: &[("/import", "Import")],
    },
    fleet::SECTION,
    maintenance::SECTION,
    spares::SECTION,
    lighting::SECTION,
    power::SECTION,
    protection::SECTION,
];
