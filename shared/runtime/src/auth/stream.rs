//! Ends a stream, in either direction, when its credential expires or is withdrawn.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use futures::future::BoxFuture;
use http::HeaderMap;
use http_body::Frame;
use tonic::Status;
use tonic::body::Body;

use super::Auth;
use crate::Caller;

const CONFIRM_AFTER: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Request,
    Response,
}

struct Guarded {
    /// `None` once the stream has been ended.
    body: Option<Body>,
    direction: Direction,
    refusal: BoxFuture<'static, Status>,
}

pub(crate) fn guard(body: Body, direction: Direction, auth: Arc<Auth>, caller: Caller) -> Body {
    if caller.credential.is_none() {
        return body;
    }
    let refusal = Box::pin(async move {
        loop {
            if let Err(error) = auth.confirm(&caller).await {
                return error.into();
            }
            tokio::time::sleep(CONFIRM_AFTER).await;
        }
    });
    Body::new(Guarded {
        body: Some(body),
        direction,
        refusal,
    })
}

impl http_body::Body for Guarded {
    type Data = Bytes;
    type Error = Status;

    fn poll_frame(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Status>>> {
        let this = self.get_mut();
        let Some(body) = &mut this.body else {
            return Poll::Ready(None);
        };
        let Poll::Ready(refusal) = this.refusal.as_mut().poll(context) else {
            return Pin::new(body).poll_frame(context);
        };
        this.body = None;
        Poll::Ready(Some(match this.direction {
            Direction::Request => Err(refusal),
            Direction::Response => {
                let mut trailers = HeaderMap::new();
                refusal
                    .add_header(&mut trailers)
                    .map(|()| Frame::trailers(trailers))
            }
        }))
    }

    fn is_end_stream(&self) -> bool {
        self.body.as_ref().is_none_or(Body::is_end_stream)
    }
}
