//! W3C trace context, carried in headers and rows.

use std::collections::HashMap;

use opentelemetry::propagation::TextMapPropagator;
use opentelemetry_sdk::propagation::TraceContextPropagator;
use tracing::Span;
use tracing_opentelemetry::OpenTelemetrySpanExt;

const HEADERS: [&str; 2] = ["traceparent", "tracestate"];
const MAX_BYTES: usize = 600;

/// The values of [`HEADERS`], joined by a space. Empty when there is no trace.
#[derive(Debug, Clone, Default)]
pub(crate) struct Trace(pub String);

impl Trace {
    pub fn current() -> Self {
        let mut headers = HashMap::new();
        TraceContextPropagator::new().inject_context(&Span::current().context(), &mut headers);
        Self::from_headers(&|name| headers.get(name).cloned())
    }

    pub fn from_headers(header: &dyn Fn(&str) -> Option<String>) -> Self {
        let joined = HEADERS
            .map(|name| header(name).unwrap_or_default())
            .join(" ");
        let usable = joined.len() <= MAX_BYTES && !joined.contains(char::is_control);
        Self(if usable {
            joined.trim_end().to_owned()
        } else {
            String::new()
        })
    }

    pub fn headers(&self) -> impl Iterator<Item = (&'static str, &str)> {
        HEADERS
            .into_iter()
            .zip(self.0.splitn(2, ' '))
            .filter(|(_, value)| !value.is_empty())
    }

    /// Makes a new span a child of this trace.
    pub fn adopt(&self, span: Span) -> Span {
        if !self.0.is_empty() {
            let headers: HashMap<_, _> = self
                .headers()
                .map(|(name, value)| (name.to_owned(), value.to_owned()))
                .collect();
            // This fails when traces are not exported, and then the parent does not matter.
            let _ = span.set_parent(TraceContextPropagator::new().extract(&headers));
        }
        span
    }
}
