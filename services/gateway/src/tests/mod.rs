//! The gateway over real sockets, beside its services and apart from them.

mod access;
mod api;
mod console;
mod exports;
mod files;
mod readings;

use aerorel_runtime::{Config, Server, Service};
use axum::body::Body;
use http::{HeaderMap, Request, StatusCode};
use http_body_util::BodyExt;
use hyper_util::client::legacy::Client;
use hyper_util::rt::TokioExecutor;
use serde_json::Value;
use tempfile::TempDir;

const FLEET: &str = "/api/aerorel.fleet.v1.FleetService";
const EVENTS: &str = "/api/aerorel.runtime.v1.EventService";

/// Stops with the test's runtime.
struct Site {
    grpc: String,
    http: String,
    _folder: TempDir,
}

struct Answer {
    status: StatusCode,
    headers: HeaderMap,
    text: String,
}

fn catalogue() -> Vec<Service> {
    vec![
        aerorel_fleet_server::service(),
        aerorel_maintenance_server::service(),
        aerorel_spares_server::service(),
    ]
}

impl Site {
    async fn embedded(config: Config) -> Self {
        Self::start(config, &["fleet", "maintenance", "spares"]).await
    }

    /// A gateway that runs no service, and reaches those of `behind` over gRPC.
    async fn in_front_of(behind: &Site, config: Config) -> Self {
        let peer = catalogue()
            .iter()
            .map(|it| format!("{}={}", it.name(), behind.grpc))
            .collect();
        Self::start(Config { peer, ..config }, &[]).await
    }

    async fn start(config: Config, chosen: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        let config = Config {
            grpc: Some("127.0.0.1:0".into()),
            http: Some("127.0.0.1:0".into()),
            data_dir: Some(folder.path().into()),
            log_level: Some("error".into()),
            ..config
        };
        let server = Server::start(config, &catalogue(), chosen).await.unwrap();
        let [grpc, http] = server.urls().clone();
        let pages = crate::router(&server, &catalogue(), false);
        tokio::spawn(server.serve(pages, std::future::pending()));
        Self {
            grpc,
            http,
            _folder: folder,
        }
    }

    async fn get(&self, path: &str) -> Answer {
        self.send("GET", path, &[], "").await
    }

    async fn post(&self, path: &str, body: impl ToString) -> Answer {
        self.send("POST", path, &[], &body.to_string()).await
    }

    async fn send(&self, method: &str, path: &str, headers: &[(&str, &str)], body: &str) -> Answer {
        let (parts, body) = self.open(method, path, headers, body).await.into_parts();
        let bytes = body.collect().await.unwrap().to_bytes();
        Answer {
            status: parts.status,
            headers: parts.headers,
            text: String::from_utf8_lossy(&bytes).into(),
        }
    }

    async fn open(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &str,
    ) -> http::Response<Body> {
        let request = Request::builder()
            .method(method)
            .uri(format!("{}{path}", self.http));
        let request = headers.iter().fold(request, |request, (name, value)| {
            request.header(*name, *value)
        });
        let client = Client::builder(TokioExecutor::new()).build_http();
        let response = client.request(request.body(Body::from(body.to_owned())).unwrap());
        response.await.unwrap().map(Body::new)
    }
}

impl Answer {
    #[track_caller]
    fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.text);
        serde_json::from_str(&self.text).unwrap()
    }

    #[track_caller]
    fn assert_refused(&self, status: u16, cause: &str) {
        assert_eq!(self.status, status, "{}", self.text);
        assert!(self.text.contains(cause), "{}", self.text);
    }
}
