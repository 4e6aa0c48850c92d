//! Every RPC of the contracts, and the role it needs.

use std::collections::HashMap;
use std::sync::LazyLock;

use prost::Message;
use prost_types::method_options::IdempotencyLevel;

use crate::Role;

#[derive(Debug)]
pub(crate) struct Method {
    /// `package.Service/Method`.
    pub name: String,
    pub role: Role,
    pub streams_requests: bool,
    pub streams_responses: bool,
}

/// The RPC at a request's path. What the descriptors lack cannot be called.
pub(crate) fn find(uri: &http::Uri) -> Option<&'static Method> {
    static METHODS: LazyLock<HashMap<String, Method>> = LazyLock::new(read_descriptors);
    METHODS.get(uri.path().trim_start_matches('/'))
}

/// The status with which a response begins.
pub(crate) fn code_of(response: &http::Response<tonic::body::Body>) -> tonic::Code {
    match response.headers().get("grpc-status") {
        Some(code) => tonic::Code::from_bytes(code.as_bytes()),
        None => tonic::Code::Ok,
    }
}

fn read_descriptors() -> HashMap<String, Method> {
    let mut methods = HashMap::new();
    for file in Files::decode(aerorel_contracts::BARE_DESCRIPTORS)
        .unwrap_or_default()
        .files
    {
        for service in file.services {
            for method in &service.methods {
                let name = format!("{}.{}/{}", file.package, service.name, method.name);
                let role = role(&service.name, method);
                methods.insert(
                    name.clone(),
                    Method {
                        name,
                        role,
                        streams_requests: method.client_streaming,
                        streams_responses: method.server_streaming,
                    },
                );
            }
        }
    }
    methods
}

fn role(service: &str, method: &MethodDescriptor) -> Role {
    let level = method.options.as_ref().map(|it| it.idempotency_level);
    if service == "AdminService" {
        Role::Admin
    } else if level == Some(IdempotencyLevel::NoSideEffects.into()) {
        Role::Reader
    } else {
        Role::Editor
    }
}

/// A `FileDescriptorSet` less its messages and comments, which would slow every command's start.
#[derive(Message)]
struct Files {
    #[prost(message, repeated, tag = "1")]
    files: Vec<File>,
}

#[derive(Message)]
struct File {
    #[prost(string, tag = "2")]
    package: String,
    #[prost(message, repeated, tag = "6")]
    services: Vec<ServiceDescriptor>,
}

#[derive(Message)]
struct ServiceDescriptor {
    #[prost(string, tag = "1")]
    name: String,
    #[prost(message, repeated, tag = "2")]
    methods: Vec<MethodDescriptor>,
}

#[derive(Message)]
struct MethodDescriptor {
    #[prost(string, tag = "1")]
    name: String,
    #[prost(message, optional, tag = "4")]
    options: Option<MethodOptions>,
    #[prost(bool, tag = "5")]
    client_streaming: bool,
    #[prost(bool, tag = "6")]
    server_streaming: bool,
}

#[derive(Message)]
struct MethodOptions {
    #[prost(int32, tag = "34")]
    idempotency_level: i32,
}
