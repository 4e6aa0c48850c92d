//! Reads a message from the broker, and decides whether its publisher may write where it is addressed.

use lapin::message::Delivery;
use lapin::types::{AMQPValue, FieldTable};

use super::Broker;
use crate::base::error::clipped;
use crate::base::names::{check_tenant, fingerprint};
use crate::base::trace::Trace;
use crate::events::{Envelope, full_name};
use crate::{Error, Result, Service};

/// Holds the dead letters that no tenant can be trusted with. Their type is the routing key.
pub(crate) const REFUSED: &str = "_refused";
/// Starts the source of an event from outside; the broker user follows.
const OUTSIDE: &str = "amqp:";

/// Gives a received message its tenant and type, if its publisher may write there.
pub(crate) fn admit(
    service: &Service,
    broker: Option<&Broker>,
    received: &Envelope,
) -> Result<Envelope> {
    let (tenant, name) = received.kind.split_once('.').unwrap_or_default();
    if check_tenant(tenant).is_err() || tenant == REFUSED || name.contains('.') {
        return Err(Error::invalid(
            "routing key",
            "must be a tenant and a type, such as default.DefectReported",
        ));
    }
    let kind = full_name(name);
    if let Some(user) = received.source.strip_prefix(OUTSIDE) {
        if service.subscription(&kind).is_some_and(|it| !it.inbound) {
            let why = format!("only a service may publish {name}");
            return Err(Error::invalid("routing key", why));
        }
        if !broker.is_some_and(|broker| broker.admits(user, tenant)) {
            let why = format!(
                "the broker user \"{user}\" may not publish for {tenant}: set the property, and list the user with --publisher"
            );
            return Err(Error::invalid("user_id", why));
        }
    }
    Ok(Envelope {
        tenant: tenant.into(),
        kind,
        ..received.clone()
    })
}

/// The message as it came, under [`REFUSED`] until it is admitted.
pub(super) fn read(broker: &Broker, delivery: &mut Delivery, is_dead: bool) -> Envelope {
    let (body, properties) = (std::mem::take(&mut delivery.data), &delivery.properties);
    let headers = properties.headers().clone().unwrap_or_default();
    let header = |name: &str| headers.inner().get(name).and_then(text);
    let (exchange, key) = match route_before_death(&headers) {
        Some(route) if is_dead => route,
        _ => (
            delivery.exchange.to_string(),
            delivery.routing_key.to_string(),
        ),
    };
    let is_trusted = ["events", "internal"]
        .iter()
        .any(|name| exchange == broker.name(name).as_str());
    let (source, origin) = match header("cloudEvents_source") {
        Some(source) if is_trusted => (source, None),
        origin => {
            let user = properties.user_id().clone().unwrap_or_default();
            let origin = origin.or_else(|| header("cloudEvents:source"));
            (format!("{OUTSIDE}{user}"), Some(origin.unwrap_or_default()))
        }
    };
    let ids = [
        properties.message_id().as_ref().map(ToString::to_string),
        header("cloudEvents_id"),
        header("cloudEvents:id"),
    ];
    let id = ids.into_iter().flatten().find(|id| !id.is_empty());
    // No protobuf message of ours starts with a brace or a byte-order mark.
    let is_json = body.starts_with(b"{")
        || body.starts_with(b"\xEF\xBB\xBF")
        || properties
            .content_type()
            .as_ref()
            .is_some_and(|it| it.as_str().contains("json") || it.as_str().starts_with("text/"));
    Envelope {
        tenant: REFUSED.into(),
        id: id.unwrap_or_else(|| hex::encode(&fingerprint(&body)[..16])),
        source: clipped(&source, 300),
        origin,
        kind: clipped(&key, 300),
        is_json,
        body,
        trace: Trace::from_headers(&header),
    }
}

/// Whether a policy's `message-ttl` or `max-length` took the message from its queue.
pub(super) fn was_pushed_out(delivery: &Delivery) -> bool {
    let death = delivery.properties.headers().as_ref().and_then(last_death);
    let reason = death.and_then(|death| text(death.inner().get("reason")?));
    matches!(reason.as_deref(), Some("expired" | "maxlen"))
}

fn last_death(headers: &FieldTable) -> Option<&FieldTable> {
    let deaths = headers.inner().get("x-death")?.as_array()?;
    deaths.as_slice().first()?.as_field_table()
}

/// The exchange and routing key under which a dead-lettered message was published.
fn route_before_death(headers: &FieldTable) -> Option<(String, String)> {
    let death = last_death(headers)?.inner();
    let key = death.get("routing-keys")?.as_array()?.as_slice().first()?;
    Some((text(death.get("exchange")?)?, text(key)?))
}

fn text(value: &AMQPValue) -> Option<String> {
    value.as_long_string().map(ToString::to_string)
}
