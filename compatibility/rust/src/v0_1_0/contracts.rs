//! Written by `scripts/freeze-rust-api.py`. Never edit it.
const _: () = { fn f<>() { let _: &'static prost_reflect::DescriptorPool = aerorel_contracts::json::pool(); } };
const _: () = { fn f<M: prost::Message + prost::Name>(a0: & M) { let _: std::result::Result<std::string::String, serde_json::Error> = aerorel_contracts::json::to_string::<M>(a0); } };
const _: () = { fn f<>(a0: & prost_types::Timestamp) { let _: std::option::Option<chrono::DateTime<chrono::Utc>> = aerorel_contracts::time::from_timestamp(a0); } };
const _: () = { fn f<>(a0: chrono::DateTime<chrono::Utc>) { let _: prost_types::Timestamp = aerorel_contracts::time::to_timestamp(a0); } };
const _: () = { fn f() { let _: & [u8] = aerorel_contracts::DESCRIPTORS; } };
const _: () = { fn f() { let _: usize = aerorel_contracts::MAX_MESSAGE_BYTES; } };
