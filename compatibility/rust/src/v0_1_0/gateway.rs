//! Written by `scripts/freeze-rust-api.py`. Never edit it.
const _: () = { async fn f<>(a0: & aerorel_runtime::Host) { let _: std::result::Result<(), tonic::Status> = aerorel_gateway::demo::fill(a0).await; } };
const _: () = { fn f<>(a0: & aerorel_runtime::Server, a1: & [aerorel_runtime::Service], a2: bool) { let _: axum::Router = aerorel_gateway::router(a0, a1, a2); } };
