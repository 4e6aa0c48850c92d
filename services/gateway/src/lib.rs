//! The HTTP face of the services: every RPC as JSON, and the web console.
//!
//! It is a gRPC client that keeps no state and holds no credential, so a request can do exactly what
//! its sender could do over gRPC.
//!
//! The modules stand on floors. Each imports only from the floors below its own.
//!
//! | Floor | Modules | Job |
//! |---|---|---|
//! | 7 | `demo` | Fills the services with the examples |
//! | 6 | `api`, `console` | The two front ends, neither of which knows the other |
//! | 5 | `import` | Reads uploaded files, and stores their content |
//! | 4 | `user`, then `form` | Who sent a request, and what it holds |
//! | 3 | `query`, `state` | A request message from named values; what the handlers share |
//! | 2 | `blocking`, `body`, `clients`, `guard`, `messages` | Threads, bodies, gRPC, the check of origins, and JSON |
//! | 1 | `examples`, `failure`, `links` | Plain values |
//!
//! The same holds within a folder. Its `mod.rs` names the children and their routes, and no child imports from it.

mod api;
mod blocking;
mod body;
mod clients;
mod console;
pub mod demo;
mod examples;
mod failure;
mod form;
mod guard;
mod import;
mod links;
mod messages;
mod query;
mod state;
#[cfg(test)]
mod tests;
mod user;

use aerorel_runtime::{Server, Service};
use axum::{Router, middleware};

use crate::state::Gateway;

/// The routes for the server's HTTP port. `catalogue` is every service of the build. A demo's pages
/// say that their data is synthetic.
pub fn router(server: &Server, catalogue: &[Service], is_demo: bool) -> Router {
    let runtime = server.host().handle();
    let reachable = runtime.services();
    let services = catalogue
        .iter()
        .filter(|service| reachable.iter().any(|name| name == service.name()));
    let [_, url] = server.urls();
    let is_on_loopback = guard::is_loopback(url.trim_start_matches("http://"));
    let hosts = if is_on_loopback && !runtime.has_auth() {
        guard::Hosts::Loopback
    } else {
        guard::Hosts::Any
    };
    let gateway = Gateway {
        runtime,
        services: services.cloned().collect(),
        bodies: body::Budget::default(),
        is_demo,
    };
    Router::new()
        .nest("/api", api::routes())
        .merge(console::routes(&gateway))
        .layer(middleware::from_fn_with_state(hosts, guard::check))
        .with_state(gateway)
}
