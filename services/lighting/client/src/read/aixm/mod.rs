//! The light systems of AIXM 5.1 files, as they are at one time. They give positions and colours; the service works
//! out the rows.

mod fittings;
mod labels;
mod slice;
mod temporality;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::io::Read as _;
use std::time::SystemTime;

use aerorel_checks::{Finding, Reading, Severity};
use aerorel_contracts::lighting::v1::{Colour, Light, Location, System};
use aerorel_tables::{Error, Read, RowIndex, Source};
use prost_types::Timestamp;

use self::slice::{Link, Properties, Slice};
use self::temporality::{State, Version};
use super::xml::{self, Element};
use crate::names;

const MAX_BYTES: u64 = 256 << 20;
const MAX_ELEMENTS: usize = 100_000;
/// In the features of all the files, which bounds the memory that is kept of them.
const MAX_XML_ELEMENTS: usize = 3_000_000;
const MAX_SLICES: usize = 5000;
const GZIP: [u8; 2] = [0x1f, 0x8b];
const RUNWAY_DIRECTION: &str = "RunwayDirection";
const FEATURES: [&str; 5] = [
    RUNWAY_DIRECTION,
    "ApproachLightingSystem",
    "RunwayDirectionLightSystem",
    "TaxiHoldingPositionLightSystem",
    "TaxiwayLightSystem",
];

/// The features of any number of files, which may refer to each other and update each other. By default they are
/// taken as they are now.
#[derive(Debug)]
pub struct Features {
    /// Those in force, in the order of their first mention.
    pub systems: Vec<LightSystem>,
    time: Timestamp,
    row_index: RowIndex,
    features: Vec<Feature>,
    /// How many XML elements they had.
    xml_elements: usize,
    /// The place of each feature that has a UUID.
    places: HashMap<String, usize>,
    /// The designators of runway directions, by their UUID.
    designators: HashMap<String, String>,
    /// By file, what was noticed in choosing the time slices.
    findings: Vec<(String, Finding)>,
    /// The first feature whose state cannot be told. A further file may yet settle it.
    unsettled: Option<Error>,
}

/// A feature as it is at the time wanted.
#[derive(Debug)]
pub struct LightSystem {
    /// The ID of the time slice.
    pub id: String,
    pub elements: Vec<LightElement>,
    file: String,
    has_uuid: bool,
    system: System,
    on_runway: bool,
    /// The runway direction, taxiway or holding position.
    served: Link,
    claims_flashers: bool,
    is_noted_as_wing_bar: bool,
    is_unserviceable: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct LightElement {
    pub colour: Colour,
    location: Location,
    has_reference_system: bool,
    is_typed_as_flasher: bool,
    is_under_flasher_comment: bool,
    is_unserviceable: bool,
}

/// One feature's time slices, from all the files.
#[derive(Debug)]
struct Feature {
    kind: String,
    uuid: Option<String>,
    slices: Vec<Slice>,
}

/// Whether the file is XML or gzipped, and so no table.
pub fn recognises(source: &Source) -> bool {
    let name = source.name.to_lowercase();
    let start = String::from_utf8_lossy(&source.bytes[..source.bytes.len().min(1 << 16)]);
    source.bytes.starts_with(&GZIP)
        || [".xml", ".gml", ".aixm"]
            .iter()
            .any(|ending| name.ends_with(ending))
        || start.contains("aixm.aero/schema")
}

impl Default for Features {
    fn default() -> Self {
        Self::at(SystemTime::now().into(), RowIndex::default())
    }
}

impl Features {
    /// Takes each feature as it is at `time`. The account of each file goes to `row_index`.
    pub fn at(time: Timestamp, row_index: RowIndex) -> Self {
        Self {
            systems: Vec::new(),
            time,
            row_index,
            features: Vec::new(),
            xml_elements: 0,
            places: HashMap::new(),
            designators: HashMap::new(),
            findings: Vec::new(),
            unsettled: None,
        }
    }

