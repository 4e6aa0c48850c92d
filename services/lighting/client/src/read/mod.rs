//! Files into requests.

pub mod aixm;
mod inventory;
mod inventory_columns;
mod remarks;
mod spectrum;
mod state_columns;
mod state_row;
mod states;
#[cfg(test)]
mod tests;
mod xml;

use aerorel_contracts::lighting::v1::{Aerodrome, AssessSubsystemsRequest, DesignLayoutsRequest};
pub use aerorel_documents::{Document, Places};
use aerorel_tables::{Error, Options, Read, Source};
pub(crate) use inventory::COLUMNS as INVENTORY_COLUMNS;
use prost::Message;
pub use spectrum::{Spectrum, filter, spectrum};
pub use states::{Inspection, states, towards};

/// An aerodrome, and where its settings stand in their file.
pub struct Inventory {
    pub aerodrome: Aerodrome,
    /// `None` unless exactly one of the files was TOML.
    pub places: Option<Places>,
}

/// Reads a TOML file of subsystems.
pub fn subsystems(source: &Source) -> Result<Read<Document<AssessSubsystemsRequest>>, Error> {
    aerorel_documents::read(source)
}

/// Reads a TOML file of alternative layouts.
pub fn design(source: &Source) -> Result<Read<Document<DesignLayoutsRequest>>, Error> {
    aerorel_documents::read(source)
}

/// Joins TOML settings, tables of lights and AIXM files, plain or gzipped, into one aerodrome.
pub fn aerodrome(sources: Vec<Source>, options: &Options) -> Result<Read<Inventory>, Error> {
    let now = std::time::SystemTime::now().into();
    aerodrome_with(
        sources,
        options,
        &mut aixm::Features::at(now, options.trail.clone()),
    )
}

/// [`aerodrome`], with the AIXM files read into `features`, which sets their time.
pub fn aerodrome_with(
    sources: Vec<Source>,
    options: &Options,
    features: &mut aixm::Features,
) -> Result<Read<Inventory>, Error> {
    let (mut aerodrome, mut warnings, mut documents) =
        (Aerodrome::default(), Vec::new(), Vec::new());
    let mut tables = inventory::Lights::default();
    let is_settings = |source: &Source| source.name.to_lowercase().ends_with(".toml");
    tables.has_settings = sources.iter().any(is_settings);
    for source in sources {
        if is_settings(&source) {
            let read = aerorel_documents::read::<Aerodrome>(&source)?;
            let merged = aerodrome.merge(read.value.message.encode_to_vec().as_slice());
            merged.map_err(|error| Error {
                file: source.name,
                reason: error.to_string(),
            })?;
            options.trail.add_reading(read.value.places.reading());
            documents.push(read.value.places);
            warnings.extend(read.warnings);
        } else if aixm::recognises(&source) {
            warnings.extend(features.add(source)?);
        } else {
            warnings.extend(tables.add(source, options)?);
        }
    }
    let imported = features.lights()?;
    aerodrome
        .lights
        .extend(tables.lights.into_iter().chain(imported.value));
    warnings.extend(imported.warnings);
    let places = if documents.len() == 1 {
        documents.pop()
    } else {
        None
    };
    Ok(Read {
        value: Inventory { aerodrome, places },
        warnings,
    })
}
