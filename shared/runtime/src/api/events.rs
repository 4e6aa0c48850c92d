//! The outboxes as a resumable gRPC stream, and inbound events without a broker.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use aerorel_contracts::runtime::v1::event_service_server::EventService;
use aerorel_contracts::runtime::v1::{
    Event, StreamEventsRequest, StreamEventsResponse, SubmitEventRequest, SubmitEventResponse,
    submit_event_request::Body,
};
use futures::stream::BoxStream;
use tonic::{Request, Response, Status};

use crate::base::names::check_text;
use crate::base::trace::Trace;
use crate::db::values;
use crate::events::outbox::{self, Outgoing};
use crate::events::{Envelope, full_name, inbox, short_name, to_json};
use crate::service::{Hosted, Services};
use crate::store::Process;
use crate::store::outbox::PLACE_COUNTER;
use crate::{Caller, Context, Error, FairLimit, Portion, Result};

/// A stream through the gateway takes one for each service.
const MAX_STREAMS: usize = 1024;

pub(super) struct Api {
    process: Arc<Process>,
    services: Arc<Services>,
    streams: FairLimit,
}

impl Api {
    pub fn new(process: Arc<Process>, services: Arc<Services>) -> Self {
        Self {
            process,
            services,
            streams: FairLimit::new(MAX_STREAMS),
        }
    }

    /// The services whose outboxes can hold what the request asks for.
    fn sources(&self, request: &StreamEventsRequest) -> Result<Vec<Hosted>> {
        let publishes = |source: &Hosted, name: &str| {
            let mut kinds = source.declared.published_events();
            kinds.any(|kind| is_named(kind, name))
        };
        let mut sources = self.services.all();
        for name in &request.types {
            if !sources.iter().any(|source| publishes(source, name)) {
                let why = format!("no service here publishes {name}");
                return Err(Error::invalid("types", why));
            }
        }
        if !request.service.is_empty() {
            sources = vec![self.services.named(&request.service)?];
        }
        if !request.types.is_empty() {
            sources.retain(|source| request.types.iter().any(|name| publishes(source, name)));
        }
        Ok(sources)
    }
}

#[tonic::async_trait]
impl EventService for Api {
    type StreamEventsStream = BoxStream<'static, tonic::Result<StreamEventsResponse>>;

    async fn stream_events(
        &self,
        request: Request<StreamEventsRequest>,
    ) -> tonic::Result<Response<Self::StreamEventsStream>> {
        let (caller, request) = Caller::accept(request)?;
        let busy = || Status::resource_exhausted("too many event streams are open");
        let place = self.streams.take(caller.tenant(), 1).ok_or_else(busy)?;
        let sources = self.sources(&request)?;
        let cursor = parse_cursor(&request.cursor)
            .ok_or_else(|| Error::invalid("cursor", "is not one that a stream sent"))?;
        let reader = Reader {
            process: self.process.clone(),
            caller,
            request,
            sources,
            cursor,
            ready: VecDeque::new(),
            _place: place,
        };
        let stream = futures::stream::try_unfold(reader, |mut reader| async move {
            Ok(reader.next().await?.map(|response| (response, reader)))
        });
        Ok(Response::new(Box::pin(stream)))
    }

    async fn submit_event(
        &self,
        request: Request<SubmitEventRequest>,
    ) -> tonic::Result<Response<SubmitEventResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let kind = full_name(&request.r#type);
        let mut takers = self.services.subscribers(&kind);
        takers.retain(|taker| taker.declared.inbound_events().any(|it| it == kind));
        if takers.is_empty() {
            return Err(
                Error::invalid("type", "names no inbound event of the services here").into(),
            );
        }
        check_text("id", &request.id, 255)?;
        let (is_json, body) = match request
            .body
            .ok_or_else(|| Error::invalid("data", "this or json is required"))?
        {
            Body::Data(data) => (false, data),
            Body::Json(json) => (true, json.into()),
        };
        let (tenant, source) = (caller.tenant().into(), caller.subject().into());
        let envelope = Envelope {
            tenant,
            id: request.id,
            source,
            origin: Some(request.source),
            kind,
            is_json,
            body,
            trace: Trace::current(),
        };
        for taker in takers {
            inbox::handle(&taker, &envelope).await?;
        }
        Ok(Response::new(SubmitEventResponse {}))
    }
}