    /// Adds a file's features, and gives its warnings.
    pub fn add(&mut self, source: Source) -> Result<Vec<String>, Error> {
        let file = source.name.clone();
        let refuse = |reason: String| Error {
            file: file.clone(),
            reason,
        };
        let Read {
            value: text,
            mut warnings,
        } = Source {
            bytes: unpack(source.bytes).map_err(refuse)?,
            name: source.name,
        }
        .text()?;
        let mut has_features = false;
        let visit = |feature: Element, line: usize| {
            has_features = true;
            self.xml_elements += feature.count();
            if self.xml_elements > MAX_XML_ELEMENTS {
                return Err(format!(
                    "the features are past the limit of {MAX_XML_ELEMENTS} XML elements"
                ));
            }
            self.join(&feature, &file, line)
        };
        xml::for_each(&text, &FEATURES, visit).map_err(refuse)?;
        if !has_features {
            let message = "holds no AIXM 5.1 light system or runway direction";
            let finding = Finding::warning("aixm_no_features", message);
            warnings.extend(self.record_findings(vec![(file.clone(), finding)]));
        }
        self.choose_time_slices();
        let elements: usize = self
            .systems
            .iter()
            .map(|system| system.elements.len())
            .sum();
        if elements > MAX_ELEMENTS {
            return Err(refuse("there may be 100,000 light elements at most".into()));
        }
        Ok(warnings)
    }

    /// One light for each fitting. The two directions of a runway share their edge and centre line lights.
    pub fn lights(&self) -> Result<Read<Vec<Light>>, Error> {
        let fittings = self.fittings()?;
        let findings = self.findings.iter().cloned().chain(fittings.findings);
        Ok(Read {
            value: fittings.lights,
            warnings: self.record_findings(findings.collect()),
        })
    }

    /// The IDs of the lights that the files call unserviceable, as a digital NOTAM does.
    pub fn unserviceable_lights(&self) -> Result<Vec<String>, Error> {
        Ok(self.fittings()?.unserviceable)
    }

    fn fittings(&self) -> Result<fittings::Fittings, Error> {
        if let Some(error) = &self.unsettled {
            return Err(error.clone());
        }
        let first_system = self.features.iter().find(|it| it.kind != RUNWAY_DIRECTION);
        if let Some(slice) = first_system.and_then(|it| it.slices.first())
            && self.systems.is_empty()
        {
            let why = self.findings.first().map_or("", |it| &it.1.message);
            return Err(Error {
                file: slice.file.clone(),
                reason: format!(
                    "no light system is in force at {}: {why}",
                    moment(self.time.seconds)
                ),
            });
        }
        let mut served = Vec::new();
        for system in &self.systems {
            served.push((self.runway(system)?, system));
        }
        fittings::of(&served)
    }

    /// Adds findings to the account of their files, and gives them as plain warnings.
    fn record_findings(&self, mut findings: Vec<(String, Finding)>) -> Vec<String> {
        findings.sort_by(|a, b| a.0.cmp(&b.0));
        for of_file in findings.chunk_by(|a, b| a.0 == b.0) {
            let mut reading = Reading::new(&of_file[0].0);
            reading.findings = of_file.iter().map(|it| it.1.clone()).collect();
            self.row_index.add_reading(reading);
        }
        let warnings = findings.iter().filter(|it| it.1.severity > Severity::Note);
        warnings
            .map(|(file, finding)| format!("{file}: {finding}"))
            .collect()
    }

    /// Adds a feature's time slices to those that are known under its UUID.
    fn join(&mut self, feature: &Element, file: &str, line: usize) -> Result<(), String> {
        let uuid = match feature.text_of("identifier") {
            "" => feature.attribute("id").filter(|id| id.starts_with("uuid.")),
            identifier => Some(identifier),
        };
        let uuid = uuid.map(slice::uuid);
        let mut place = self.features.len();
        if let Some(uuid) = &uuid {
            place = *self
                .places
                .entry(format!("{} {uuid}", feature.name))
                .or_insert(place);
        }
        if place == self.features.len() {
            self.features.push(Feature {
                kind: feature.name.clone(),
                uuid,
                slices: Vec::new(),
            });
        }
        let slices = &mut self.features[place].slices;
        for slice in feature.objects("timeSlice") {
            if slices.len() == MAX_SLICES {
                return Err(format!(
                    "a feature may have {MAX_SLICES} time slices at most"
                ));
            }
            slices.push(Slice::read(&feature.name, slice, file, line)?);
        }
        Ok(())
    }

