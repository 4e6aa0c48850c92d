//! TLS on the gRPC port, with certificates that may be renewed while it serves.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use futures::StreamExt;
use futures::stream::BoxStream;
use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::WebPkiClientVerifier;
use tokio::net::TcpStream;
use tokio_rustls::TlsAcceptor;
use tonic::transport::server::TcpIncoming;

use super::socket::Socket;
use crate::base::certificates::{Renewable, authorities, crypto, expiries, read_pem};
use crate::{Config, Error, FurtherConfig, Result};

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);

/// The certificates that the settings name.
pub(super) struct Tls {
    server: Option<Renewable<Served>>,
    authorities: Vec<(&'static str, PathBuf)>,
}

struct Served {
    config: Arc<ServerConfig>,
    /// When the first certificate of the chain expires.
    expiry: Option<DateTime<Utc>>,
}

impl Tls {
    pub fn new(config: &Config, further: &FurtherConfig) -> Result<Self> {
        let named = [
            ("tls-client-ca", &config.tls_client_ca),
            ("peer-ca", &config.peer_ca),
            ("broker-ca", &config.broker_ca),
            ("jwks-ca", &further.jwks_ca),
        ];
        let authorities = named
            .into_iter()
            .filter_map(|(setting, path)| Some((setting, path.clone()?)));
        let server = match (&config.tls_cert, &config.tls_key, &config.tls_client_ca) {
            (None, None, None) => None,
            (Some(cert), Some(key), client_ca) => {
                let mut files = vec![("tls-cert", cert.clone()), ("tls-key", key.clone())];
                files.extend(client_ca.clone().map(|path| ("tls-client-ca", path)));
                let build = |texts: &[String]| {
                    let config = server_config(&texts[0], &texts[1], texts.get(2))?;
                    Ok(Served {
                        config: Arc::new(config),
                        expiry: expiries(&texts[0]).into_iter().min(),
                    })
                };
                Some(Renewable::new(files, build)?)
            }
            _ => {
                return Err(Error::invalid(
                    "tls-cert",
                    "TLS needs both tls-cert and tls-key",
                ));
            }
        };
        Ok(Self {
            server,
            authorities: authorities.collect(),
        })
    }

    pub fn is_on(&self) -> bool {
        self.server.is_some()
    }

    /// For each setting, when it stops working: with the first certificate of the chain that is
    /// served, and with the last of a file of authorities.
    pub fn expiries(&self) -> Vec<(&'static str, DateTime<Utc>)> {
        let served = self
            .server
            .as_ref()
            .and_then(|server| server.current().expiry);
        let mut found = Vec::from_iter(served.map(|expiry| ("tls-cert", expiry)));
        for (setting, path) in &self.authorities {
            let pem = read_pem(setting, path).unwrap_or_default();
            found.extend(
                expiries(&pem)
                    .into_iter()
                    .max()
                    .map(|expiry| (*setting, expiry)),
            );
        }
        found
    }

    /// With TLS, only the connections whose handshake succeeds. A slow one holds up no other.
    pub fn accept(
        self: Arc<Self>,
        incoming: TcpIncoming,
    ) -> BoxStream<'static, std::io::Result<Socket>> {
        incoming
            .map(move |accepted| self.clone().handshake(accepted))
            .buffer_unordered(usize::MAX)
            .filter_map(std::future::ready)
            .boxed()
    }

    async fn handshake(
        self: Arc<Self>,
        accepted: std::io::Result<TcpStream>,
    ) -> Option<std::io::Result<Socket>> {
        let stream = match accepted {
            Ok(stream) => stream,
            Err(error) => return Some(Err(error)),
        };
        let Some(server) = &self.server else {
            return Some(Ok(Socket::new(stream)));
        };
        let accepting = TlsAcceptor::from(server.current().config.clone()).accept(stream);
        match tokio::time::timeout(HANDSHAKE_TIMEOUT, accepting).await {
            Ok(Ok(stream)) => Some(Ok(Socket::new(stream))),
            _ => None,
        }
    }
}

fn server_config(cert: &str, key: &str, client_ca: Option<&String>) -> Result<ServerConfig> {
    let chain = CertificateDer::pem_slice_iter(cert.as_bytes()).collect::<Result<Vec<_>, _>>();
    let chain = chain.map_err(|_| Error::invalid("tls-cert", "is damaged"))?;
    let key = PrivateKeyDer::from_pem_slice(key.as_bytes());
    let key = key.map_err(|_| Error::invalid("tls-key", "holds no private key"))?;
    let provider = Arc::new(crypto());
    let builder =
        ServerConfig::builder_with_provider(provider.clone()).with_safe_default_protocol_versions();
    let builder = builder.map_err(Error::internal)?;
    let builder = match client_ca {
        None => builder.with_no_client_auth(),
        Some(pem) => {
            let verifier = WebPkiClientVerifier::builder_with_provider(
                authorities("tls-client-ca", pem)?.into(),
                provider,
            )
            .build();
            let verifier = verifier.map_err(|error| Error::invalid("tls-client-ca", error))?;
            builder.with_client_cert_verifier(verifier)
        }
    };
    let config = builder.with_single_cert(chain, key);
    let mut config = config.map_err(|error| Error::invalid("tls-cert", error))?;
    config.alpn_protocols = vec![b"h2".into()];
    Ok(config)
}
