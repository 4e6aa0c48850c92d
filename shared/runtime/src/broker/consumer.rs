//! Takes a service's events from its queue.
//!
//! A message is acknowledged once the database has it, handled or set aside, and is never requeued
//! by hand. So retries do not depend on how a broker version counts deliveries.

use std::sync::Arc;
use std::time::Duration;

use futures::future::BoxFuture;
use futures::{StreamExt, TryStreamExt};
use lapin::message::Delivery;
use lapin::options::BasicQosOptions;
use lapin::types::FieldTable;

use super::received::{admit, read, was_pushed_out};
use super::topology::{DELIVERY_LIMIT, Link, unavailable, with_timeout};
use super::{Broker, BrokerState};
use crate::base::time;
use crate::events::failures::set_aside;
use crate::events::inbox;
use crate::service::Hosted;
use crate::{Error, Result};

const PREFETCH: u16 = 32;

/// The consumer of one of a service's two queues.
struct Consumer<'a> {
    service: &'a Hosted,
    broker: &'a Broker,
    /// Whether this is the queue of messages that the broker gave up on.
    is_dead: bool,
}

/// Consumes until the host stops, whatever becomes of the broker. The queue of messages that the
/// broker gave up on has a connection of its own, since they may be ones that break connections.
pub(crate) async fn run(service: Hosted, broker: Arc<Broker>) {
    let [live, dead] = [false, true].map(|is_dead| Consumer {
        service: &service,
        broker: &broker,
        is_dead,
    });
    tokio::join!(live.keep_consuming(), dead.keep_consuming());
}

impl Consumer<'_> {
    async fn keep_consuming(&self) {
        let service = self.service.name();
        let (mut failures, mut has_worked) = (0, false);
        while let Err(error) = self.consume(failures > 0).await {
            failures += 1;
            if !self.is_dead {
                if self.broker.state_of(service) == Some(BrokerState::Consuming) {
                    (failures, has_worked) = (1, true);
                }
                let state = match error {
                    Error::FailedPrecondition(_) if !has_worked => BrokerState::Unusable,
                    _ => BrokerState::Away,
                };
                self.broker.set_state(service, state);
            }
            tracing::warn!(service, dead_queue = self.is_dead, %error, "cannot consume events");
            if !self.back_off(failures).await {
                return;
            }
        }
    }

    /// Returns `Ok` only when the host stops.
    ///
    /// A message whose properties lapin cannot parse, such as an ID that is not UTF-8, ends the
    /// connection, which counts against every message in flight. So after a failure the consumer takes
    /// one at a time at first, and the broker gives up on the culprit alone.
    async fn consume(&self, follows_failure: bool) -> Result<()> {
        let (stopping, queue) = (&self.service.process().stopping, self.queue());
        let Some(link) = stopping
            .run_until_cancelled(self.broker.connect(&queue))
            .await
        else {
            return Ok(());
        };
        let link = link?;
        if follows_failure {
            self.take_up_to(&link, 1, 2 * usize::from(PREFETCH)).await?;
        }
        if !stopping.is_cancelled() {
            let prefetch = if self.is_dead { 1 } else { PREFETCH };
            self.take_up_to(&link, prefetch, usize::MAX).await?;
        }
        // Closing flushes the last acknowledgements; any that are lost only cause duplicates.
        let _ = with_timeout(link.connection.close(200, "stopping".into())).await;
        Ok(())
    }

    /// Takes `count` messages, and those that are in flight by then, unless the host stops first.
    async fn take_up_to(&self, link: &Link, prefetch: u16, count: usize) -> Result<()> {
        let (process, channel) = (self.service.process(), &link.channel);
        with_timeout(channel.basic_qos(prefetch, BasicQosOptions { global: false })).await?;
        let consumer = channel.basic_consume(
            self.broker.name(&self.queue()),
            "".into(),
            Default::default(),
            FieldTable::default(),
        );
        let mut consumer = with_timeout(consumer).await?;
        if !self.is_dead {
            self.broker
                .set_state(self.service.name(), BrokerState::Consuming);
        }
        // The relay, the tasks and calls need database connections too.
        let connections = self.service.database().await?.connections;
        let at_once = (connections as usize * 2 / 5).max(1);
        let take = |delivery| self.take(delivery);
        let lost = futures::stream::iter([Err(unavailable("it cancelled the consumer"))]);
        let deliveries = consumer
            .by_ref()
            .map_err(unavailable)
            .chain(lost)
            .take(count);
        deliveries
            .take_until(process.stopping.cancelled())
            .try_for_each_concurrent(at_once, take)
            .await?;
        if process.stopping.is_cancelled() {
            return Ok(());
        }
        // A new prefetch applies only to a new consumer.
        with_timeout(channel.basic_cancel(consumer.tag(), Default::default())).await?;
        while let Some(delivery) = consumer.next().await {
            self.take(delivery.map_err(unavailable)?).await?;
        }
        Ok(())
    }

    fn take(&self, mut delivery: Delivery) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            let service = self.service;
            let received = read(self.broker, &mut delivery, self.is_dead);
            let (envelope, refusal) = match admit(&service.declared, Some(self.broker), &received) {
                // One that only expired, or overflowed its queue, is as good as any.
                Ok(envelope) if self.is_dead && !was_pushed_out(&delivery) => {
                    let why = format!(
                        "the broker gave up after {DELIVERY_LIMIT} deliveries that were not acknowledged"
                    );
                    (envelope, Some(Error::invalid("delivery", why)))
                }
                Ok(envelope) => (envelope, None),
                Err(error) => (received, Some(error)),
            };
            // While the database is away the message is held, so that it uses up no deliveries.
            for failures in 1.. {
                let step = service.step("consumer");
                let stored = match &refusal {
                    Some(error) => set_aside(service, &envelope, error).await,
                    None => inbox::accept(service, &envelope).await,
                };
                drop(step);
                let Err(error) = stored else { break };
                tracing::warn!(service = service.name(), %error, "cannot store an event");
                if !self.back_off(failures).await {
                    return Ok(());
                }
            }
            // `false` means that the channel has gone, and the message will come again.
            with_timeout(delivery.ack(Default::default()))
                .await
                .map(drop)
        })
    }

    /// The queue's name, less the prefix.
    fn queue(&self) -> String {
        let suffix = if self.is_dead { ".dead" } else { "" };
        format!("{}{suffix}", self.service.name())
    }

    /// Waits after a failure, and says whether to go on.
    async fn back_off(&self, failures: i64) -> bool {
        let wait = time::backoff(Duration::from_millis(100), Duration::from_secs(5), failures);
        self.service.process().pause(wait).await
    }
}
