//! Keeps other sites' pages from driving the gateway through a user's browser.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use http::uri::Authority;
use http::{HeaderValue, Method};
use tonic::Status;

use crate::failure::Failure;

/// The names under which the gateway answers.
#[derive(Clone, Copy, PartialEq)]
pub enum Hosts {
    /// With no authentication, a site could otherwise point its own name at 127.0.0.1.
    Loopback,
    Any,
}

const HEADERS: [(&str, &str); 3] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
];

pub async fn check(State(hosts): State<Hosts>, request: Request, next: Next) -> Response {
    let mut response = match refusal(hosts, &request) {
        Some(why) => Failure(Status::permission_denied(why)).into_response(),
        None => next.run(request).await,
    };
    let headers = response.headers_mut();
    for (name, value) in HEADERS {
        headers.insert(name, HeaderValue::from_static(value));
    }
    headers
        .entry("cache-control")
        .or_insert(HeaderValue::from_static("no-store"));
    response
}

/// Whether `host[:port]` can only be this machine.
pub fn is_loopback(authority: &str) -> bool {
    authority.parse::<Authority>().is_ok_and(|authority| {
        let host = authority.host().trim_matches(['[', ']']);
        host.eq_ignore_ascii_case("localhost")
            || host.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    })
}

fn refusal(hosts: Hosts, request: &Request) -> Option<&'static str> {
    let header = |name| {
        request
            .headers()
            .get(name)
            .map(|value| value.to_str().unwrap_or("?"))
    };
    let host = header("host").or(request.uri().authority().map(Authority::as_str));
    if hosts == Hosts::Loopback && !host.is_some_and(is_loopback) {
        return Some(
            "without authentication this server answers only as localhost or a loopback address",
        );
    }
    // Sec-Fetch-Site survives a proxy that rewrites Host, but browsers send it only to https and
    // loopback. A client that sends neither header is no browser.
    let is_foreign = match (header("sec-fetch-site"), header("origin")) {
        (Some(site), _) => !matches!(site, "same-origin" | "none"),
        (None, Some(origin)) => !is_origin_of(origin, host),
        (None, None) => false,
    };
    let follows_link =
        request.method() == Method::GET && header("sec-fetch-dest") == Some("document");
    if is_foreign && !follows_link {
        return Some("a page of another site may not call this server");
    }
    None
}

fn is_origin_of(origin: &str, host: Option<&str>) -> bool {
    match (origin.split_once("://"), host) {
        (Some((_, origin)), Some(host)) => origin.eq_ignore_ascii_case(host),
        _ => false,
    }
}
