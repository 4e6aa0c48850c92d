//! Finds out who sent a request.

mod jwt;
mod key_set;
mod keys;
mod signatures;
pub(crate) mod stream;

pub use keys::new_key;

use http::HeaderMap;
use tonic::Status;

use crate::caller::{DEFAULT_TENANT, TENANT_HEADER, check_tenant};
use crate::{Caller, Config, Error, Result, Role};

/// Stands for every tenant in a key or a publisher's rule.
pub(crate) const ANY_TENANT: &str = "*";

/// With neither keys nor tokens, every caller is an admin.
#[derive(Default)]
pub(crate) struct Auth {
    keys: Option<keys::Keys>,
    tokens: Option<jwt::Tokens>,
}

/// What a credential allows.
#[derive(Clone)]
struct Grant {
    subject: String,
    tenant: String,
    role: Role,
}

impl Auth {
    pub fn new(config: &Config) -> Result<Self> {
        let keys = config
            .api_keys
            .as_deref()
            .map(keys::Keys::load)
            .transpose()?;
        Ok(Self {
            keys,
            tokens: jwt::Tokens::new(config)?,
        })
    }

    pub fn is_on(&self) -> bool {
        self.keys.is_some() || self.tokens.is_some()
    }

    /// Begins to fetch the signing keys.
    pub async fn prepare(&self) -> Result<()> {
        match &self.tokens {
            Some(tokens) => tokens.prepare().await,
            None => Ok(()),
        }
    }

    pub async fn identify(&self, headers: &HeaderMap) -> Result<Caller> {
        let asked = headers
            .get(TENANT_HEADER)
            .map(|value| value.to_str().unwrap_or_default());
        asked.map(check_tenant).transpose()?;
        if !self.is_on() {
            return Ok(Caller::new(
                asked.unwrap_or(DEFAULT_TENANT),
                "anonymous",
                Role::Admin,
            ));
        }
        let credential = headers.get(http::header::AUTHORIZATION);
        let grant = self.grant(credential).await?;
        let tenant = match (grant.tenant.as_str(), asked) {
            (ANY_TENANT, asked) => asked.unwrap_or(DEFAULT_TENANT),
            (own, Some(asked)) if asked != own => {
                return Err(Status::permission_denied(format!(
                    "the credential is not for the tenant {asked}"
                ))
                .into());
            }
            (own, _) => own,
        };
        let mut caller = Caller::new(tenant, &grant.subject, grant.role);
        caller.credential = credential.cloned().map(|mut value| {
            value.set_sensitive(true);
            value
        });
        Ok(caller)
    }

    /// Refuses a caller whose credential has since expired, been withdrawn or been narrowed.
    async fn confirm(&self, caller: &Caller) -> Result<()> {
        let grant = self.grant(caller.credential.as_ref()).await?;
        let has_tenant = grant.tenant == ANY_TENANT || grant.tenant == caller.tenant();
        if has_tenant && grant.role >= caller.role() {
            return Ok(());
        }
        Err(Status::permission_denied("the credential has been changed").into())
    }

    async fn grant(&self, credential: Option<&http::HeaderValue>) -> Result<Grant> {
        let parts = credential.and_then(|value| value.to_str().ok()?.split_once(' '));
        let Some((_, token)) = parts.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
        else {
            return Err(refused(
                "send an API key or a token, as `authorization: Bearer ...`",
            ));
        };
        match (&self.keys, &self.tokens) {
            (_, Some(tokens)) if !token.starts_with(keys::PREFIX) => tokens.grant(token).await,
            (keys, _) => keys
                .as_ref()
                .and_then(|keys| keys.grant(token))
                .ok_or_else(|| refused("the API key is not known")),
        }
    }
}

fn refused(why: impl Into<String>) -> Error {
    Status::unauthenticated(why).into()
}
