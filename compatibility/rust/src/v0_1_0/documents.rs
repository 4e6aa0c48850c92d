//! Written by `scripts/freeze-rust-api.py`. Never edit it.
const _: () = { fn f<M: >(value: &aerorel_documents::Document::<M>) { let aerorel_documents::Document { r#message: f_message, r#places: f_places,  } = value; let _: &M = f_message; let _: &aerorel_documents::Places = f_places;  } };
const _: () = { fn f<>(value: &aerorel_documents::Places) { let aerorel_documents::Places { .. } = value;  } };
const _: () = { fn f<>(a0: & aerorel_documents::Places, a1: & str, a2: tonic::Status) { let _: tonic::Status = <aerorel_documents::Places>::blame(a0, a1, a2); } };
const _: () = { fn f<>(a0: & aerorel_documents::Places, a1: & str, a2: & str) { let _: std::option::Option<aerorel_tables::Error> = <aerorel_documents::Places>::locate(a0, a1, a2); } };
const _: () = { fn f<>() { fn has<T: std::marker::Send>() {} has::<aerorel_documents::Places>(); } };
const _: () = { fn f<>() { fn has<T: std::marker::Sync>() {} has::<aerorel_documents::Places>(); } };
const _: () = { fn f<>() { fn has<T: std::clone::Clone>() {} has::<aerorel_documents::Places>(); } };
const _: () = { fn f<>() { fn has<T: std::fmt::Debug>() {} has::<aerorel_documents::Places>(); } };
const _: () = { fn f<M: prost::Message + prost::Name + std::default::Default>(a0: & aerorel_tables::Source) { let _: std::result::Result<aerorel_tables::Read<aerorel_documents::Document<M>>, aerorel_tables::Error> = aerorel_documents::read::<M>(a0); } };
