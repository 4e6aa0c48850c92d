//! Released names that have been replaced.

use sea_orm::DatabaseExecutor;

use crate::{Host, HostHandle, Result, Store};

#[deprecated(note = "use `HostHandle`")]
pub type Entrance = HostHandle;

impl Host {
    #[deprecated(note = "use `handle`")]
    pub fn entrance(&self) -> HostHandle {
        self.handle()
    }
}

impl Store {
    #[deprecated(note = "use `connection`, whose statements end when the database goes silent")]
    pub async fn db(&self) -> Result<DatabaseExecutor<'_>> {
        self.unwatched_connection().await
    }
}