    /// Works out every feature's state afresh, since a new file may correct any.
    fn choose_time_slices(&mut self) {
        let (mut systems, mut findings, mut unsettled) = (Vec::new(), Vec::new(), None);
        self.designators.clear();
        for feature in &self.features {
            let Some(first) = feature.slices.first() else {
                continue;
            };
            let name = format!(
                "{} {}",
                feature.kind,
                feature.uuid.as_ref().unwrap_or(&first.id)
            );
            let state = temporality::state(&name, &feature.slices, self.time.seconds);
            if feature.kind == RUNWAY_DIRECTION {
                // Without a designator, the links' titles name the runway.
                let version = state.ok().and_then(|state| state.version);
                let designator = version.and_then(|version| version.properties.designator);
                self.designators
                    .extend(feature.uuid.clone().zip(designator));
                continue;
            }
            let State {
                version,
                findings: noticed,
            } = match state {
                Ok(state) => state,
                Err(error) => {
                    unsettled.get_or_insert(error);
                    continue;
                }
            };
            let file = version.as_ref().map_or(&first.file, |it| &it.slice.file);
            findings.extend(noticed.into_iter().map(|it| (file.clone(), it)));
            match version.map(|version| feature.light_system(version)) {
                Some(Ok(system)) => systems.push(system),
                Some(Err(error)) => unsettled = unsettled.or(Some(error)),
                None => {}
            }
        }
        (self.systems, self.findings, self.unsettled) = (systems, findings, unsettled);
    }

    /// The runway's designator, from its own feature or the link's title; or the title of a taxi route.
    fn runway(&self, feature: &LightSystem) -> Result<String, Error> {
        let Link { uuid, title } = &feature.served;
        if !feature.on_runway {
            return Ok(if title.is_empty() { uuid } else { title }.replace('/', "-"));
        }
        let titled = title
            .rsplit([' ', '-', '_'])
            .next()
            .filter(|word| word.starts_with(|c: char| c.is_ascii_digit()) && word.len() <= 3);
        let designator = self.designators.get(uuid).map(String::as_str).or(titled);
        let reason = || {
            format!(
                "{} serves the runway direction {uuid}, which no file describes; add the file of RunwayDirection features",
                feature.id
            )
        };
        designator.map(names::runway).ok_or_else(|| Error {
            file: feature.file.clone(),
            reason: reason(),
        })
    }
}

impl Feature {
    fn light_system(&self, version: Version) -> Result<LightSystem, Error> {
        let Version { slice, properties } = version;
        let Properties {
            elements,
            colour,
            code,
            served,
            claims_flashers,
            is_noted_as_wing_bar,
            is_unserviceable,
            designator: _,
        } = properties;
        let link = slice::link_name(&self.kind);
        let served = served.ok_or_else(|| slice.refuse(format!("{} has no {link}", slice.id)))?;
        let mut elements = elements.transpose()?.unwrap_or_default();
        for element in &mut elements {
            if element.colour == Colour::Unspecified {
                element.colour = colour.unwrap_or_default();
            }
        }
        Ok(LightSystem {
            id: slice.id.clone(),
            elements,
            file: slice.file.clone(),
            has_uuid: self.uuid.is_some(),
            system: system(&self.kind, code.as_deref().unwrap_or_default()),
            on_runway: link.ends_with(RUNWAY_DIRECTION),
            served,
            claims_flashers: claims_flashers == Some(true),
            is_noted_as_wing_bar: is_noted_as_wing_bar == Some(true),
            is_unserviceable: is_unserviceable == Some(true),
        })
    }
}

/// From a feature's kind, and its position or type.
fn system(kind: &str, code: &str) -> System {
    match (kind, code) {
        ("ApproachLightingSystem", _) => System::Approach,
        ("RunwayDirectionLightSystem", "EDGE") => System::Edge,
        ("RunwayDirectionLightSystem", "END") => System::End,
        ("RunwayDirectionLightSystem", "CL") => System::CentreLine,
        ("RunwayDirectionLightSystem", "TDZ") => System::TouchdownZone,
        ("RunwayDirectionLightSystem", "THR" | "DTHR") => System::Threshold,
        ("TaxiwayLightSystem", "CL") => System::TaxiwayCentreLine,
        ("TaxiHoldingPositionLightSystem", "STOP_BAR") => System::StopBar,
        _ => System::Other,
    }
}

/// Seconds since 1970, as RFC 3339.
fn moment(seconds: i64) -> String {
    Timestamp { seconds, nanos: 0 }.to_string()
}

fn unpack(mut bytes: Vec<u8>) -> Result<Vec<u8>, String> {
    if bytes.starts_with(&GZIP) {
        let packed = std::mem::take(&mut bytes);
        let mut reader = flate2::read::MultiGzDecoder::new(packed.as_slice()).take(MAX_BYTES + 1);
        reader
            .read_to_end(&mut bytes)
            .map_err(|error| format!("cannot be unpacked: {error}"))?;
    }
    if bytes.len() as u64 > MAX_BYTES {
        Err("the XML is larger than the limit of 256 MiB".into())
    } else {
        Ok(bytes)
    }
}
