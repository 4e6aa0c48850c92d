//! The one error type, and its one translation to a gRPC status.

use std::fmt::Display;
use std::panic::AssertUnwindSafe;

use aerorel_checks::CalculationError;
use futures::FutureExt;
use futures::future::BoxFuture;
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, FieldViolation, StatusExt};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{}", describe(.0))]
    Invalid(Vec<Violation>),
    #[error("{0}")]
    NotFound(String),
    #[error("{0}")]
    AlreadyExists(String),
    #[error("{0}")]
    FailedPrecondition(String),
    /// Lost to a concurrent write.
    #[error("{0}")]
    Aborted(String),
    #[error("{0}")]
    ResourceExhausted(String),
    #[error("{0}")]
    Unavailable(String),
    #[error("the work was cancelled")]
    Cancelled,
    /// A fault of the product. The cause is logged, and kept from the caller.
    #[error("{0}")]
    Internal(String),
    /// A status to pass on as it is, such as a peer's.
    #[error("{}", .0.message())]
    Status(#[from] Status),
}

/// What is wrong with one field of a request.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Violation {
    /// A path such as `parts[2].cost`.
    pub field: String,
    pub description: String,
}

impl Violation {
    pub fn new(field: impl Into<String>, description: impl Display) -> Self {
        Self {
            field: field.into(),
            description: description.to_string(),
        }
    }
}

impl Error {
    pub fn invalid(field: impl Into<String>, description: impl Display) -> Self {
        Self::one_violation(field.into(), &description)
    }

    fn one_violation(field: String, description: &dyn Display) -> Self {
        Self::Invalid(vec![Violation::new(field, description)])
    }

    pub fn internal(cause: impl Display) -> Self {
        Self::Internal(cause.to_string())
    }

    pub fn code(&self) -> Code {
        match self {
            Self::Invalid(_) => Code::InvalidArgument,
            Self::NotFound(_) => Code::NotFound,
            Self::AlreadyExists(_) => Code::AlreadyExists,
            Self::FailedPrecondition(_) => Code::FailedPrecondition,
            Self::Aborted(_) => Code::Aborted,
            Self::ResourceExhausted(_) => Code::ResourceExhausted,
            Self::Unavailable(_) => Code::Unavailable,
            Self::Cancelled => Code::Cancelled,
            Self::Internal(_) => Code::Internal,
            Self::Status(status) => status.code(),
        }
    }

    /// Whether the same input is bound to fail again.
    pub(crate) fn is_permanent(&self) -> bool {
        self.code() == Code::InvalidArgument
    }
}

// A status travels in HTTP/2 headers, of which many clients accept only 8 KiB.
const MAX_VIOLATIONS: usize = 10;
const MAX_STATUS_BYTES: usize = 1200;

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let code = error.code();
        let message = clipped(&error.to_string(), MAX_STATUS_BYTES);
        match error {
            Error::Status(status) => status,
            Error::Invalid(violations) => {
                let shown = &violations[..violations.len().min(MAX_VIOLATIONS)];
                let room = 2 * MAX_STATUS_BYTES / shown.len().max(2);
                let fields: Vec<_> = shown
                    .iter()
                    .map(|v| {
                        FieldViolation::new(clipped(&v.field, 80), clipped(&v.description, room))
                    })
                    .collect();
                Status::with_error_details(code, message, ErrorDetails::with_bad_request(fields))
            }
            Error::Internal(cause) => {
                tracing::error!(%cause, "internal error");
                Status::internal("internal error; the server's log has the cause")
            }
            _ => Status::new(code, message),
        }
    }
}

impl From<aerorel_checks::Invalid> for Error {
    fn from(invalid: aerorel_checks::Invalid) -> Self {
        Self::invalid(invalid.field, invalid.reason)
    }
}

impl From<CalculationError> for Error {
    fn from(error: CalculationError) -> Self {
        match error {
            CalculationError::Invalid { field, problem } => Self::invalid(field, problem),
            CalculationError::Cancelled => Self::Cancelled,
        }
    }
}

impl From<prost::DecodeError> for Error {
    fn from(error: prost::DecodeError) -> Self {
        Self::Internal(format!("a stored message is damaged: {error}"))
    }
}

/// Turns a panic into an error, so that one bad input cannot end a worker.
pub(crate) async fn contained<T>(work: BoxFuture<'_, Result<T>>) -> Result<T> {
    let outcome = AssertUnwindSafe(work).catch_unwind().await;
    outcome.unwrap_or_else(|_| Err(Error::internal("the handler panicked")))
}

/// At most `bytes` of a text, without the NUL characters that PostgreSQL refuses.
pub(crate) fn clipped(text: &str, bytes: usize) -> String {
    let kept = &text[..text.floor_char_boundary(bytes)];
    let ending = if kept.len() < text.len() { "..." } else { "" };
    format!("{}{ending}", kept.replace('\0', "?"))
}

fn describe(violations: &[Violation]) -> String {
    let mut parts: Vec<_> = violations
        .iter()
        .take(MAX_VIOLATIONS)
        .map(|violation| format!("{}: {}", violation.field, violation.description))
        .collect();
    if violations.len() > MAX_VIOLATIONS {
        parts.push(format!("and {} more", violations.len() - MAX_VIOLATIONS));
    }
    parts.join("; ")
}

/// An error and its sources, on one line.
pub(crate) fn causes(error: &dyn std::error::Error) -> String {
    let mut texts: Vec<_> = std::iter::successors(Some(error), |&error| error.source())
        .map(ToString::to_string)
        .collect();
    texts.dedup();
    texts.join(": ")
}
