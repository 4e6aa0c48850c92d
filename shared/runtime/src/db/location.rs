//! Where the services' data is.

use std::path::PathBuf;

use super::postgres;
use crate::{Config, Error, Result};

#[derive(Clone)]
pub(crate) enum Location {
    Memory,
    Folder(PathBuf),
    Postgres(url::Url),
}

impl Location {
    pub fn of(config: &Config) -> Result<Self> {
        match (&config.database, &config.data_dir) {
            (None, None) => Ok(Self::Folder("aerorel-data".into())),
            (None, Some(folder)) => Ok(Self::Folder(folder.clone())),
            (Some(url), None) => Ok(Self::Postgres(postgres::driver_url(url)?)),
            (Some(_), Some(_)) => Err(Error::invalid(
                "database",
                "give either a database or a data folder",
            )),
        }
    }

    pub fn is_postgres(&self) -> bool {
        matches!(self, Self::Postgres(_))
    }

    /// Creates a data folder, and keeps other processes out of it while the returned file is open.
    pub fn claim(&self) -> Result<Option<std::fs::File>> {
        let Self::Folder(folder) = self else {
            return Ok(None);
        };
        let problem = |why: &dyn std::fmt::Display| {
            Error::FailedPrecondition(format!("cannot use {}: {why}", folder.display()))
        };
        let file = std::fs::create_dir_all(folder)
            .and_then(|()| std::fs::File::create(folder.join("lock")));
        let file = file.map_err(|error| problem(&error))?;
        match file.try_lock() {
            Ok(()) => Ok(Some(file)),
            Err(std::fs::TryLockError::WouldBlock) => Err(problem(&"a server is running on it")),
            Err(error) => Err(problem(&error)),
        }
    }
}
