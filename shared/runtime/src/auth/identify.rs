//! Finds out who sent a request.

use futures::future::BoxFuture;
use http::HeaderMap;
use tonic::Status;

use super::grant::{Grant, refused};
use super::{jwt, keys};
use crate::base::caller::TENANT_HEADER;
use crate::base::names::{ANY_TENANT, DEFAULT_TENANT, check_tenant};
use crate::{Caller, Config, FurtherConfig, Result, Role};

/// With neither keys nor tokens, every caller is an admin.
#[derive(Default)]
pub(crate) struct Auth {
    keys: Option<keys::Keys>,
    tokens: Option<jwt::Tokens>,
}

impl Auth {
    pub fn new(config: &Config, further: &FurtherConfig) -> Result<Self> {
        let keys = config
            .api_keys
            .as_deref()
            .map(keys::Keys::load)
            .transpose()?;
        Ok(Self {
            keys,
            tokens: jwt::Tokens::new(config, further)?,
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

    pub fn identify<'a>(&'a self, headers: &'a HeaderMap) -> BoxFuture<'a, Result<Caller>> {
        Box::pin(async move {
            let asked = headers
                .get(TENANT_HEADER)
                .map(|value| value.to_str().unwrap_or_default());
            if let Some(tenant) = asked {
                check_tenant(tenant)?;
            }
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
        })
    }

    /// Refuses a caller whose credential has since expired, been withdrawn or been narrowed.
    pub(super) async fn confirm(&self, caller: &Caller) -> Result<()> {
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
        if let Some(tokens) = &self.tokens
            && !token.starts_with(keys::PREFIX)
        {
            return tokens.grant(token).await;
        }
        let grant = self.keys.as_ref().and_then(|keys| keys.grant(token));
        grant.ok_or_else(|| refused("the API key is not known"))
    }
}
