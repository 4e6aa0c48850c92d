//! A failed request, and its form as JSON.

use axum::Json;
use axum::response::{IntoResponse, Response};
use http::{HeaderValue, StatusCode, header};
use serde_json::{Value, json};
use tonic::{Code, Status};
use tonic_types::StatusExt;

pub type Result<T, E = Failure> = std::result::Result<T, E>;

/// Every failure is a gRPC status, whether a service or the gateway raised it.
#[derive(Clone, Debug)]
pub struct Failure(pub Status);

impl Failure {
    pub fn invalid(field: impl Into<String>, why: impl std::fmt::Display) -> Self {
        aerorel_runtime::Error::invalid(field, why).into()
    }

    pub fn internal(cause: impl std::fmt::Display) -> Self {
        aerorel_runtime::Error::internal(cause).into()
    }

    /// The name and HTTP status that `google.rpc.Code` gives the code.
    pub fn kind(&self) -> (&'static str, StatusCode) {
        let (name, status) = match self.0.code() {
            Code::Ok | Code::Unknown => ("UNKNOWN", 500),
            Code::Cancelled => ("CANCELLED", 499),
            Code::InvalidArgument => ("INVALID_ARGUMENT", 400),
            Code::DeadlineExceeded => ("DEADLINE_EXCEEDED", 504),
            Code::NotFound => ("NOT_FOUND", 404),
            Code::AlreadyExists => ("ALREADY_EXISTS", 409),
            Code::PermissionDenied => ("PERMISSION_DENIED", 403),
            Code::ResourceExhausted => ("RESOURCE_EXHAUSTED", 429),
            Code::FailedPrecondition => ("FAILED_PRECONDITION", 400),
            Code::Aborted => ("ABORTED", 409),
            Code::OutOfRange => ("OUT_OF_RANGE", 400),
            Code::Unimplemented => ("UNIMPLEMENTED", 501),
            Code::Internal => ("INTERNAL", 500),
            Code::Unavailable => ("UNAVAILABLE", 503),
            Code::DataLoss => ("DATA_LOSS", 500),
            Code::Unauthenticated => ("UNAUTHENTICATED", 401),
        };
        let status = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        (name, status)
    }

    pub fn to_json(&self) -> Value {
        let mut violations = Vec::new();
        if let Some(details) = self.0.get_details_bad_request() {
            for it in details.field_violations {
                violations.push(json!({"field": it.field, "description": it.description}));
            }
        }
        json!({"error": {"code": self.kind().0, "message": self.0.message(), "fieldViolations": violations}})
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let mut response = (self.kind().1, Json(self.to_json())).into_response();
        // The console shows it as a page instead.
        response.extensions_mut().insert(self.clone());
        if self.0.code() == Code::Unauthenticated {
            let scheme = HeaderValue::from_static("Bearer");
            response
                .headers_mut()
                .insert(header::WWW_AUTHENTICATE, scheme);
        }
        response
    }
}

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        Self(status)
    }
}

impl From<aerorel_runtime::Error> for Failure {
    fn from(error: aerorel_runtime::Error) -> Self {
        Self(error.into())
    }
}

impl From<aerorel_tables::Error> for Failure {
    fn from(error: aerorel_tables::Error) -> Self {
        Self(Status::invalid_argument(error.to_string()))
    }
}
