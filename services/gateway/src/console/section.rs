//! A part of the console, with its pages.

use crate::user::SignedInUser;

/// An entry of the menu.
pub struct Section {
    pub title: &'static str,
    /// The service that it shows, if only one.
    pub service: Option<&'static str>,
    /// The path and title of each page. The first is the section's own.
    pub tabs: &'static [(&'static str, &'static str)],
}

impl Section {
    pub fn path(&self) -> &'static str {
        self.tabs.first().map_or("/", |(path, _)| path)
    }

    pub fn is_offered(&self, user: &SignedInUser) -> bool {
        let services = &user.gateway.services;
        self.service
            .is_none_or(|name| services.iter().any(|it| it.name() == name))
    }
}
