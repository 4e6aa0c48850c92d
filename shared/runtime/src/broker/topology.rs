//! The broker's settings, connections and topology.
//!
//! lapin's own recovery gives up after a while and fails confirms in flight, so it stays off, and
//! the publisher and the consumer each connect anew after any error.

use std::sync::Mutex;
use std::time::Duration;

use futures::future::BoxFuture;
use lapin::options::{ExchangeDeclareOptions, QueueDeclareOptions};
use lapin::types::{AMQPValue, FieldTable, ShortString};
use lapin::uri::{AMQPScheme, AMQPUri};
use lapin::{Connection, ConnectionProperties, ErrorKind, ExchangeKind};

use crate::base::certificates::Renewable;
use crate::base::names::{ANY_TENANT, check_tenant};
use crate::base::sync::locked;
use crate::events::short_name;
use crate::{Config, Error, Result, Service};

pub(crate) const DEFAULT_PREFIX: &str = "aerorel";
/// Each crash counts against every message that the replica held, so this is generous. It and the
/// other queue arguments can never change: the broker refuses a differing declaration.
pub(super) const DELIVERY_LIMIT: i32 = 50;
/// An alarm in the broker stalls a connection without closing it.
pub(super) const BROKER_TIMEOUT: Duration = Duration::from_secs(20);

pub(crate) struct Broker {
    uri: AMQPUri,
    ca: Option<Renewable<String>>,
    prefix: String,
    /// Pairs of broker user and tenant. `None` lets anyone who may publish choose the tenant.
    publishers: Option<Vec<(String, String)>>,
    /// One for each service of the build that takes events, whether or not it runs here.
    queues: Vec<Queue>,
}

struct Queue {
    service: &'static str,
    /// The types that it takes, and whether they are inbound.
    kinds: Vec<(String, bool)>,
    /// Of this process's consumer.
    state: Mutex<BrokerState>,
}

/// How a service's consumer fares.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum BrokerState {
    #[default]
    Untried,
    /// It has never worked, and the broker or its certificate was refused: the settings are wrong.
    Unusable,
    /// It cannot be reached, or has stopped working.
    Away,
    Consuming,
}

/// A channel, with the connection that must outlive it.
pub(super) struct Link {
    pub channel: lapin::Channel,
    pub connection: Connection,
}

impl Broker {
    pub fn new(config: &Config, catalogue: &[Service], has_auth: bool) -> Result<Option<Self>> {
        let Some(url) = &config.broker else {
            return Ok(None);
        };
        // The parser's message quotes the URL, password and all.
        let uri = url.parse::<AMQPUri>();
        let mut uri = uri.map_err(|_| {
            Error::invalid(
                "broker",
                "must be a URL such as amqps://user:password@host/vhost",
            )
        })?;
        uri.query.heartbeat.get_or_insert(15);
        if uri.vhost.is_empty() {
            uri.vhost = "/".into();
        }
        if config.broker_ca.is_some() && uri.scheme != AMQPScheme::AMQPS {
            return Err(Error::invalid("broker-ca", "needs an amqps URL"));
        }
        let prefix = config
            .broker_prefix
            .clone()
            .unwrap_or_else(|| DEFAULT_PREFIX.into());
        if prefix == "amq" || check_tenant(&prefix).is_err() {
            return Err(Error::invalid(
                "broker-prefix",
                "must be 1 to 64 ASCII letters, digits, hyphens or underscores, and not amq",
            ));
        }
        let mut publishers = Vec::new();
        for entry in &config.publisher {
            publishers.push(publisher_rule(entry)?);
        }
        let checks_publishers = has_auth || !publishers.is_empty();
        let mut ca = None;
        if let Some(path) = &config.broker_ca {
            let files = vec![("broker-ca", path.clone())];
            ca = Some(Renewable::new(files, |texts| Ok(texts[0].clone()))?);
        }
        Ok(Some(Self {
            uri,
            ca,
            prefix,
            publishers: checks_publishers.then_some(publishers),
            queues: catalogue.iter().filter_map(Queue::of).collect(),
        }))
    }

    /// `None` for a service that takes no events.
    pub fn state_of(&self, service: &str) -> Option<BrokerState> {
        let queue = self.queues.iter().find(|it| it.service == service)?;
        Some(*locked(&queue.state))
    }

    pub(super) fn set_state(&self, service: &str, state: BrokerState) {
        if let Some(queue) = self.queues.iter().find(|it| it.service == service) {
            *locked(&queue.state) = state;
        }
    }

    /// Whether an outside publisher may write to the tenant. The broker vouches for `user`.
    pub fn admits(&self, user: &str, tenant: &str) -> bool {
        let allows =
            |rule: &(String, String)| rule.0 == user && (rule.1 == tenant || rule.1 == ANY_TENANT);
        self.publishers
            .as_ref()
            .is_none_or(|rules| rules.iter().any(allows))
    }

    pub(super) fn name(&self, rest: &str) -> ShortString {
        format!("{}.{rest}", self.prefix).into()
    }

