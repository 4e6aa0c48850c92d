//! The issuer's signing keys, which may rotate.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use futures::future::BoxFuture;
use http_body_util::{BodyExt, Empty, Limited};
use jsonwebtoken::jwk::Jwk;
use jsonwebtoken::{AlgorithmFamily, DecodingKey};
use serde_json::Value;

use crate::base::certificates::{authorities, crypto, read_pem};
use crate::base::error::causes;
use crate::base::sync::{locked, spawn};
use crate::{Error, Result};

/// A withdrawn signing key is trusted for no longer than this, while the set can be fetched.
const REFRESH_AFTER: Duration = Duration::from_secs(300);
/// Tokens with unknown key IDs cause a fetch no more often than this. A failed fetch is repeated as often.
const MIN_FETCH_INTERVAL: Duration = Duration::from_secs(2);

/// Each key with its ID.
pub(super) type Keys = Arc<Vec<(Option<String>, DecodingKey)>>;

pub(super) struct KeySet {
    source: String,
    ca: Option<PathBuf>,
    /// When a fetch was last tried, and the last good keys.
    keys: Mutex<(Instant, Keys)>,
    fetching: tokio::sync::Mutex<()>,
}

impl KeySet {
    pub fn new(source: &str, ca: Option<&Path>) -> Result<Arc<Self>> {
        let is_https = source.starts_with("https://") && url::Url::parse(source).is_ok();
        if source.contains("://") && !is_https && !is_loopback(source) {
            return Err(Error::invalid(
                "jwks",
                "must be an https URL, a loopback URL or a file",
            ));
        }
        if let Some(ca) = ca {
            if !is_https {
                return Err(Error::invalid("jwks-ca", "needs an https URL"));
            }
            authorities("jwks-ca", &read_pem("jwks-ca", ca)?)?;
        }
        Ok(Arc::new(Self {
            source: source.into(),
            ca: ca.map(Into::into),
            keys: Mutex::new((Instant::now(), Keys::default())),
            fetching: tokio::sync::Mutex::default(),
        }))
    }

    /// Fetches the keys, and goes on doing so in the background. A bad file stops the start, but an issuer may be away.
    pub async fn start(self: &Arc<Self>) -> Result<()> {
        let outcome = self.fetch().await;
        let is_file = !self.source.contains("://");
        if is_file && let Err(why) = &outcome {
            return Err(Error::invalid("jwks", why));
        }
        spawn(Box::pin(keep_fresh(Arc::downgrade(self), outcome.is_ok())));
        Ok(())
    }

    pub fn keys(&self) -> Keys {
        locked(&self.keys).1.clone()
    }

    /// For a token that no known key fits: the issuer may have just made a new one.
    pub async fn newest_keys(&self) -> Keys {
        let _alone = self.fetching.lock().await;
        if locked(&self.keys).0.elapsed() > MIN_FETCH_INTERVAL {
            // The failure is logged, and the last keys stay.
            let _ = self.fetch().await;
        }
        self.keys()
    }

    fn fetch(&self) -> BoxFuture<'_, Result<(), String>> {
        Box::pin(async move {
            let fetched = self.read().await.and_then(|bytes| parse(&bytes));
            let mut keys = locked(&self.keys);
            keys.0 = Instant::now();
            keys.1 = fetched
                .inspect_err(|error| tracing::warn!(error, "cannot fetch the signing keys"))?;
            Ok(())
        })
    }

    async fn read(&self) -> Result<Vec<u8>, String> {
        let source = &self.source;
        if !source.contains("://") {
            let read = tokio::fs::read(source).await;
            return read.map_err(|error| format!("{source}: {error}"));
        }
        tokio::time::timeout(Duration::from_secs(5), download(source, self.ca.as_deref()))
            .await
            .map_err(|_| "no answer in 5 s")?
            .map_err(|error| causes(&*error))
    }
}

async fn keep_fresh(set: Weak<KeySet>, mut is_fresh: bool) {
    loop {
        tokio::time::sleep(if is_fresh {
            REFRESH_AFTER
        } else {
            MIN_FETCH_INTERVAL
        })
        .await;
        let Some(set) = set.upgrade() else {
            return;
        };
        is_fresh = set.fetch().await.is_ok();
    }
}

fn parse(bytes: &[u8]) -> Result<Keys, String> {
    let set: Value =
        serde_json::from_slice(bytes).map_err(|error| format!("not a key set: {error}"))?;
    let entries = set["keys"].as_array().map_or(&[][..], Vec::as_slice);
    let keys: Vec<_> = entries.iter().filter_map(signing_key).collect();
    if keys.is_empty() {
        Err("the set holds no public signing key".into())
    } else {
        Ok(Arc::new(keys))
    }
}

/// `None` for what cannot verify a signature, and for a shared secret, which a published set must not hold.
fn signing_key(entry: &Value) -> Option<(Option<String>, DecodingKey)> {
    if entry["use"] == "enc" {
        return None;
    }
    let jwk: Jwk = serde_json::from_value(entry.clone()).ok()?;
    let key = DecodingKey::from_jwk(&jwk).ok()?;
    if key.family() == AlgorithmFamily::Hmac {
        return None;
    }
    Some((jwk.common.key_id, key))
}

/// One connector serves both schemes, so that the client is compiled once. [`KeySet::new`] has confined
/// plain HTTP to loopback, and no redirect is followed.
async fn download(url: &str, ca: Option<&Path>) -> Result<Vec<u8>, tower::BoxError> {
    let builder = hyper_rustls::HttpsConnectorBuilder::new();
    let builder = if let Some(ca) = ca {
        builder.with_tls_config(trusting(authorities(
            "jwks-ca",
            &read_pem("jwks-ca", ca)?,
        )?)?)
    } else if url.starts_with("http://") {
        builder.with_tls_config(trusting(rustls::RootCertStore::empty())?)
    } else {
        builder.with_provider_and_native_roots(crypto())?
    };
    let connector = builder.https_or_http().enable_http1().build();
    let client = hyper_util::client::legacy::Client::builder(hyper_util::rt::TokioExecutor::new())
        .build::<_, Empty<bytes::Bytes>>(connector);
    let response = client.get(url.parse()?).await?;
    if !response.status().is_success() {
        return Err(format!("the answer was {}", response.status()).into());
    }
    Ok(Limited::new(response.into_body(), 1 << 20)
        .collect()
        .await?
        .to_bytes()
        .into())
}

fn trusting(roots: rustls::RootCertStore) -> Result<rustls::ClientConfig, rustls::Error> {
    let builder = rustls::ClientConfig::builder_with_provider(crypto().into())
        .with_safe_default_protocol_versions()?;
    Ok(builder.with_root_certificates(roots).with_no_client_auth())
}

fn is_loopback(url: &str) -> bool {
    url::Url::parse(url).is_ok_and(|url| match url.host() {
        Some(url::Host::Ipv4(address)) => address.is_loopback(),
        Some(url::Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(url::Host::Domain("localhost")),
    })
}
