//! `/api/{service}/{method}`: one call of any RPC.

use std::convert::Infallible;

use aerorel_contracts::MAX_MESSAGE_BYTES;
use aerorel_contracts::json::pool;
use aerorel_runtime::Portion;
use axum::body::Body;
use axum::extract::{Path, Request};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use futures::{StreamExt, TryStreamExt};
use http::header::{ALLOW, CONTENT_TYPE};
use http::{Method, StatusCode};
use prost_reflect::{MessageDescriptor, MethodDescriptor};
use prost_types::method_options::IdempotencyLevel;
use tonic::Status;

use super::call::{self, Responses};
use super::json::{self, JSON, JSON_LINES};
use super::routing;
use crate::blocking::blocking;
use crate::failure::{Failure, Result};
use crate::form::Form;
use crate::query;
use crate::user::SignedInUser;

pub async fn answer(
    user: SignedInUser,
    Path((service, name)): Path<(String, String)>,
    request: Request,
) -> Result<Response> {
    let method = find_method(&service, &name).ok_or_else(no_such_rpc)?;
    let metadata = call::metadata(request.headers());
    let (messages, _share) = if request.method() == Method::POST {
        let (messages, share) = read_body(&user, method.clone(), request).await?;
        (messages, Some(share))
    } else if only_reads(&method) {
        let form = Form::of_query(request.uri().query().unwrap_or_default());
        (vec![query::encoded(&method.input(), &form.pairs())?], None)
    } else {
        let failure = Failure::invalid("method", format!("{name} changes data, so it needs POST"));
        return Ok((StatusCode::METHOD_NOT_ALLOWED, [(ALLOW, "POST")], failure).into_response());
    };
    let responses = routing::dispatch(&user, &method, messages, metadata).await?;
    if method.is_server_streaming() {
        Ok(as_lines(method.output(), responses))
    } else {
        as_object(method.output(), responses).await
    }
}

pub fn only_reads(method: &MethodDescriptor) -> bool {
    let options = method.method_descriptor_proto().options.as_ref();
    options.is_some_and(|options| options.idempotency_level() == IdempotencyLevel::NoSideEffects)
}

pub fn no_such_rpc() -> Failure {
    Status::not_found("there is no such RPC; /api/openapi.json lists them").into()
}

fn find_method(service: &str, name: &str) -> Option<MethodDescriptor> {
    let service = pool().get_service_by_name(service)?;
    service.methods().find(|method| method.name() == name)
}

/// The whole body is read first, so that no service answers from half a stream.
async fn read_body(
    user: &SignedInUser,
    method: MethodDescriptor,
    request: Request,
) -> Result<(Vec<Bytes>, Portion)> {
    let kind = request.headers().get(CONTENT_TYPE);
    let is_lines = kind.is_some_and(|kind| kind.as_bytes().starts_with(JSON_LINES.as_bytes()));
    let bodies = &user.gateway.bodies;
    let (bytes, share) = bodies
        .read(request, user.caller.tenant(), MAX_MESSAGE_BYTES)
        .await?;
    let messages = blocking(move || json::requests(&method, &bytes, is_lines)).await?;
    Ok((messages, share))
}

async fn as_object(output: MessageDescriptor, mut responses: Responses) -> Result<Response> {
    let Some(response) = responses.try_next().await? else {
        return Err(Failure::internal("a service sent no response"));
    };
    let text = blocking(move || json::response(&output, &response)).await?;
    Ok(([(CONTENT_TYPE, JSON)], text + "\n").into_response())
}

/// The status has been sent by the time of a failure, so the failure becomes a line.
fn as_lines(output: MessageDescriptor, responses: Responses) -> Response {
    let lines = responses.map(move |response| {
        let text = response.and_then(|response| json::response(&output, &response));
        let text = text.unwrap_or_else(|failure| failure.to_json().to_string());
        Ok::<_, Infallible>(text + "\n")
    });
    ([(CONTENT_TYPE, JSON_LINES)], Body::from_stream(lines)).into_response()
}
