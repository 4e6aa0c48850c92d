//! A page without its frame.

use axum::response::{IntoResponse, Response};
use maud::Markup;

/// A handler's answer, which the frame turns into a document.
#[derive(Clone)]
pub struct Page {
    pub title: String,
    pub content: Markup,
}

impl Page {
    pub fn new(title: impl Into<String>, content: Markup) -> Self {
        Self {
            title: title.into(),
            content,
        }
    }
}

impl IntoResponse for Page {
    fn into_response(self) -> Response {
        axum::Extension(self).into_response()
    }
}
