//! Sign-in keeps the user's own API key or token in a cookie that scripts cannot read. Each request is
//! then checked like any other, so the gateway has no sessions to store, share or revoke.

use axum::extract::State;
use axum::response::{IntoResponse, Redirect, Response};
use http::header::{AUTHORIZATION, COOKIE, ORIGIN, SET_COOKIE};
use http::{HeaderMap, HeaderName};
use maud::html;
use tonic::Status;

use super::page::Page;
use super::widgets;
use crate::failure::{Failure, Result};
use crate::form::Form;
use crate::state::Gateway;
use crate::user::SignedInUser;

pub const PATH: &str = "/sign-in";
const COOKIE_NAME: &str = "aerorel=";
const ATTRIBUTES: &str = "Path=/; HttpOnly; SameSite=Lax";
/// Browsers drop a cookie of over 4,096 bytes without a word.
const MAX_COOKIE_BYTES: usize = 4000;

/// A proxy in front may sign users in itself, and send `authorization`.
pub async fn identify(gateway: &Gateway, headers: &HeaderMap) -> Result<SignedInUser> {
    if gateway.runtime.has_auth()
        && !headers.contains_key(AUTHORIZATION)
        && let Some((tenant, token)) = credential_in_cookie(headers)
    {
        return authenticate(gateway, tenant, token).await;
    }
    SignedInUser::identify(gateway, headers).await
}

pub async fn show(State(gateway): State<Gateway>, form: Form) -> Response {
    if gateway.runtime.has_auth() {
        page(&form, None).into_response()
    } else {
        Redirect::to("/").into_response()
    }
}

pub async fn sign_in(State(gateway): State<Gateway>, headers: HeaderMap, form: Form) -> Response {
    let (tenant, token) = (form.text("tenant").trim(), form.text("token").trim());
    if let Err(failure) = authenticate(&gateway, tenant, token).await {
        return (failure.kind().1, page(&form, Some(&failure))).into_response();
    }
    let is_https = headers
        .get(ORIGIN)
        .is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
    let cookie = format!(
        "{COOKIE_NAME}{tenant}:{token}; {ATTRIBUTES}{}",
        if is_https { "; Secure" } else { "" }
    );
    let next = form.text("next");
    let next = if is_local(next) { next } else { "/" };
    ([(SET_COOKIE, cookie)], Redirect::to(next)).into_response()
}

pub async fn sign_out() -> impl IntoResponse {
    (
        [(
            SET_COOKIE,
            format!("{COOKIE_NAME}; {ATTRIBUTES}; Max-Age=0"),
        )],
        Redirect::to(PATH),
    )
}

/// The tenant and the token.
fn credential_in_cookie(headers: &HeaderMap) -> Option<(&str, &str)> {
    for line in headers.get_all(COOKIE) {
        for cookie in line.to_str().unwrap_or_default().split(';') {
            if let Some(value) = cookie.trim().strip_prefix(COOKIE_NAME)
                && let Some(credential) = value.split_once(':')
            {
                return Some(credential);
            }
        }
    }
    None
}

async fn authenticate(gateway: &Gateway, tenant: &str, token: &str) -> Result<SignedInUser> {
    let is_token = |byte: u8| byte.is_ascii_alphanumeric() || b"-._".contains(&byte);
    if !token.bytes().chain(tenant.bytes()).all(is_token) {
        return Err(Status::unauthenticated(
            "that is not an API key or a token, or not a tenant's name",
        )
        .into());
    } else if token.len() + tenant.len() > MAX_COOKIE_BYTES {
        return Err(
            Status::unauthenticated("the token is too long for a cookie; use an API key").into(),
        );
    }
    let mut headers = HeaderMap::new();
    headers.insert(
        AUTHORIZATION,
        format!("Bearer {token}")
            .parse()
            .map_err(Failure::internal)?,
    );
    if !tenant.is_empty() {
        headers.insert(
            HeaderName::from_static("aerorel-tenant"),
            tenant.parse().map_err(Failure::internal)?,
        );
    }
    SignedInUser::identify(gateway, &headers).await
}

/// Browsers read `//host` and `/\host` as another site.
fn is_local(path: &str) -> bool {
    path.starts_with('/')
        && !path.starts_with("//")
        && path
            .bytes()
            .all(|byte| byte.is_ascii_graphic() && byte != b'\\')
}

fn page(form: &Form, failure: Option<&Failure>) -> Page {
    Page::new(
        "Sign in",
        html! {
            @if let Some(failure) = failure { (widgets::failure(failure)) }
            form.panel method="post" action=(PATH) {
                input type="hidden" name="next" value=(form.text("next"));
                .fields {
                    label.wide {
                        "API key or token"
                        input type="password" name="token" autocomplete="current-password" required autofocus;
                        small { "Your administrator makes a key with " code { "aerorel new-key" } "." }
                    }
                    label {
                        "Tenant"
                        input name="tenant" value=(form.text("tenant"));
                        small { "Only for a key to several tenants." }
                    }
                }
                button.primary { "Sign in" }
            }
        },
    )
}
