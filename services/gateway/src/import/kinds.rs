//! The kinds of file that can be stored, and the reader of each.

use aerorel_contracts::fleet::v1::ImportRecordsRequest;
use aerorel_contracts::protection::v1::Switchgear;
use aerorel_fleet_client::{components, records};
use aerorel_tables::{Error, Options, Read, Source};

use super::content::Content;
use super::fleet::FleetImport;
use super::limits::{self, FileLimits};
use super::reading::Uploads;
use super::store::Destination;
use crate::clients::Clients;
use crate::failure::{Failure, Result};

/// A kind of file that can be stored.
pub struct Kind {
    pub key: &'static str,
    pub title: &'static str,
    reader: Reader,
}

#[derive(Clone, Copy)]
enum Reader {
    /// Of a log that is sent while it is read.
    Defects,
    /// Of a fleet's other records, which travel in batches.
    Records(fn(Source, &Options) -> Result<Read<Content>, Error>),
    /// Of a file that travels in one message.
    One(fn(Source, &Options) -> Result<Read<Content>, Error>),
    /// Of files that make one message together.
    Several(fn(Vec<Source>, &Options) -> Result<Read<Content>, Error>),
}

const BATCH_RECORDS: usize = 5000;

pub const KINDS: &[Kind] = &[
    Kind {
        key: "defects",
        title: "Fleet: defect log",
        reader: Reader::Defects,
    },
    Kind {
        key: "utilisation",
        title: "Fleet: flight hours",
        reader: Reader::Records(|file, options| {
            Ok(batched(records::utilisation(file, options)?, |batch| {
                &mut batch.utilisation
            }))
        }),
    },
    Kind {
        key: "parts",
        title: "Fleet: ages of installed parts",
        reader: Reader::Records(|file, options| {
            Ok(batched(records::installed_parts(file, options)?, |batch| {
                &mut batch.installed_parts
            }))
        }),
    },
    Kind {
        key: "installations",
        title: "Fleet: installations",
        reader: Reader::Records(|file, options| {
            Ok(batched(
                components::installations(file, options)?,
                |batch| &mut batch.installations,
            ))
        }),
    },
    Kind {
        key: "removals",
        title: "Fleet: removals",
        reader: Reader::Records(|file, options| {
            Ok(batched(components::removals(file, options)?, |batch| {
                &mut batch.removals
            }))
        }),
    },
    Kind {
        key: "costs",
        title: "Maintenance: a fleet's replacement costs",
        reader: Reader::One(|file, options| {
            Ok(wrap(
                aerorel_maintenance_client::read::costs(file, options)?,
                Content::Costs,
            ))
        }),
    },
    Kind {
        key: "stock",
        title: "Spares: opening balances",
        reader: Reader::One(|file, options| {
            Ok(wrap(
                aerorel_spares_client::read::balances(file, options)?,
                Content::Balances,
            ))
        }),
    },
    Kind {
        key: "stock-movements",
        title: "Spares: stock ledger",
        reader: Reader::One(|file, options| {
            Ok(wrap(
                aerorel_spares_client::read::movements(file, options)?,
                Content::Movements,
            ))
        }),
    },
    Kind {
        key: "stock-policies",
        title: "Spares: stocking policies",
        reader: Reader::One(|file, options| {
            Ok(wrap(
                aerorel_spares_client::read::policies(file, options)?,
                Content::Policies,
            ))
        }),
    },
    Kind {
        key: "aerodrome",
        title: "Lighting: inventory and settings, chosen together",
        reader: Reader::Several(|files, options| {
            Ok(wrap(
                aerorel_lighting_client::read::aerodrome(files, options)?,
                |it| Content::Aerodrome(it.into()),
            ))
        }),
    },
    Kind {
        key: "network",
        title: "Power: supply network (TOML)",
        reader: Reader::One(|file, options| {
            // It is read as TOML whatever its name.
            limits::check_toml(&[&file])?;
            Ok(wrap(aerorel_power_client::read::network(&file)?, |it| {
                options.trail.add_reading(it.places.reading());
                Content::Network(it.into())
            }))
        }),
    },
    Kind {
        key: "switchgear",
        title: "Protection: switchgear (TOML) or table of cells",
        reader: Reader::One(switchgear),
    },
    Kind {
        key: "measurements",
        title: "Protection: measurements",
        reader: Reader::One(|file, options| {
            Ok(wrap(
                aerorel_protection_client::read::measurements(file, options)?,
                Content::Measurements,
            ))
        }),
    },
];

