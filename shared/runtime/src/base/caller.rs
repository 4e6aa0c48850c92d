//! Who is asking.

use std::sync::Arc;

use http::HeaderValue;
use prost::Message;

use super::methods::Method;
use super::names::fingerprint;
use crate::{Error, Result, Role};

/// The request header that names a tenant.
pub(crate) const TENANT_HEADER: &str = "aerorel-tenant";

/// Who sent a request or an event, for which tenant, and in what role.
#[derive(Debug, Clone)]
pub struct Caller {
    tenant: Arc<str>,
    subject: Arc<str>,
    role: Role,
    /// The `authorization` header, marked sensitive, for calls to peers.
    pub(crate) credential: Option<HeaderValue>,
    pub(crate) method: Option<&'static Method>,
    /// Tells a retry from another request under the same ID. Empty for a stream.
    pub(crate) fingerprint: Vec<u8>,
    pub(crate) event_id: String,
    pub(crate) event_source: Option<String>,
}

impl Caller {
    /// The caller and the message of a unary request.
    pub fn accept<M: Message>(request: tonic::Request<M>) -> Result<(Self, M)> {
        let (metadata, extensions, message) = request.into_parts();
        let caller = Self::of_unary(metadata, extensions, &|| message.encode_to_vec())?;
        Ok((caller, message))
    }

    /// The caller of any request, streamed ones included.
    pub fn of<T>(request: &tonic::Request<T>) -> Result<Self> {
        Self::from_extensions(request.extensions())
    }

    pub fn tenant(&self) -> &str {
        &self.tenant
    }

    pub fn subject(&self) -> &str {
        &self.subject
    }

    pub fn role(&self) -> Role {
        self.role
    }

    /// The ID of the event that is being handled; otherwise empty.
    pub fn event_id(&self) -> &str {
        &self.event_id
    }

    /// The CloudEvents source of that event, if it came from outside and names one.
    pub fn event_source(&self) -> Option<&str> {
        self.event_source.as_deref()
    }

    /// Takes the request's head by value, so that its destructor is compiled here alone.
    fn of_unary(
        _metadata: tonic::metadata::MetadataMap,
        extensions: http::Extensions,
        encoded_message: &dyn Fn() -> Vec<u8>,
    ) -> Result<Self> {
        let mut caller = Self::from_extensions(&extensions)?;
        let writes = caller.method.is_some_and(|it| it.role > Role::Reader);
        if writes {
            caller.fingerprint = fingerprint(&encoded_message());
        }
        Ok(caller)
    }

    fn from_extensions(extensions: &http::Extensions) -> Result<Self> {
        let caller = extensions.get::<Self>().cloned();
        caller.ok_or_else(|| Error::internal("a request reached its handler without a caller"))
    }

    pub(crate) fn new(tenant: &str, subject: &str, role: Role) -> Self {
        Self {
            tenant: tenant.into(),
            subject: subject.into(),
            role,
            credential: None,
            method: None,
            fingerprint: Vec::new(),
            event_id: String::new(),
            event_source: None,
        }
    }
}
