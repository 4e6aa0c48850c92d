//! PEM files that are read again when they are renewed.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use chrono::{DateTime, Utc};

use super::sync::locked;
use crate::{Error, Result};

const REREAD_AFTER: Duration = Duration::from_secs(2);

type Build<T> = Box<dyn Fn(&[String]) -> Result<T> + Send + Sync>;

/// Something that is built from PEM files, and built again when they change.
pub(crate) struct Renewable<T> {
    /// Each with the setting that names it.
    files: Vec<(&'static str, PathBuf)>,
    build: Build<T>,
    latest: Mutex<Built<T>>,
}

struct Built<T> {
    checked: Instant,
    texts: Vec<String>,
    value: Arc<T>,
}

impl<T> Renewable<T> {
    /// `build` gets the files' texts in their order.
    pub fn new(
        files: Vec<(&'static str, PathBuf)>,
        build: impl Fn(&[String]) -> Result<T> + Send + Sync + 'static,
    ) -> Result<Self> {
        let texts = read_all(&files)?;
        let value = Arc::new(build(&texts)?);
        let checked = Instant::now();
        Ok(Self {
            files,
            build: Box::new(build),
            latest: Mutex::new(Built {
                checked,
                texts,
                value,
            }),
        })
    }

    /// The last good value stays while the files are unusable, as they are between a new certificate and its key.
    pub fn current(&self) -> Arc<T> {
        let mut latest = locked(&self.latest);
        if latest.checked.elapsed() > REREAD_AFTER {
            latest.checked = Instant::now();
            if let Err(error) = self.renew(&mut latest) {
                tracing::error!(%error, "a certificate is unusable, so the last good one stays");
            }
        }
        latest.value.clone()
    }

    fn renew(&self, latest: &mut Built<T>) -> Result<()> {
        let texts = read_all(&self.files)?;
        if texts != latest.texts {
            latest.value = Arc::new((self.build)(&texts)?);
            latest.texts = texts;
        }
        Ok(())
    }
}

pub(crate) fn read_pem(setting: &str, path: &Path) -> Result<String> {
    let problem =
        |why: &dyn std::fmt::Display| Error::invalid(setting, format!("{}: {why}", path.display()));
    let text = std::fs::read_to_string(path).map_err(|error| problem(&error))?;
    if text.contains("-----BEGIN ") {
        Ok(text)
    } else {
        Err(problem(&"not a PEM file"))
    }
}

/// When each certificate of a PEM text expires.
pub(crate) fn expiries(pem: &str) -> Vec<DateTime<Utc>> {
    let mut expiries = Vec::new();
    for block in x509_parser::pem::Pem::iter_from_buffer(pem.as_bytes()) {
        let Ok(block) = block else { break };
        if let Ok(certificate) = block.parse_x509() {
            let seconds = certificate.validity().not_after.timestamp();
            expiries.extend(DateTime::from_timestamp(seconds, 0));
        }
    }
    expiries
}

pub(crate) fn authorities(setting: &str, pem: &str) -> Result<rustls::RootCertStore> {
    use rustls::pki_types::{CertificateDer, pem::PemObject};
    let mut roots = rustls::RootCertStore::empty();
    roots.add_parsable_certificates(CertificateDer::pem_slice_iter(pem.as_bytes()).flatten());
    if roots.is_empty() {
        return Err(Error::invalid(setting, "holds no certificate"));
    }
    Ok(roots)
}

fn read_all(files: &[(&'static str, PathBuf)]) -> Result<Vec<String>> {
    files
        .iter()
        .map(|(setting, path)| read_pem(setting, path))
        .collect()
}

/// rustls panics if it has to choose a provider among several.
pub(crate) fn install_crypto() {
    // An error means that one is installed already.
    let _ = crypto().install_default();
}

#[expect(
    deprecated,
    reason = "ring lacks post-quantum key exchange, but is the provider that every dependency shares"
)]
pub(crate) fn crypto() -> rustls::crypto::CryptoProvider {
    rustls::crypto::ring::default_provider()
}