impl Kind {
    pub fn named(key: &str) -> Result<&'static Self> {
        if let Some(kind) = KINDS.iter().find(|kind| kind.key == key) {
            return Ok(kind);
        }
        let keys: Vec<_> = KINDS.iter().map(|kind| kind.key).collect();
        Err(Failure::invalid(
            "kind",
            format!("must be one of {}", keys.join(", ")),
        ))
    }

    /// Reads all the files of a request. Give the `destination` if the content is to be stored, and none for a preview.
    pub async fn read(
        &self,
        files: Vec<Source>,
        uploads: &mut Uploads,
        destination: Option<Destination<'_>>,
    ) -> Result<Content> {
        let reader = self.reader;
        let takes_several = matches!(reader, Reader::Several(_));
        if files.is_empty() || (files.len() > 1 && !takes_several) {
            return Err(Failure::invalid(
                "file",
                "give one file of this kind at a time",
            ));
        }
        let limits = match reader {
            Reader::Defects => FileLimits::DEFECTS,
            Reader::Records(_) => FileLimits::STREAMED,
            Reader::One(_) | Reader::Several(_) => FileLimits::ONE_MESSAGE,
        };
        let fleet = match destination {
            Some(it) if !it.name.is_empty() => Some((it.clients.clone(), it.name.to_owned())),
            _ => None,
        };
        let read = move |mut files: Vec<Source>, options: &Options| match reader {
            Reader::Defects => defects(files.remove(0), options, fleet),
            Reader::Records(read) | Reader::One(read) => read(files.remove(0), options),
            Reader::Several(read) => read(files, options),
        };
        let content = uploads.read_several(files, limits, read).await?;
        uploads.check()?;
        Ok(content)
    }
}

fn wrap<T>(read: Read<T>, content: impl FnOnce(T) -> Content) -> Read<Content> {
    Read {
        value: content(read.value),
        warnings: read.warnings,
    }
}

/// Converts each row once, both to check it and, if there is a `fleet` to take it, to send it.
fn defects(
    file: Source,
    options: &Options,
    fleet: Option<(Clients, String)>,
) -> Result<Read<Content>, Error> {
    let log = records::DefectLog::read(file, options)?;
    let mut import = fleet.map(|(clients, name)| Box::new(FleetImport::open(clients, name)));
    let warnings = log.batches(|defects| {
        if let Some(import) = &mut import {
            futures::executor::block_on(import.send(ImportRecordsRequest {
                defects,
                ..Default::default()
            }));
        }
    })?;
    Ok(Read {
        value: Content::Defects(import),
        warnings,
    })
}

fn switchgear(file: Source, options: &Options) -> Result<Read<Content>, Error> {
    if limits::is_toml(&file) {
        let document = aerorel_documents::read::<Switchgear>(&file)?;
        return Ok(wrap(document, |it| {
            options.trail.add_reading(it.places.reading());
            Content::Switchgear(Box::new(it.message), Some(it.places))
        }));
    }
    let cells = aerorel_protection_client::read::cells(file, options)?;
    Ok(wrap(cells, |cells| {
        let switchgear = Switchgear {
            cells,
            ..Default::default()
        };
        Content::Switchgear(Box::new(switchgear), None)
    }))
}

/// Takes the batches from the end of the list, which shrinks meanwhile, so that no record is in memory twice.
fn batched<T>(
    read: Read<Vec<T>>,
    field: fn(&mut ImportRecordsRequest) -> &mut Vec<T>,
) -> Read<Content> {
    wrap(read, |mut records| {
        let mut batches = Vec::new();
        for start in (0..records.len()).step_by(BATCH_RECORDS).rev() {
            let mut batch = ImportRecordsRequest::default();
            *field(&mut batch) = records.split_off(start);
            records.shrink_to_fit();
            batches.push(batch);
        }
        batches.reverse();
        Content::Fleet(batches)
    })
}
