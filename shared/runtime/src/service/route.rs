//! A generated gRPC server, without its type.

use std::convert::Infallible;
use std::sync::Arc;

use futures::future::BoxFuture;
use http::{Request, Response};
use tonic::body::Body;

pub(crate) type Route =
    Arc<dyn Fn(Request<Body>) -> BoxFuture<'static, Response<Body>> + Send + Sync>;

pub(crate) fn route_to<S>(server: S) -> Route
where
    S: tower::Service<Request<Body>, Response = Response<Body>, Error = Infallible>,
    S: Clone + Send + Sync + 'static,
    S::Future: Send + 'static,
{
    Arc::new(move |request| {
        let mut server = server.clone();
        Box::pin(async move {
            let Ok(()) = std::future::poll_fn(|context| server.poll_ready(context)).await;
            let Ok(response) = server.call(request).await;
            response
        })
    })
}
