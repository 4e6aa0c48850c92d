//! The value that keeps a process's services running.

use std::fs::File;
use std::sync::Arc;

use futures::future::BoxFuture;

use super::{Links, Shared};
use crate::base::certificates::install_crypto;
use crate::base::names::{DEFAULT_TENANT, check_tenant};
use crate::base::sync::Opaque;
use crate::db::Location;
use crate::store::Settings;
use crate::{Caller, Channel, Config, Result, Role, Service};

/// Running services. They stop when the last clone, and the last of its channels, is dropped.
#[derive(Clone)]
pub struct Host(Opaque<Owner>);

struct Owner {
    shared: Arc<Shared>,
    /// Keeps other processes out of a data folder.
    _folder_lock: Option<File>,
}

impl Host {
    /// Starts services that have no ports and keep nothing.
    pub fn in_memory(services: Vec<Service>) -> Self {
        let settings = Settings::interactive(Location::Memory);
        Self::new(Shared::new(services, settings, Links::default()), None)
    }

    /// Opens the configured store, migrating it, with no ports, events or background work.
    pub async fn offline(config: Config, services: Vec<Service>) -> Result<Self> {
        Self::open_offline(config, services).await
    }

    /// Calls the services as an admin of the default tenant.
    pub fn channel(&self) -> Channel {
        self.channel_for(Caller::new(DEFAULT_TENANT, "local", Role::Admin))
    }

    pub fn channel_as(&self, tenant: &str, role: Role) -> Result<Channel> {
        check_tenant(tenant)?;
        Ok(self.channel_for(Caller::new(tenant, "local", role)))
    }

    /// Lets the workers finish what they hold, then closes the databases.
    pub async fn stop(&self) {
        self.stop_and_close().await;
    }

    pub(crate) fn shared(&self) -> &Arc<Shared> {
        &self.0.shared
    }

    /// Opens and migrates every database now, and not on first use.
    pub(crate) fn open(
        services: Vec<Service>,
        settings: Settings,
        links: Links,
    ) -> BoxFuture<'static, Result<Self>> {
        Box::pin(async move {
            let mut folder_lock = None;
            if !services.is_empty() {
                folder_lock = settings.database.location.claim()?;
            }
            let host = Self::new(Shared::new(services, settings, links), folder_lock);
            for service in host.shared().services.all() {
                service.database().await?;
            }
            Ok(host)
        })
    }

    fn new(shared: Arc<Shared>, folder_lock: Option<File>) -> Self {
        Self(Opaque::new(Owner {
            shared,
            _folder_lock: folder_lock,
        }))
    }

    fn open_offline(config: Config, services: Vec<Service>) -> BoxFuture<'static, Result<Self>> {
        Box::pin(async move {
            install_crypto();
            let mut settings = Settings::new(Location::of(&config.with_file()?)?);
            settings.workers = false;
            Self::open(services, settings, Links::default()).await
        })
    }

    fn stop_and_close(&self) -> BoxFuture<'_, ()> {
        Box::pin(async move {
            let process = &self.shared().process;
            process.draining.cancel();
            process.stopping.cancel();
            process.workers.close();
            process.workers.wait().await;
            for service in self.shared().services.all() {
                if let Some(database) = service.database_if_open() {
                    database.close().await;
                }
            }
        })
    }

    fn channel_for(&self, caller: Caller) -> Channel {
        let gate = &self.shared().gate;
        gate.channel(Some(caller), Some(Box::new(self.clone())))
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        self.shared.dismantle();
    }
}
