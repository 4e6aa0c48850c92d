//! Written by `scripts/freeze-rust-api.py`. Never edit it.
const _: () = { fn f<>() { let _: aerorel_runtime::Service = aerorel_protection_server::service(); } };
