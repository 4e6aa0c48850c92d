//! The events of every service as one resumable stream.

use std::collections::BTreeMap;
use std::convert::Infallible;

use aerorel_contracts::runtime::v1::event_service_client::EventServiceClient;
use aerorel_contracts::runtime::v1::{StreamEventsRequest, StreamEventsResponse};
use aerorel_runtime::{Service, sized};
use axum::extract::RawQuery;
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use http::HeaderMap;
use serde_json::json;
use tonic::{Code, Status};

use super::json;
use crate::failure::{Failure, Result};
use crate::form::Form;
use crate::query;
use crate::user::SignedInUser;

/// `GET /api/events`. An event's `id` is its cursor, so a client that reconnects misses nothing.
pub async fn server_sent(
    user: Result<SignedInUser>,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
) -> Result<impl IntoResponse> {
    let mut request: StreamEventsRequest =
        query::typed(&Form::of_query(&query.unwrap_or_default()).pairs())?;
    if let Some(last) = headers.get("last-event-id") {
        request.cursor = String::from_utf8_lossy(last.as_bytes()).into();
    }
    let accepted = headers
        .get(http::header::ACCEPT)
        .map(|value| value.as_bytes());
    let opened = match user {
        Ok(user) => merged(&user, request).await,
        Err(failure) => Err(failure),
    };
    let events = match opened {
        Ok(events) => events,
        // An EventSource gives up for good on any status but 200, and tries again when a stream ends.
        Err(failure) if accepted == Some(b"text/event-stream") && is_transient(&failure) => {
            stream::iter([Err(failure)]).boxed()
        }
        Err(failure) => return Err(failure),
    };
    let events = events.map(|response| {
        let failed = |failure: Failure| {
            Event::default()
                .event("failure")
                .data(failure.to_json().to_string())
        };
        Ok::<_, Infallible>(response.and_then(cloud_event).unwrap_or_else(failed))
    });
    // The comment gets the response past proxies that wait for a first byte.
    let greeting = stream::iter([Ok(Event::default().comment("open"))]);
    let stream = Sse::new(greeting.chain(events)).keep_alive(KeepAlive::default());
    Ok(([("x-accel-buffering", "no")], stream))
}

fn is_transient(failure: &Failure) -> bool {
    matches!(
        failure.0.code(),
        Code::Unavailable | Code::ResourceExhausted | Code::DeadlineExceeded
    )
}

/// Opens a stream to each service that publishes a wanted type, and joins their cursors. It ends after
/// the first failure, since going on would hide the loss of one service's events.
pub async fn merged(
    user: &SignedInUser,
    request: StreamEventsRequest,
) -> Result<BoxStream<'static, Result<StreamEventsResponse>>> {
    let mut positions = parse_cursor(&request.cursor)
        .ok_or_else(|| Failure::invalid("cursor", "is not one that a stream sent"))?;
    let services = &user.gateway.services[..];
    let services = match request.service.as_str() {
        "" => services,
        name => std::slice::from_ref(user.gateway.service("service", name)?),
    };
    let publishes =
        |service: &Service, name: &str| service.published_events().any(|kind| is_named(kind, name));
    for name in &request.types {
        if !services.iter().any(|service| publishes(service, name)) {
            return Err(Failure::invalid(
                "types",
                format!("no service here publishes {name}"),
            ));
        }
    }
    let mut streams = Vec::new();
    for service in services {
        let mut own = request.clone();
        own.types.retain(|name| publishes(service, name));
        if own.types.is_empty() && !request.types.is_empty() {
            continue;
        }
        own.service = service.name().into();
        own.cursor = match positions.get(service.name()) {
            Some(position) => format!("{}:{position}", service.name()),
            None => String::new(),
        };
        let mut client = sized!(EventServiceClient::new(
            user.clients.channel(service.name())?
        ));
        streams.push(client.stream_events(own).await?.into_inner());
    }
    let joined = stream::select_all(streams).map_ok(move |mut response| {
        positions.extend(parse_cursor(&response.cursor).unwrap_or_default());
        response.cursor = format_cursor(&positions);
        response
    });
    let runtime = user.gateway.runtime.clone();
    let events = stream::try_unfold((joined, runtime), async |(mut joined, runtime)| {
        let next = tokio::select! {
            next = joined.try_next() => next?,
            () = runtime.draining() => Err(Status::unavailable("the gateway is stopping; resume from the last cursor"))?,
        };
        Ok(next.map(|response| (response, (joined, runtime))))
    });
    Ok(events.boxed())
}

/// Whether `name` is the event's full name, or that without its package.
pub fn is_named(kind: &str, name: &str) -> bool {
    kind == name || kind.rsplit('.').next() == Some(name)
}

fn cloud_event(response: StreamEventsResponse) -> Result<Event> {
    let event = response.event.unwrap_or_default();
    let body = json!({
        "specversion": "1.0",
        "id": event.id,
        "source": format!("/aerorel/{}", event.service),
        "type": event.r#type,
        "time": event.time.unwrap_or_default().to_string(),
    });
    let data = json::named(&event.r#type, &event.data)?;
    let body = json::with_member(body.to_string(), "data", &data);
    Ok(Event::default().id(response.cursor).data(body))
}

/// A cursor is `service:position` for each service, joined by commas.
fn parse_cursor(cursor: &str) -> Option<BTreeMap<String, u64>> {
    let mut positions = BTreeMap::new();
    for entry in cursor.split_terminator(',') {
        let (service, position) = entry.split_once(':')?;
        if !service.bytes().all(|byte| byte.is_ascii_lowercase()) {
            return None;
        }
        positions.insert(service.to_owned(), position.parse().ok()?);
    }
    Some(positions)
}

fn format_cursor(positions: &BTreeMap<String, u64>) -> String {
    let mut entries = Vec::new();
    for (service, position) in positions {
        entries.push(format!("{service}:{position}"));
    }
    entries.join(",")
}