    pub(super) fn has_subscriber(&self, kind: &str) -> bool {
        self.queues
            .iter()
            .flat_map(|queue| &queue.kinds)
            .any(|(taken, inbound)| taken == kind && !inbound)
    }

    pub(super) fn connect<'a>(&'a self, purpose: &'a str) -> BoxFuture<'a, Result<Link>> {
        Box::pin(with_timeout(async move {
            let properties = ConnectionProperties::default()
                .with_connection_name(format!("aerorel {purpose}").into());
            let tls = lapin::tcp::OwnedTLSConfig {
                identity: None,
                cert_chain: self.ca.as_ref().map(|ca| ca.current().to_string()),
            };
            let runtime = lapin::runtime::default_runtime()?;
            let connection =
                Connection::connect_uri_with_config(self.uri.clone(), properties, tls, runtime)
                    .await?;
            let channel = connection.create_channel().await?;
            self.declare(&channel).await?;
            Ok(Link {
                channel,
                connection,
            })
        }))
    }

    /// Declares every service's queue, so that one which has never run misses nothing.
    async fn declare(&self, channel: &lapin::Channel) -> lapin::Result<()> {
        for exchange in ["events", "inbound", "internal"] {
            let durable = ExchangeDeclareOptions {
                durable: true,
                ..Default::default()
            };
            channel
                .exchange_declare(
                    self.name(exchange),
                    ExchangeKind::Topic,
                    durable,
                    FieldTable::default(),
                )
                .await?;
        }
        for Queue { service, kinds, .. } in &self.queues {
            let (queue, dead) = (self.name(service), self.name(&format!("{service}.dead")));
            let durable = QueueDeclareOptions {
                durable: true,
                ..Default::default()
            };
            let mut arguments = texts(&[("x-queue-type", "quorum")]);
            // RabbitMQ 4 would otherwise discard a message after 20 deliveries.
            arguments.insert("x-delivery-limit".into(), AMQPValue::LongInt(i32::MAX));
            channel
                .queue_declare(dead.clone(), durable, arguments)
                .await?;
            let mut arguments = texts(&[
                ("x-queue-type", "quorum"),
                ("x-dead-letter-exchange", ""),
                ("x-dead-letter-routing-key", dead.as_str()),
                ("x-dead-letter-strategy", "at-least-once"),
                ("x-overflow", "reject-publish"),
            ]);
            arguments.insert(
                "x-delivery-limit".into(),
                AMQPValue::LongInt(DELIVERY_LIMIT),
            );
            channel
                .queue_declare(queue.clone(), durable, arguments)
                .await?;
            for (kind, inbound) in kinds {
                let exchanges: &[&str] = if *inbound {
                    &["inbound"]
                } else {
                    &["events", "internal"]
                };
                for exchange in exchanges {
                    let key = format!("*.{}", short_name(kind)).into();
                    channel
                        .queue_bind(
                            queue.clone(),
                            self.name(exchange),
                            key,
                            Default::default(),
                            FieldTable::default(),
                        )
                        .await?;
                }
            }
        }
        Ok(())
    }
}

impl Queue {
    fn of(service: &Service) -> Option<Self> {
        if service.subscriptions.is_empty() {
            return None;
        }
        let subscriptions = service.subscriptions.iter();
        Some(Self {
            service: service.name,
            kinds: subscriptions
                .map(|it| (it.kind.clone(), it.inbound))
                .collect(),
            state: Mutex::default(),
        })
    }
}

/// Reads an entry of `publisher`.
fn publisher_rule(entry: &str) -> Result<(String, String)> {
    if let Some((user, tenant)) = entry.rsplit_once('=')
        && !user.is_empty()
        && (tenant == ANY_TENANT || check_tenant(tenant).is_ok())
    {
        return Ok((user.to_owned(), tenant.to_owned()));
    }
    Err(Error::invalid(
        "publisher",
        "must be a broker user and a tenant, such as mro=acme or hub=*",
    ))
}

pub(super) fn texts(entries: &[(&str, &str)]) -> FieldTable {
    let mut table = FieldTable::default();
    for &(name, value) in entries {
        table.insert(name.into(), AMQPValue::LongString(value.into()));
    }
    table
}

pub(super) async fn with_timeout<T>(work: impl Future<Output = lapin::Result<T>>) -> Result<T> {
    match tokio::time::timeout(BROKER_TIMEOUT, work).await {
        Ok(outcome) => outcome.map_err(broker_error),
        Err(_) => Err(unavailable("no answer in 20 s")),
    }
}

fn broker_error(error: lapin::Error) -> Error {
    match error.kind() {
        ErrorKind::IOError(cause) if cause.kind() != std::io::ErrorKind::InvalidData => {
            unavailable(error)
        }
        // A password, a permission or a certificate.
        ErrorKind::IOError(_) | ErrorKind::ProtocolError(_) => {
            Error::FailedPrecondition(format!("the broker cannot be used: {error}"))
        }
        _ => unavailable(error),
    }
}

pub(super) fn unavailable(cause: impl std::fmt::Display) -> Error {
    Error::Unavailable(format!("the broker is unavailable: {cause}"))
}
