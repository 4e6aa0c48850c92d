//! What a credential allows, or why it is refused.

use crate::{Error, Role};

#[derive(Clone)]
pub(super) struct Grant {
    pub subject: String,
    pub tenant: String,
    pub role: Role,
}

pub(super) fn refused(why: impl Into<String>) -> Error {
    tonic::Status::unauthenticated(why).into()
}
