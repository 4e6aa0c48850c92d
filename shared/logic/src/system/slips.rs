//! Signs of a slip in a model that is sound in form.

use aerorel_checks::{Finding, Remedy};
use rustc_hash::FxHashMap;

use super::link::Linker;
use crate::model::{Body, Definition};

/// How many names a finding lists.
const MAX_NAMED: usize = 5;
/// More unused events than this are no slip, but a list that the model shares with others.
const MAX_UNUSED: usize = 10;

impl Linker<'_, '_> {
    /// An event that nothing uses may have been dropped from a gate, or mistaken for another.
    pub(super) fn check_unused_events(&mut self) {
        let mut unused = Vec::new();
        for (definition, &is_named) in self.system.model.definitions.iter().zip(&self.is_named) {
            if !is_named && matches!(definition.body, Body::BasicEvent(_)) {
                unused.push(definition.id());
            }
        }
        if (1..=MAX_UNUSED).contains(&unused.len()) {
            let message = format!(
                "Basic events that nothing uses count towards no result: {}.",
                listed(&unused)
            );
            self.report(Finding::note("unused_events", message));
        }
    }

    /// One component under two spellings would be taken for two that fail independently.
    pub(super) fn check_like_names(&mut self) {
        let mut first_spelling: FxHashMap<String, &Definition> = FxHashMap::default();
        for definition in &self.system.model.definitions {
            if !matches!(definition.body, Body::BasicEvent(_)) {
                continue;
            }
            let key = definition.id().to_lowercase().replace(['-', ' '], "_");
            let first = *first_spelling.entry(key).or_insert(definition);
            if !std::ptr::eq(first, definition) {
                let message = format!(
                    "{}: {} is spelt almost as {}, and the two are taken to be independent events.",
                    definition.place, definition.name, first.name
                );
                let advice = Remedy::advice("If they are one event, give them one name.");
                let finding = Finding::assumption("like_names", message).remedy(advice);
                self.report(finding.about(definition.id()));
            }
        }
    }
}

/// The first few names, and how many more there are.
pub(super) fn listed(names: &[String]) -> String {
    aerorel_checks::listed(names, MAX_NAMED)
}
