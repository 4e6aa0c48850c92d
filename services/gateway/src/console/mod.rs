//! The web console: pages rendered on the server from the services' answers and their clients' reports.
//!
//! Its floors, from the top. Each imports only from those below it.
//!
//! | Modules | Job |
//! |---|---|
//! | `frame` | Signs the user in, and puts the menu round a page |
//! | `menu`, `overview`, `import`, `export` | What spans the services |
//! | `sign_in`, and a module for each service | The pages. `maintenance` also uses those of `fleet` |
//! | `worksheet`, then `columns`, `inputs` and `status` | The parts of forms, and a service's part of the overview |
//! | `widgets` | Tables, cards and notices |
//! | `assets`, `handler`, `page`, `section`, `sorting`, `wording` | Plain values and helpers |

mod assets;
mod columns;
mod export;
mod fleet;
mod frame;
mod handler;
mod import;
mod inputs;
mod lighting;
mod maintenance;
mod menu;
mod overview;
mod page;
mod power;
mod protection;
mod section;
mod sign_in;
mod sorting;
mod spares;
mod status;
mod widgets;
mod wording;
mod worksheet;

pub use protection::trees;

use axum::routing::{get, post};
use axum::{Router, middleware};
use tonic::Status;

use self::handler::boxed;
use crate::failure::Failure;
use crate::state::Gateway;

pub fn routes(gateway: &Gateway) -> Router<Gateway> {
    Router::new()
        .route("/", get(boxed!(overview::page)))
        .route(
            "/import",
            get(boxed!(import::page)).post(boxed!(import::answer)),
        )
        .route(sign_in::PATH, get(sign_in::show).post(sign_in::sign_in))
        .merge(fleet::routes())
        .merge(maintenance::routes())
        .merge(spares::routes())
        .merge(lighting::routes())
        .merge(power::routes())
        .merge(protection::routes())
        .fallback(async || Failure(Status::not_found("there is no such page")))
        .layer(middleware::from_fn_with_state(
            gateway.clone(),
            frame::surround,
        ))
        .route("/sign-out", post(sign_in::sign_out))
        .route("/export/{format}", post(export::table))
        .merge(assets::routes())
}
