//! Reads request bodies within limits of size, time and total memory.

use std::time::Duration;

use aerorel_runtime::{FairLimit, Portion};
use axum::body::BodyDataStream;
use axum::extract::Request;
use bytes::Bytes;
use futures::StreamExt;
use tonic::Status;

use crate::failure::{Failure, Result};

const ALL_BODIES_BYTES: usize = 512 << 20;
/// A sender that stalls gives its share of the budget back.
const IDLE_TIMEOUT: Duration = Duration::from_secs(30);

/// The bytes that all requests together may hold.
#[derive(Clone)]
pub struct Budget(FairLimit);

/// A body that is arriving.
pub struct IncomingBody {
    chunks: BodyDataStream,
    /// How many more bytes it may have.
    room: usize,
    limit: usize,
    /// Its share of the budget. Keep it until the request is answered.
    pub share: Portion,
}

impl Default for Budget {
    fn default() -> Self {
        Self(FairLimit::new(ALL_BODIES_BYTES))
    }
}

impl Budget {
    pub fn open(&self, request: Request, tenant: &str, limit: usize) -> Result<IncomingBody> {
        let declared = request.headers().get(http::header::CONTENT_LENGTH);
        if declared.and_then(|length| length.to_str().ok()?.parse().ok()) > Some(limit) {
            return Err(too_large(limit));
        }
        Ok(IncomingBody {
            chunks: request.into_body().into_data_stream(),
            room: limit,
            limit,
            share: self.0.take(tenant, 0).ok_or_else(busy)?,
        })
    }

    pub async fn read(
        &self,
        request: Request,
        tenant: &str,
        limit: usize,
    ) -> Result<(Vec<u8>, Portion)> {
        let (mut body, mut bytes) = (self.open(request, tenant, limit)?, Vec::new());
        while let Some(chunk) = body.next().await? {
            bytes.extend_from_slice(&chunk);
        }
        Ok((bytes, body.share))
    }
}

impl IncomingBody {
    pub async fn next(&mut self) -> Result<Option<Bytes>> {
        let stalled = |_| Status::deadline_exceeded("the body stopped arriving");
        let chunk = tokio::time::timeout(IDLE_TIMEOUT, self.chunks.next())
            .await
            .map_err(stalled)?;
        let Some(chunk) = chunk
            .transpose()
            .map_err(|_| Failure::invalid("body", "was cut short"))?
        else {
            return Ok(None);
        };
        if chunk.len() > self.room {
            return Err(too_large(self.limit));
        }
        self.room -= chunk.len();
        if !self.share.grow(chunk.len()) {
            return Err(busy());
        }
        Ok(Some(chunk))
    }
}

fn too_large(limit: usize) -> Failure {
    let size = match limit >> 20 {
        0 => format!("{} KiB", limit >> 10),
        mebibytes => format!("{mebibytes} MiB"),
    };
    Status::out_of_range(format!("the body is larger than the limit of {size}")).into()
}

fn busy() -> Failure {
    Status::resource_exhausted("too many uploads are in progress; try again later").into()
}

#[cfg(test)]
mod tests {
    use tonic::Code;

    use super::*;

    #[tokio::test]
    async fn bodies_stay_within_their_limit_and_their_tenants_share_of_the_budget() {
        let budget = Budget(FairLimit::new(8));
        let read = async |tenant, text: &'static str, limit| {
            budget.read(Request::new(text.into()), tenant, limit).await
        };
        let code = |outcome: Result<_>| outcome.err().map(|failure| failure.0.code());
        assert_eq!(code(read("a", "12345", 4).await), Some(Code::OutOfRange));
        let held = read("a", "123456", 6).await.unwrap();
        assert_eq!(code(read("a", "1", 5).await), Some(Code::ResourceExhausted));
        assert_eq!(
            code(read("b", "123", 5).await),
            Some(Code::ResourceExhausted)
        );
        assert_eq!(code(read("b", "12", 5).await), None);
        drop(held);
        assert_eq!(read("a", "1234", 5).await.unwrap().0, b"1234");
    }
}
