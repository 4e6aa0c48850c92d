//! The style sheet, the icon and the scripts, embedded in the binary.

use axum::Router;
use axum::routing::get;
use http::header::CONTENT_TYPE;

use crate::state::Gateway;

macro_rules! assets {
    ($($name:literal: $kind:literal),* $(,)?) => {
        &[$((
            concat!("/assets/", $name),
            concat!($kind, "; charset=utf-8"),
            include_str!(concat!("../../assets/", $name)),
        )),*]
    };
}

/// The path, content type and text of each.
const ASSETS: &[(&str, &str, &str)] = assets! {
    "console.css": "text/css",
    "icon.svg": "image/svg+xml",
    "console.js": "text/javascript",
    "dom.js": "text/javascript",
    "forms.js": "text/javascript",
    "live.js": "text/javascript",
    "tables.js": "text/javascript",
    "working.js": "text/javascript",
};

pub fn routes() -> Router<Gateway> {
    let mut router = Router::new();
    for &(path, kind, text) in ASSETS {
        router = router.route(path, get(([(CONTENT_TYPE, kind)], text)));
    }
    router
}
