//! The settings of a channel to another process.

use std::path::PathBuf;
use std::sync::Arc;

use http::HeaderValue;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint, Identity};

use super::balance::Replicas;
use super::channel::tenant_header;
use crate::base::certificates::{Renewable, install_crypto};
use crate::base::error::causes;
use crate::{Channel, Error, Result};

/// How to reach a server.
#[derive(Clone, Default)]
pub struct Remote {
    /// `http://host:port` or `https://host:port`. Calls are spread over every address of the
    /// host, and over several URLs separated by commas.
    pub url: String,
    /// An API key or a JWT.
    pub token: Option<String>,
    /// Needed only where the token does not settle it.
    pub tenant: Option<String>,
    /// A PEM file of authorities to trust in place of the system's.
    pub ca: Option<PathBuf>,
    /// PEM files for mutual TLS.
    pub cert: Option<PathBuf>,
    pub key: Option<PathBuf>,
}

impl Remote {
    /// Checks the settings. The connection is made on first use, and again whenever it is lost.
    pub fn channel(&self) -> Result<Channel> {
        let mut urls = Vec::new();
        for url in self.url.split(',') {
            urls.push(url.trim().parse::<http::Uri>().map_err(|_| bad_url())?);
        }
        let all_are = |scheme| {
            urls.iter()
                .all(|url| url.scheme_str() == Some(scheme) && url.path() == "/")
        };
        let tls = if all_are("https") {
            Some(self.tls()?)
        } else if !all_are("http") {
            return Err(bad_url());
        } else if self.ca.is_some() || self.cert.is_some() || self.key.is_some() {
            return Err(Error::invalid("server", "certificates need an https URL"));
        } else {
            None
        };
        let credential = self.token.as_deref().map(bearer).transpose()?;
        let tenant = self.tenant.as_deref().map(tenant_header).transpose()?;
        let replicas = Arc::new(Replicas::new(urls, tls)?);
        let channel = Channel::new(Arc::new(move |request| {
            let replicas = replicas.clone();
            Box::pin(async move { replicas.call(request).await })
        }));
        Ok(channel.presenting(credential, tenant))
    }

    fn tls(&self) -> Result<Renewable<ClientTlsConfig>> {
        install_crypto();
        let mut files = Vec::from_iter(self.ca.clone().map(|ca| ("ca", ca)));
        match (&self.cert, &self.key) {
            (Some(cert), Some(key)) => files.extend([("cert", cert.clone()), ("key", key.clone())]),
            (None, None) => {}
            _ => {
                return Err(Error::invalid(
                    "cert",
                    "a client certificate and its key go together",
                ));
            }
        }
        let has_ca = self.ca.is_some();
        Renewable::new(files, move |texts| {
            let (ca, identity) = texts.split_at(usize::from(has_ca));
            let tls = match ca {
                [ca] => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(ca)),
                _ => ClientTlsConfig::new().with_native_roots(),
            };
            let tls = match identity {
                [cert, key] => tls.identity(Identity::from_pem(cert, key)),
                _ => tls,
            };
            // Only an endpoint checks that the texts can be used. It does not connect.
            let checked = Endpoint::from_static("https://localhost").tls_config(tls.clone());
            checked.map_err(|error| Error::invalid("tls", causes(&error)))?;
            Ok(tls)
        })
    }
}

fn bad_url() -> Error {
    Error::invalid(
        "server",
        "must be a URL such as http://127.0.0.1:50051 or https://host:443",
    )
}

fn bearer(token: &str) -> Result<HeaderValue> {
    let header = HeaderValue::try_from(format!("Bearer {}", token.trim()));
    let mut header =
        header.map_err(|_| Error::invalid("token", "holds characters that no token has"))?;
    header.set_sensitive(true);
    Ok(header)
}
