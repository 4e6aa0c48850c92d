//! The relay's transport to RabbitMQ.

use std::sync::Arc;
use std::time::{Duration, Instant};

use futures::future::BoxFuture;
use lapin::options::BasicPublishOptions;
use lapin::{BasicProperties, Confirmation, PublisherConfirm};

use super::Broker;
use super::topology::{BROKER_TIMEOUT, Link, texts, unavailable, with_timeout};
use crate::events::outbox::{Outgoing, Transport};
use crate::events::short_name;
use crate::{Context, Error, Result};

/// A queue of an outside system that has lost its leader confirms nothing.
const OUTSIDE_TIMEOUT: Duration = Duration::from_secs(10);
/// After that, new events go straight to the services for so long, and to outside systems when they can.
const BYPASS_TIME: Duration = Duration::from_secs(60);

/// Has a connection of its own, since the broker stalls one that publishes during an alarm.
pub(crate) struct Publisher {
    broker: Arc<Broker>,
    link: Option<Link>,
    bypass_until: Option<Instant>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Exchange {
    /// Reaches the services and outside systems at once.
    Events,
    /// Reaches the services alone.
    Internal,
}

/// The broker's answer to one message.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Answer {
    Taken,
    /// By some queue; the others may have it.
    Refused,
    None,
}

impl Answer {
    pub fn is_taken(self) -> bool {
        self == Self::Taken
    }
}

impl Transport for Publisher {
    fn is_broker(&self) -> bool {
        true
    }

    /// One queue's refusal is the broker's answer for all. The services then get a copy by a way that no outside queue
    /// shares, and drop it if they had the first.
    fn send<'a>(
        &'a mut self,
        context: &'a Context,
        events: &'a [Outgoing],
    ) -> BoxFuture<'a, Result<Vec<&'a Outgoing>>> {
        Box::pin(async move {
            let mut refused: Vec<&Outgoing> = events.iter().collect();
            if self.bypass_until.is_none_or(|end| end < Instant::now()) {
                let answers = self.publish(context, Exchange::Events, &refused).await?;
                if answers.contains(&Answer::None) {
                    self.bypass_until = Some(Instant::now() + BYPASS_TIME);
                }
                let answered = events.iter().zip(answers);
                refused = answered
                    .filter(|(_, answer)| !answer.is_taken())
                    .map(|(event, _)| event)
                    .collect();
            }
            let mut copies = refused.clone();
            copies.retain(|event| self.broker.has_subscriber(&event.envelope.kind));
            let answers = self.publish(context, Exchange::Internal, &copies).await?;
            if !answers.into_iter().all(Answer::is_taken) {
                // The fault is not an outsider's.
                (self.link, self.bypass_until) = (None, None);
                return Err(unavailable("a service's queue did not take an event"));
            }
            Ok(refused)
        })
    }
}

impl Publisher {
    pub fn new(broker: Arc<Broker>) -> Self {
        Self {
            broker,
            link: None,
            bypass_until: None,
        }
    }

    /// An answer for each event.
    pub(super) fn publish<'a>(
        &'a mut self,
        context: &'a Context,
        exchange: Exchange,
        events: &'a [&'a Outgoing],
    ) -> BoxFuture<'a, Result<Vec<Answer>>> {
        Box::pin(async move {
            if events.is_empty() {
                return Ok(Vec::new());
            }
            let link = self.take_link(context).await?;
            if link.connection.status().blocked() {
                return Err(self.keep_blocked(link));
            }
            let answers = publish_and_confirm(&self.broker, &link, exchange, events).await;
            if link.connection.status().blocked() {
                return Err(self.keep_blocked(link));
            }
            let answers = answers?;
            if !answers.contains(&Answer::None) {
                self.link = Some(link);
            }
            Ok(answers)
        })
    }

    /// The link is put back only once it has shown that it works.
    async fn take_link(&mut self, context: &Context) -> Result<Link> {
        if let Some(link) = self.link.take()
            && link.channel.status().connected()
        {
            return Ok(link);
        }
        let purpose = format!("{} publisher", context.name());
        let link = self.broker.connect(&purpose).await?;
        with_timeout(link.channel.confirm_select(Default::default())).await?;
        Ok(link)
    }

    /// The broker reads nothing from a blocked connection, not even its end, so a new one would only add to them.
    fn keep_blocked(&mut self, link: Link) -> Error {
        self.link = Some(link);
        unavailable("it blocks publishers during a memory or disk alarm")
    }
}

async fn publish_and_confirm(
    broker: &Broker,
    link: &Link,
    exchange: Exchange,
    events: &[&Outgoing],
) -> Result<Vec<Answer>> {
    let confirms = with_timeout(publish(broker, link, exchange, events)).await?;
    let deadline = tokio::time::Instant::now()
        + match exchange {
            Exchange::Events => OUTSIDE_TIMEOUT,
            Exchange::Internal => BROKER_TIMEOUT,
        };
    let mut answers = Vec::new();
    for confirm in confirms {
        let confirmation = tokio::time::timeout_at(deadline, confirm).await.ok();
        answers.push(match confirmation.transpose().map_err(unavailable)? {
            Some(Confirmation::Ack(None)) => Answer::Taken,
            Some(Confirmation::Nack(None)) => Answer::Refused,
            // An unroutable message comes back with some confirm. Which one it was does not matter: the whole batch
            // goes again, on a freshly declared topology.
            Some(_) => return Err(unavailable("it returned an event")),
            None => Answer::None,
        });
    }
    Ok(answers)
}

async fn publish(
    broker: &Broker,
    link: &Link,
    exchange: Exchange,
    events: &[&Outgoing],
) -> lapin::Result<Vec<PublisherConfirm>> {
    let exchange = broker.name(match exchange {
        Exchange::Events => "events",
        Exchange::Internal => "internal",
    });
    let mut confirms = Vec::new();
    for Outgoing {
        envelope,
        time: published,
        ..
    } in events
    {
        let published = published.timestamp().to_string();
        let attributes = [
            ("cloudEvents_specversion", "1.0"),
            ("cloudEvents_id", &envelope.id),
            ("cloudEvents_source", &envelope.source),
            ("cloudEvents_type", &envelope.kind),
            ("cloudEvents_time", &published),
            ("cloudEvents_tenant", &envelope.tenant),
        ];
        let mut headers = attributes.to_vec();
        for header in envelope.trace.headers() {
            headers.push(header);
        }
        let properties = BasicProperties::default()
            .with_delivery_mode(2)
            .with_content_type("application/protobuf".into())
            .with_message_id(envelope.id.as_str().into())
            .with_type(envelope.kind.as_str().into())
            .with_headers(texts(&headers));
        // An event for outside systems alone may rightly have no queue.
        let options = BasicPublishOptions {
            mandatory: broker.has_subscriber(&envelope.kind),
            ..Default::default()
        };
        let key = format!("{}.{}", envelope.tenant, short_name(&envelope.kind)).into();
        confirms.push(
            link.channel
                .basic_publish(exchange.clone(), key, options, &envelope.body, properties)
                .await?,
        );
    }
    Ok(confirms)
}