struct Reader {
    process: Arc<Process>,
    caller: Caller,
    request: StreamEventsRequest,
    sources: Vec<Hosted>,
    /// The last place passed in each service's outbox.
    cursor: BTreeMap<String, i64>,
    ready: VecDeque<(&'static str, Outgoing)>,
    _place: Portion,
}

impl Reader {
    async fn next(&mut self) -> Result<Option<StreamEventsResponse>> {
        loop {
            while let Some((service, event)) = self.ready.pop_front() {
                self.cursor.insert(service.to_owned(), event.place);
                let types = &self.request.types;
                if types.is_empty()
                    || types
                        .iter()
                        .any(|name| is_named(&event.envelope.kind, name))
                {
                    return self.response(service, event).map(Some);
                }
            }
            if self.process.draining.is_cancelled() {
                return Err(Error::Unavailable(
                    "the server is stopping; resume from the last cursor".into(),
                ));
            }
            let mut signals: Vec<_> = self
                .sources
                .iter()
                .map(|source| source.signals().published.subscribe())
                .collect();
            for source in &self.sources {
                let events = read_after(
                    source,
                    &self.caller,
                    self.cursor.get(source.name()).copied(),
                )
                .await?;
                self.ready
                    .extend(events.into_iter().map(|event| (source.name(), event)));
            }
            if self.ready.is_empty() {
                if self.request.stop_at_end || signals.is_empty() {
                    return Ok(None);
                }
                let mut changes = Vec::new();
                for signal in &mut signals {
                    changes.push(Box::pin(signal.changed()));
                }
                let _ = tokio::time::timeout(
                    self.process.settings.poll,
                    futures::future::select_all(changes),
                )
                .await;
            }
        }
    }

    fn response(&self, service: &str, event: Outgoing) -> Result<StreamEventsResponse> {
        let Outgoing { envelope, time, .. } = event;
        let json = if self.request.json {
            to_json(&envelope.kind, &envelope.body)?
        } else {
            String::new()
        };
        let places: Vec<_> = self
            .cursor
            .iter()
            .map(|(service, place)| format!("{service}:{place}"))
            .collect();
        let event = Event {
            id: envelope.id,
            service: service.to_owned(),
            r#type: envelope.kind,
            time: Some(time.timestamp()),
            data: envelope.body,
            json,
        };
        Ok(StreamEventsResponse {
            event: Some(event),
            cursor: places.join(","),
        })
    }
}

/// The next events in an unbroken run. Places have no gaps, so one shows that events were pruned.
async fn read_after(
    source: &Context,
    caller: &Caller,
    passed: Option<i64>,
) -> Result<Vec<Outgoing>> {
    let store = source.store(caller);
    let last = store.counter(PLACE_COUNTER).await?.unwrap_or(0);
    if last == passed.unwrap_or(0) {
        return Ok(Vec::new());
    }
    let condition = "tenant = $1 AND place > $2 ORDER BY place LIMIT 32";
    let mut events = outbox::read(
        &store,
        condition,
        values![store.tenant(), passed.unwrap_or(0)],
    )
    .await?;
    let first = events.first().map(|event| event.place);
    if passed.is_some_and(|passed| first != passed.checked_add(1)) {
        let message = format!(
            "the {} events after the cursor are not kept; start again without one",
            source.name()
        );
        return Err(Status::out_of_range(message).into());
    }
    let unbroken = events
        .iter()
        .zip(first.unwrap_or(0)..)
        .take_while(|(event, place)| event.place == *place)
        .count();
    events.truncate(unbroken);
    Ok(events)
}

fn is_named(kind: &str, name: &str) -> bool {
    kind == name || short_name(kind) == name
}

fn parse_cursor(cursor: &str) -> Option<BTreeMap<String, i64>> {
    let mut places = BTreeMap::new();
    for entry in cursor.split_terminator(',') {
        let (service, place) = entry.split_once(':')?;
        places.insert(service.to_owned(), place.parse().ok()?);
    }
    Some(places)
}
