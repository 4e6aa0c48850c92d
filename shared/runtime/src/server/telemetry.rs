//! Logs on standard error, and traces over OTLP.

use opentelemetry::trace::TracerProvider;
use opentelemetry_otlp::WithExportConfig;
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::trace::SdkTracerProvider;
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::{Config, Error, Result};

pub(super) struct Telemetry(Option<SdkTracerProvider>);

impl Telemetry {
    pub fn start(config: &Config, services: &[&str]) -> Result<Self> {
        let level = config
            .log_level
            .as_deref()
            .unwrap_or("info")
            .parse::<Level>();
        let level =
            level.map_err(|_| Error::invalid("log-level", "must be error, warn, info or debug"))?;
        let logs = tracing_subscriber::fmt::layer()
            .with_writer(std::io::stderr)
            .with_ansi(false);
        let logs = match (config.log_format.as_deref(), &config.database) {
            (Some("json"), _) | (None, Some(_)) => logs
                .json()
                .flatten_event(true)
                .with_span_list(false)
                .boxed(),
            (Some("text") | None, _) => logs.with_target(false).boxed(),
            _ => return Err(Error::invalid("log-format", "must be text or json")),
        };
        let provider = receiver(config)
            .map(|url| provider(&url, services))
            .transpose()?;
        let traces = provider.as_ref().map(|provider| {
            let layer = tracing_opentelemetry::layer().with_tracer(provider.tracer("aerorel"));
            layer.with_filter(Targets::new().with_target("aerorel", Level::INFO))
        });
        // Libraries stay silent at every level: their messages may quote URLs, headers and statements.
        let wanted = Targets::new()
            .with_target("aerorel", level)
            .with_target("opentelemetry", Level::WARN);
        // An embedding program may have its own subscriber.
        let _ = tracing_subscriber::registry()
            .with(logs.with_filter(wanted))
            .with(traces)
            .try_init();
        Ok(Self(provider))
    }

    pub async fn flush(self) {
        if let Some(provider) = self.0 {
            // A receiver that is away must not fail the exit.
            let _ = tokio::task::spawn_blocking(move || provider.shutdown()).await;
        }
    }
}

/// One of OpenTelemetry's standard variables. An empty one is unset.
fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

fn receiver(config: &Config) -> Option<String> {
    if variable("OTEL_SDK_DISABLED").is_some_and(|value| value.eq_ignore_ascii_case("true")) {
        return None;
    }
    if config.otlp.is_some() {
        return config.otlp.clone();
    }
    // A platform may set these for every pod, so one that cannot be used must not stop the start.
    let url = variable("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT")
        .or(variable("OTEL_EXPORTER_OTLP_ENDPOINT"))?;
    let protocol =
        variable("OTEL_EXPORTER_OTLP_TRACES_PROTOCOL").or(variable("OTEL_EXPORTER_OTLP_PROTOCOL"));
    if !url.starts_with("http://") || protocol.is_some_and(|it| it != "grpc") {
        eprintln!(
            "warning: no traces are sent, since OTEL_EXPORTER_OTLP_ENDPOINT is not plain gRPC"
        );
        return None;
    }
    Some(url)
}

fn provider(url: &str, services: &[&str]) -> Result<SdkTracerProvider> {
    if !url.starts_with("http://") {
        return Err(Error::invalid(
            "otlp",
            "must be an http URL, such as http://collector:4317; the collector forwards over TLS",
        ));
    }
    let exporter = opentelemetry_otlp::SpanExporter::builder()
        .with_tonic()
        .with_endpoint(url)
        .build();
    let default = match services {
        [only] => format!("aerorel-{only}"),
        _ => "aerorel".into(),
    };
    let name = variable("OTEL_SERVICE_NAME").unwrap_or(default);
    Ok(SdkTracerProvider::builder()
        .with_resource(Resource::builder().with_service_name(name).build())
        .with_batch_exporter(exporter.map_err(|error| Error::invalid("otlp", error))?)
        .build())
}
