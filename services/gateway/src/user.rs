//! Who sent a request, and their way to the services.

use aerorel_runtime::Caller;
use axum::extract::FromRequestParts;
use http::HeaderMap;
use http::request::Parts;

use crate::clients::Clients;
use crate::failure::{Failure, Result};
use crate::state::Gateway;

/// As an extractor it reads `authorization` and `aerorel-tenant`, before any body.
#[derive(Clone)]
pub struct SignedInUser {
    pub gateway: Gateway,
    pub caller: Caller,
    pub clients: Clients,
}

impl SignedInUser {
    pub async fn identify(gateway: &Gateway, headers: &HeaderMap) -> Result<Self> {
        let caller = gateway.runtime.identify(headers).await?;
        Ok(Self {
            clients: Clients::ForCaller(gateway.runtime.clone(), caller.clone()),
            caller,
            gateway: gateway.clone(),
        })
    }
}

impl FromRequestParts<Gateway> for SignedInUser {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, gateway: &Gateway) -> Result<Self> {
        match parts.extensions.get::<Self>() {
            Some(signed_in) => Ok(signed_in.clone()),
            None => Self::identify(gateway, &parts.headers).await,
        }
    }
}
