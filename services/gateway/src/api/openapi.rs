//! The OpenAPI document, made from the descriptors. Like gRPC reflection, it is open to all.

use std::sync::LazyLock;

use aerorel_contracts::json::pool;
use aerorel_contracts::runtime::v1::{GetOperationResponse, StreamEventsRequest};
use aerorel_runtime::schema::{Schemas, comment};
use axum::response::IntoResponse;
use http::header::CONTENT_TYPE;
use prost::Name;
use prost_reflect::{MessageDescriptor, MethodDescriptor};
use serde_json::{Map, Value, json};

use super::files;
use super::json::{JSON, JSON_LINES};
use super::rpc::only_reads;
use crate::query;

pub async fn document() -> impl IntoResponse {
    static TEXT: LazyLock<String> = LazyLock::new(|| build().to_string());
    ([(CONTENT_TYPE, JSON)], TEXT.as_str())
}

fn build() -> Value {
    let (mut schemas, mut paths, mut tags) = (Schemas::default(), Map::new(), Vec::new());
    for service in pool().services() {
        tags.push(json!({"name": service.name(), "description": comment(&service.parent_file(), service.path())}));
        for method in service.methods() {
            let path = format!("/api/{}/{}", service.full_name(), method.name());
            paths.insert(path, rpc(&method, &mut schemas));
        }
    }
    if let Some(request) = pool().get_message_by_name(&StreamEventsRequest::full_name()) {
        let stream = json!({"text/event-stream": {"schema": {"type": "string"}}});
        let summary =
            "Sends the tenant's events as CloudEvents in JSON. Last-Event-ID resumes the stream.";
        let mut get = operation("Events", "EventService", summary, stream);
        get["parameters"] = parameters(&request, &mut schemas).into();
        paths.insert("/api/events".into(), path_item(json!({"get": get})));
    }
    paths.insert(
        "/api/files/{kind}".into(),
        path_item(json!({"post": upload(&mut schemas)})),
    );
    if let Some(polled) = schemas.0.get_mut(&GetOperationResponse::full_name()) {
        polled["properties"]["result"] = json!({"type": "object", "description": "The operation's response as JSON, once it has succeeded."});
    }
    let text = json!({"type": "string"});
    let violation = json!({"type": "object", "properties": {"field": text, "description": text}});
    let error = json!({"type": "object", "properties": {
        "code": {"type": "string", "description": "The gRPC status code, such as INVALID_ARGUMENT."},
        "message": text,
        "fieldViolations": {"type": "array", "items": violation},
    }});
    json!({
        "openapi": "3.1.0",
        "info": {"title": "aerorel", "version": env!("CARGO_PKG_VERSION"), "description": "Reliability and maintenance analysis for aviation."},
        "tags": tags,
        "paths": paths,
        "security": [{"bearer": []}, {}],
        "components": {
            "schemas": schemas.0,
            "securitySchemes": {"bearer": {"type": "http", "scheme": "bearer", "description": "An API key or a JWT."}},
            "parameters": {"tenant": {
                "name": "aerorel-tenant", "in": "header", "schema": text,
                "description": "The tenant, where the credential does not settle it.",
            }},
            "responses": {"failure": {
                "description": "The call failed.",
                "content": {JSON: {"schema": {"type": "object", "properties": {"error": error}}}},
            }},
        },
    })
}

fn rpc(method: &MethodDescriptor, schemas: &mut Schemas) -> Value {
    let (input, output) = (schemas.add(&method.input()), schemas.add(&method.output()));
    let kind = if method.is_server_streaming() {
        JSON_LINES
    } else {
        JSON
    };
    let summary = comment(&method.parent_file(), method.path());
    let service = method.parent_service();
    let named = |suffix| {
        let id = format!("{}_{}{suffix}", service.name(), method.name());
        operation(
            &id,
            service.name(),
            &summary,
            json!({kind: {"schema": output}}),
        )
    };
    let mut post = named("");
    post["requestBody"]["content"] = if method.is_client_streaming() {
        json!({JSON: {"schema": {"oneOf": [input, {"type": "array", "items": input}]}}, JSON_LINES: {"schema": input}})
    } else {
        json!({JSON: {"schema": input}})
    };
    let mut operations = json!({"post": post});
    if only_reads(method) {
        operations["get"] = named("_get");
        operations["get"]["parameters"] = parameters(&method.input(), schemas).into();
    }
    path_item(operations)
}

fn upload(schemas: &mut Schemas) -> Value {
    let summary = "Reads a file as the command line would, and stores its records.";
    let mut post = operation(
        "UploadFile",
        "Files",
        summary,
        json!({JSON: {"schema": files::response_schema(schemas)}}),
    );
    let file = json!({"type": "string", "contentMediaType": "application/octet-stream"});
    post["parameters"] = files::parameters().into();
    post["requestBody"]["content"] = json!({
        "application/octet-stream": {"schema": file},
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": file, "mapping": file}}},
    });
    post
}

fn path_item(mut operations: Value) -> Value {
    operations["parameters"] = json!([{"$ref": "#/components/parameters/tenant"}]);
    operations
}

fn operation(id: &str, tag: &str, summary: &str, content: Value) -> Value {
    json!({"operationId": id, "tags": [tag], "description": summary, "responses": {
        "200": {"description": "The call succeeded.", "content": content},
        "default": {"$ref": "#/components/responses/failure"},
    }})
}

/// The message's own plain fields. Nested ones are accepted too, but would swamp the list.
fn parameters(message: &MessageDescriptor, schemas: &mut Schemas) -> Vec<Value> {
    schemas.add(message);
    let properties = schemas
        .0
        .get(message.full_name())
        .map_or(&Value::Null, |schema| &schema["properties"]);
    (message.fields().filter(query::is_plain))
        .map(|field| json!({"name": field.json_name(), "in": "query", "schema": properties[field.json_name()]}))
        .collect()
}
