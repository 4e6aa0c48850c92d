//! JSON web tokens, and what their claims allow.

use std::sync::Arc;

use jsonwebtoken::{DecodingKey, Validation};
use serde_json::Value;

use super::grant::{Grant, refused};
use super::key_set::KeySet;
use crate::base::names::check_tenant;
use crate::{Config, Error, FurtherConfig, Result, Role};

pub(super) struct Tokens {
    key_set: Arc<KeySet>,
    issuer: String,
    audience: String,
    tenant_claim: String,
    /// Of a token that lacks the claim.
    default_tenant: Option<String>,
    roles_claim: String,
    /// The issuer's names for the roles. When there are none, the roles' own names count.
    role_names: Vec<(String, Role)>,
}

impl Tokens {
    pub fn new(config: &Config, further: &FurtherConfig) -> Result<Option<Self>> {
        let (source, issuer, audience) =
            match (&config.jwks, &config.jwt_issuer, &config.jwt_audience) {
                (None, None, None) => return Ok(None),
                (Some(source), Some(issuer), Some(audience)) => {
                    (source, issuer.clone(), audience.clone())
                }
                _ => {
                    return Err(Error::invalid(
                        "jwks",
                        "jwks, jwt-issuer and jwt-audience go together",
                    ));
                }
            };
        if further
            .jwt_default_tenant
            .as_deref()
            .is_some_and(|it| check_tenant(it).is_err())
        {
            return Err(Error::invalid(
                "jwt-default-tenant",
                "is not the name of a tenant",
            ));
        }
        super::signatures::install_provider();
        Ok(Some(Self {
            key_set: KeySet::new(source, further.jwks_ca.as_deref())?,
            issuer,
            audience,
            tenant_claim: config
                .jwt_tenant_claim
                .clone()
                .unwrap_or_else(|| "tenant".into()),
            default_tenant: further.jwt_default_tenant.clone(),
            roles_claim: config
                .jwt_roles_claim
                .clone()
                .unwrap_or_else(|| "roles".into()),
            role_names: further
                .jwt_role
                .iter()
                .map(|entry| role_mapping(entry))
                .collect::<Result<_>>()?,
        }))
    }

    pub async fn prepare(&self) -> Result<()> {
        self.key_set.start().await
    }

    pub async fn grant(&self, token: &str) -> Result<Grant> {
        let header = jsonwebtoken::decode_header(token)
            .map_err(|_| refused("the credential is neither a known key nor a token"))?;
        let fits = |(id, key): &&(Option<String>, DecodingKey)| {
            (header.kid.is_none() || *id == header.kid)
                && key.family().algorithms().contains(&header.alg)
        };
        let mut keys = self.key_set.keys();
        if !keys.iter().any(|key| fits(&key)) {
            keys = self.key_set.newest_keys().await;
        }
        if keys.is_empty() {
            return Err(Error::Unavailable(
                "the issuer's signing keys cannot be fetched yet".into(),
            ));
        }
        let mut rules = Validation::new(header.alg);
        rules.set_issuer(&[&self.issuer]);
        rules.set_audience(&[&self.audience]);
        rules.set_required_spec_claims(&["exp", "iss", "aud", "sub"]);
        (rules.validate_nbf, rules.leeway) = (true, 30);
        let mut why = "no key of the issuer fits it".to_owned();
        for (_, key) in keys.iter().filter(fits) {
            match jsonwebtoken::decode::<Value>(token, key, &rules) {
                Ok(token) => return self.read(&token.claims),
                Err(error) => why = error.to_string(),
            }
        }
        Err(refused(format!("the token is not valid: {why}")))
    }

    fn read(&self, claims: &Value) -> Result<Grant> {
        let denied = |claim: &str, what: &str| {
            tonic::Status::permission_denied(format!("the token's claim {claim} names no {what}"))
        };
        let tenant = match claim(claims, &self.tenant_claim) {
            Value::Null => self.default_tenant.as_deref(),
            named => named.as_str().filter(|tenant| check_tenant(tenant).is_ok()),
        };
        let roles = claim(claims, &self.roles_claim);
        let roles = roles
            .as_array()
            .map_or(std::slice::from_ref(roles), Vec::as_slice);
        let role = roles
            .iter()
            .filter_map(|role| self.role_of(role.as_str()?))
            .max();
        Ok(Grant {
            subject: claims["sub"].as_str().unwrap_or_default().into(),
            tenant: tenant
                .ok_or_else(|| denied(&self.tenant_claim, "tenant"))?
                .into(),
            role: role.ok_or_else(|| denied(&self.roles_claim, "role"))?,
        })
    }

    fn role_of(&self, name: &str) -> Option<Role> {
        if self.role_names.is_empty() {
            return role_named(name);
        }
        let mapped = self.role_names.iter().filter(|(known, _)| known == name);
        mapped.map(|(_, role)| *role).max()
    }
}

/// Reads an entry of `jwt-role`.
fn role_mapping(entry: &str) -> Result<(String, Role)> {
    if let Some((name, role)) = entry.rsplit_once('=')
        && let Some(role) = role_named(role)
    {
        return Ok((name.to_owned(), role));
    }
    Err(Error::invalid(
        "jwt-role",
        "must be a name and reader, editor or admin, such as planners=editor",
    ))
}

fn role_named(name: &str) -> Option<Role> {
    clap::ValueEnum::from_str(name, false).ok()
}

/// The claim at a path such as `realm_access.roles`. A name may hold dots itself, as a URL does.
fn claim<'a>(claims: &'a Value, path: &str) -> &'a Value {
    if let Some(whole) = claims.get(path) {
        return whole;
    }
    for (dot, _) in path.match_indices('.') {
        if let Some(outer) = claims.get(&path[..dot]) {
            let found = claim(outer, &path[dot + 1..]);
            if !found.is_null() {
                return found;
            }
        }
    }
    &Value::Null
}
