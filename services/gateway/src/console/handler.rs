//! The one type that every page's handler has. axum compiles its routing anew for each type of handler.

use axum::response::Response;
use futures::future::BoxFuture;

use crate::form::Form;
use crate::user::SignedInUser;

pub type Handler = fn(SignedInUser, Form) -> BoxFuture<'static, Response>;

/// An `async fn(SignedInUser, Form) -> impl IntoResponse` as a [`Handler`].
macro_rules! boxed {
    ($function:path) => {{
        let handler: $crate::console::handler::Handler = |user, form| {
            Box::pin(async move {
                axum::response::IntoResponse::into_response($function(user, form).await)
            })
        };
        handler
    }};
}
pub(super) use boxed;
