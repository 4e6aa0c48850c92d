//! The declaration of a service.

use std::convert::Infallible;
use std::sync::Arc;

use futures::future::BoxFuture;
use prost::{Message, Name};
use sea_orm_migration::MigrationTrait;
use tonic::body::Body;
use tonic::server::NamedService;

use super::Job;
use super::route::{Route, route_to};
use crate::db::Migrations;
use crate::store::context::Outline;
use crate::{Context, Error, Result, Store, Tx};

type Handler<Scope, Input, Output> =
    Arc<dyn Fn(Scope, Input) -> BoxFuture<'static, Result<Output>> + Send + Sync>;
type TaskHandler = Handler<Store, String, ()>;
type OperationHandler = Handler<Job, Vec<u8>, prost_types::Any>;
type MakeRoute = Arc<dyn Fn(Context) -> Route + Send + Sync>;

/// Everything that a host needs to run a service.
#[derive(Clone)]
pub struct Service {
    pub(crate) name: &'static str,
    migrations: Migrations,
    pub(crate) routes: Vec<(&'static str, MakeRoute)>,
    pub(crate) peers: Vec<&'static str>,
    pub(crate) published: Vec<String>,
    /// In the order of their kinds.
    pub(crate) subscriptions: Vec<Subscription>,
    tasks: Vec<(&'static str, TaskHandler)>,
    /// Each under the full name of its request.
    operations: Vec<(String, OperationHandler)>,
}

#[derive(Clone)]
pub(crate) struct Subscription {
    /// The event's full name.
    pub kind: String,
    /// Whether the event comes from outside, and not from another service.
    pub inbound: bool,
    pub handler: Handler<Tx, Vec<u8>, ()>,
}

impl Service {
    /// The name is a lower-case word. It also names the service's schema and queue.
    pub fn new(name: &'static str) -> Self {
        Self {
            name,
            migrations: Vec::new(),
            routes: Vec::new(),
            peers: Vec::new(),
            published: Vec::new(),
            subscriptions: Vec::new(),
            tasks: Vec::new(),
            operations: Vec::new(),
        }
    }

    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The full names of the events that it publishes.
    pub fn published_events(&self) -> impl Iterator<Item = &str> {
        self.published.iter().map(String::as_str)
    }

    /// The full names of the events that it takes from outside.
    pub fn inbound_events(&self) -> impl Iterator<Item = &str> {
        let inbound = self.subscriptions.iter().filter(|it| it.inbound);
        inbound.map(|it| it.kind.as_str())
    }

    /// Migrations run once each, in the order of their declaration.
    pub fn migration(mut self, migration: impl MigrationTrait + 'static) -> Self {
        self.migrations.push(Arc::new(migration));
        self
    }

    pub fn grpc<S>(mut self, make: impl Fn(Context) -> S + Send + Sync + 'static) -> Self
    where
        S: tower::Service<http::Request<Body>, Response = http::Response<Body>, Error = Infallible>,
        S: NamedService + Clone + Send + Sync + 'static,
        S::Future: Send + 'static,
    {
        self.routes
            .push((S::NAME, Arc::new(move |context| route_to(make(context)))));
        self
    }

    /// Declares a peer, so that a server which cannot reach it refuses to start.
    pub fn calls(mut self, service: &'static str) -> Self {
        self.peers.push(service);
        self
    }

    pub fn publishes<E: Name>(mut self) -> Self {
        self.published.push(E::full_name());
        self
    }

    /// Handles an event that another service publishes.
    pub fn subscribe<E, F>(self, handler: impl Fn(Tx, E) -> F + Send + Sync + 'static) -> Self
    where
        E: Message + Name + Default,
        F: Future<Output = Result<()>> + Send + 'static,
    {
        self.handle(false, handler)
    }

    /// Handles an event that outside systems publish, as protobuf or JSON.
    pub fn inbound<E, F>(self, handler: impl Fn(Tx, E) -> F + Send + Sync + 'static) -> Self
    where
        E: Message + Name + Default,
        F: Future<Output = Result<()>> + Send + 'static,
    {
        self.handle(true, handler)
    }

    /// Handles the keys given to [`Tx::mark_dirty`].
    pub fn task<F>(
        mut self,
        name: &'static str,
        handler: impl Fn(Store, String) -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Result<()>> + Send + 'static,
    {
        let run: TaskHandler = Arc::new(move |store, key| Box::pin(handler(store, key)));
        self.tasks.push((name, run));
        self
    }

    /// Runs the requests given to [`Tx::start_operation`].
    pub fn operation<Q, R, F>(
        mut self,
        handler: impl Fn(Job, Q) -> F + Send + Sync + 'static,
    ) -> Self
    where
        Q: Message + Name + Default,
        R: Message + Name,
        F: Future<Output = Result<R>> + Send + 'static,
    {
        let run: OperationHandler = Arc::new(move |job, bytes| {
            let work = Q::decode(bytes.as_slice()).map(|request| handler(job, request));
            Box::pin(async move {
                let value = work?.await?.encode_to_vec();
                Ok(prost_types::Any {
                    type_url: R::full_name(),
                    value,
                })
            })
        });
        self.operations.push((Q::full_name(), run));
        self
    }

    pub(crate) fn outline(&self) -> Outline {
        Outline {
            name: self.name,
            migrations: self.migrations.clone(),
            published: self.published.clone(),
            tasks: self.tasks.iter().map(|(name, _)| *name).collect(),
            operations: self.operations.iter().map(|it| it.0.clone()).collect(),
        }
    }

    pub(crate) fn subscription(&self, kind: &str) -> Option<&Subscription> {
        self.subscriptions.iter().find(|it| it.kind == kind)
    }

    /// Of two declarations with one name, the later counts.
    pub(crate) fn task_handler(&self, name: &str) -> Option<&TaskHandler> {
        let found = self.tasks.iter().rfind(|(known, _)| *known == name);
        found.map(|(_, handler)| handler)
    }

    pub(crate) fn operation_handler(&self, kind: &str) -> Option<&OperationHandler> {
        let found = self.operations.iter().rfind(|(known, _)| known == kind);
        found.map(|(_, handler)| handler)
    }

    fn handle<E, F>(
        self,
        inbound: bool,
        handler: impl Fn(Tx, E) -> F + Send + Sync + 'static,
    ) -> Self
    where
        E: Message + Name + Default,
        F: Future<Output = Result<()>> + Send + 'static,
    {
        let handler: Handler<Tx, Vec<u8>, ()> =
            Arc::new(move |tx, bytes| match E::decode(bytes.as_slice()) {
                Ok(event) => Box::pin(handler(tx, event)),
                Err(error) => refuse_body(error),
            });
        self.with_subscription(Subscription {
            kind: E::full_name(),
            inbound,
            handler,
        })
    }

    fn with_subscription(mut self, new: Subscription) -> Self {
        match self
            .subscriptions
            .binary_search_by(|it| it.kind.cmp(&new.kind))
        {
            Ok(index) => self.subscriptions[index] = new,
            Err(index) => self.subscriptions.insert(index, new),
        }
        self
    }
}

fn refuse_body(error: prost::DecodeError) -> BoxFuture<'static, Result<()>> {
    Box::pin(std::future::ready(Err(Error::invalid("body", error))))
}
