//! Finds the process for a call. A package belongs to the service of its name, but every process has
//! the runtime's RPCs, so those go to the service that their request names.

use aerorel_contracts::runtime::v1::{
    ListServicesResponse, StreamEventsRequest, SubmitEventRequest,
};
use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use prost::Message;
use prost_reflect::{DynamicMessage, MethodDescriptor};
use tonic::metadata::MetadataMap;

use super::call::{self, Responses};
use super::events;
use crate::failure::{Failure, Result};
use crate::user::SignedInUser;

const RUNTIME: &str = "runtime";

/// `fleet` for a method of `aerorel.fleet.v1`.
fn owner(method: &MethodDescriptor) -> &str {
    method.full_name().split('.').nth(1).unwrap_or_default()
}

pub async fn dispatch(
    user: &SignedInUser,
    method: &MethodDescriptor,
    messages: Vec<Bytes>,
    metadata: MetadataMap,
) -> Result<Responses> {
    let send = async |service: &str| {
        call::send(
            user.clients.channel(service)?,
            method,
            messages.clone(),
            metadata.clone(),
        )
        .await
    };
    if owner(method) != RUNTIME {
        return send(owner(method)).await;
    }
    let first = messages.first().cloned().unwrap_or_default();
    let only = |response: Bytes| stream::iter([Ok(response)]).boxed();
    let services = &user.gateway.services;
    match method.name() {
        "StreamEvents" => {
            let request = StreamEventsRequest::decode(first).map_err(Failure::internal)?;
            let events = events::merged(user, request).await?;
            Ok(events.map_ok(|event| event.encode_to_vec().into()).boxed())
        }
        "SubmitEvent" => {
            let kind = SubmitEventRequest::decode(first)
                .map_err(Failure::internal)?
                .r#type;
            let mut response = None;
            for service in services.iter() {
                if service
                    .inbound_events()
                    .any(|it| events::is_named(it, &kind))
                {
                    response = send(service.name()).await?.try_next().await?;
                }
            }
            response.map(only).ok_or_else(|| {
                Failure::invalid("type", "names no inbound event of the services here")
            })
        }
        "ListServices" => {
            // Asking each one applies its check of the caller's role.
            for service in services.iter() {
                send(service.name()).await?.try_next().await?;
            }
            let services = services.iter().map(|it| it.name().into()).collect();
            Ok(only(
                ListServicesResponse { services }.encode_to_vec().into(),
            ))
        }
        _ => {
            let request =
                DynamicMessage::decode(method.input(), first).map_err(Failure::internal)?;
            let (field, name) = named_service(&request).unwrap_or(("service", String::new()));
            send(user.gateway.service(field, &name)?.name()).await
        }
    }
}

/// The field that names a service, and that service: a `service`, the start of an operation's `name`,
/// or the same within an export's `part`.
fn named_service(request: &DynamicMessage) -> Option<(&'static str, String)> {
    for field in ["service", "name"] {
        if let Some(value) = request.get_field_by_name(field)
            && let Some(text) = value.as_str()
        {
            let service = text.split('/').next().unwrap_or_default();
            return Some((field, service.into()));
        }
    }
    named_service(request.get_field_by_name("part")?.as_message()?)
}
