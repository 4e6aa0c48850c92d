//! Every RPC as HTTP and JSON, from the descriptors alone.

mod call;
mod events;
mod files;
mod json;
mod openapi;
mod routing;
mod rpc;

use axum::Router;
use axum::routing::{get, post};

use crate::state::Gateway;

pub fn routes() -> Router<Gateway> {
    Router::new()
        .route("/openapi.json", get(openapi::document))
        .route("/events", get(events::server_sent))
        .route("/files/{kind}", post(files::upload))
        .route("/{service}/{method}", get(rpc::answer).post(rpc::answer))
        .fallback(async || rpc::no_such_rpc())
}
