//! API keys. A key is 256 random bits, so a plain SHA-256 is enough to store.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use serde::Deserialize;

use super::grant::Grant;
use crate::base::config_file::read_toml;
use crate::base::names::{ANY_TENANT, check_tenant, fingerprint};
use crate::base::sync::locked;
use crate::{Error, Result, Role, check_name};

pub(super) const PREFIX: &str = "aerorel_";
const REREAD_AFTER: Duration = Duration::from_secs(2);

pub(super) struct Keys {
    path: PathBuf,
    /// When the file was last read, and its grants by digest.
    known: Mutex<(Instant, HashMap<String, Grant>)>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    key: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    name: String,
    tenant: String,
    role: Role,
    sha256: String,
}

/// A new key, and the lines of the keys file that admit it. The tenant may be `*`.
pub fn new_key(name: &str, tenant: &str, role: Role) -> Result<(String, String)> {
    let key = format!("{PREFIX}{}", hex::encode(rand::random::<[u8; 32]>()));
    let entry = Entry {
        name: name.into(),
        tenant: tenant.into(),
        role,
        sha256: digest(&key),
    };
    entry.check()?;
    // A name may hold quotes, which the TOML writer escapes.
    let name = toml::Value::from(entry.name);
    let sha256 = entry.sha256;
    let lines = format!(
        "[[key]]\nname = {name}\ntenant = \"{tenant}\"\nrole = \"{role}\"\nsha256 = \"{sha256}\"\n"
    );
    Ok((key, lines))
}

impl Keys {
    pub fn load(path: &Path) -> Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            known: Mutex::new((Instant::now(), read(path)?)),
        })
    }

    pub fn grant(&self, key: &str) -> Option<Grant> {
        let mut known = locked(&self.known);
        if known.0.elapsed() > REREAD_AFTER {
            known.0 = Instant::now();
            match read(&self.path) {
                Ok(grants) => known.1 = grants,
                Err(error) => {
                    tracing::error!(%error, "the keys file is unusable, so its last good keys stay")
                }
            }
        }
        known.1.get(&digest(key)).cloned()
    }
}

impl Entry {
    fn check(&self) -> Result<()> {
        check_name("name", &self.name)?;
        if !hex::decode(&self.sha256).is_ok_and(|bytes| bytes.len() == 32) {
            return Err(Error::invalid("sha256", "must be 64 hexadecimal digits"));
        }
        if self.tenant == ANY_TENANT {
            Ok(())
        } else {
            check_tenant(&self.tenant)
        }
    }
}

fn read(path: &Path) -> Result<HashMap<String, Grant>> {
    let mut grants = HashMap::new();
    for (index, entry) in read_toml::<File>("api-keys", path)?
        .key
        .into_iter()
        .enumerate()
    {
        let problem = |why: &dyn std::fmt::Display| {
            Error::invalid(
                "api-keys",
                format!("{}, key {}: {why}", path.display(), index + 1),
            )
        };
        entry.check().map_err(|error| problem(&error))?;
        let grant = Grant {
            subject: entry.name,
            tenant: entry.tenant,
            role: entry.role,
        };
        if grants.insert(entry.sha256.to_lowercase(), grant).is_some() {
            return Err(problem(&"repeats an earlier key"));
        }
    }
    Ok(grants)
}

fn digest(key: &str) -> String {
    hex::encode(fingerprint(key.as_bytes()))
}
