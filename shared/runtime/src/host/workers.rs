//! Starts the background work that a service's declaration calls for.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures::FutureExt;
use futures::future::BoxFuture;

use crate::Context;
use crate::broker::publisher::Publisher;
use crate::broker::{Broker, consumer, refused};
use crate::events::inbox;
use crate::events::outbox::{self, InProcess, Transport};
use crate::service::{Hosted, Services};
use crate::store::OPERATION_TASK;
use crate::work::{prune, tasks};

pub(super) fn start(service: &Hosted, services: &Arc<Services>, broker: Option<&Arc<Broker>>) {
    let (context, outline) = (&service.context, service.outline());
    let start = |name, work| start_one(context.clone(), name, work);
    start("pruning", prune::run(context.clone()).boxed());
    if !outline.published.is_empty() {
        let transport: Box<dyn Transport> = match broker {
            Some(broker) => {
                let publisher = Publisher::new(broker.clone());
                start(
                    "relay",
                    refused::offer_again(context.clone(), publisher).boxed(),
                );
                Box::new(Publisher::new(broker.clone()))
            }
            None => Box::new(InProcess(services.clone())),
        };
        start("relay", outbox::relay(context.clone(), transport).boxed());
    }
    if !service.declared.subscriptions.is_empty() {
        start("retrying of events", inbox::retry(service.clone()).boxed());
        if let Some(broker) = broker {
            start(
                "consumer",
                consumer::run(service.clone(), broker.clone()).boxed(),
            );
        }
    }
    let start_runner = |names| start("task runner", tasks::work(service.clone(), names).boxed());
    if !outline.tasks.is_empty() {
        start_runner(outline.tasks.clone());
    }
    // Operations have a runner of their own, so that long ones hold up no task.
    if !outline.operations.is_empty() {
        start_runner(vec![OPERATION_TASK]);
    }
}

fn start_one(context: Context, name: &'static str, work: BoxFuture<'static, ()>) {
    context.clone().process().spawn_worker(Box::pin(async move {
        // A panic has been printed, and liveness reports the end.
        let _ = AssertUnwindSafe(work).catch_unwind().await;
        let process = context.process();
        if !process.stopping.is_cancelled() {
            process.liveness.note_end(context.name(), name);
        }
    }));
}
