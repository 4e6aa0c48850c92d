//! The AsyncAPI 3 description of the events, made from the services' own declarations.

use serde_json::{Map, Value, json};

use super::topology::DEFAULT_PREFIX;
use crate::events::{descriptor, short_name};
use crate::schema::{Schemas, comment};
use crate::{Result, Service};

pub fn asyncapi(services: &[Service]) -> Result<Value> {
    let (mut kinds, mut operations) = (Vec::new(), Map::new());
    for service in services {
        let sent = service.published.iter().map(|kind| (kind, "send", false));
        let received = service
            .subscriptions
            .iter()
            .map(|it| (&it.kind, "receive", it.inbound));
        for (kind, action, inbound) in sent.chain(received) {
            kinds.push((kind, inbound));
            let name = short_name(kind);
            let operation =
                json!({"action": action, "channel": {"$ref": format!("#/channels/{name}")}});
            operations.insert(format!("{}.{action}{name}", service.name), operation);
        }
    }
    let (mut channels, mut schemas) = (Map::new(), Schemas::default());
    for (kind, inbound) in kinds {
        let (name, message) = (short_name(kind), descriptor(kind)?);
        let (exchange, content) = if inbound {
            ("inbound", "application/json")
        } else {
            ("events", "application/protobuf")
        };
        let exchange = json!({"name": format!("{DEFAULT_PREFIX}.{exchange}"), "type": "topic", "durable": true});
        let summary = comment(&message.parent_file(), message.path());
        let channel = json!({
            "address": format!("{{tenant}}.{name}"),
            "parameters": {"tenant": {"description": "The tenant that the event belongs to."}},
            "bindings": {"amqp": {"is": "routingKey", "exchange": exchange}},
            "messages": {name: {"name": kind, "summary": summary, "contentType": content, "payload": schemas.add(&message)}},
        });
        channels.insert(name.into(), channel);
    }
    let description = "Payloads are shown as proto3 JSON. Inbound events may be JSON or protobuf; the services publish protobuf, \
                       with CloudEvents attributes and W3C trace context in the headers.";
    let mut document = json!({
        "asyncapi": "3.0.0",
        "info": {"title": "aerorel events", "version": "1", "description": description},
        "channels": channels,
        "operations": operations,
        "components": {"schemas": schemas.0},
    });
    document.sort_all_objects();
    Ok(document)
}
