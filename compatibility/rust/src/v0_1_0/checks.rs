//! Written by `scripts/freeze-rust-api.py`. Never edit it.
const _: () = { fn f<>(value: &aerorel_checks::Invalid) { let aerorel_checks::Invalid { r#field: f_field, r#reason: f_reason,  } = value; let _: &std::string::String = f_field; let _: &std::string::String = f_reason;  } };
const _: () = { fn f<>(a0: impl std::convert::Into<std::string::String>, a1: impl std::convert::Into<std::string::String>) { let _: aerorel_checks::Invalid = <aerorel_checks::Invalid>::new(a0, a1); } };
const _: () = { fn f<>(a0: bool, a1: & str, a2: & str) { let _: std::result::Result<(), aerorel_checks::Invalid> = <aerorel_checks::Invalid>::unless(a0, a1, a2); } };
const _: () = { fn f<>() { fn has<T: std::marker::Send>() {} has::<aerorel_checks::Invalid>(); } };
const _: () = { fn f<>() { fn has<T: std::marker::Sync>() {} has::<aerorel_checks::Invalid>(); } };
const _: () = { fn f<>() { fn has<T: std::clone::Clone>() {} has::<aerorel_checks::Invalid>(); } };
const _: () = { fn f<>() { fn has<T: std::fmt::Debug>() {} has::<aerorel_checks::Invalid>(); } };
const _: () = { fn f<>() { fn has<T: std::cmp::PartialEq>() {} has::<aerorel_checks::Invalid>(); } };
const _: () = { fn f<>() { fn has<T: std::cmp::Eq>() {} has::<aerorel_checks::Invalid>(); } };
const _: () = { fn f<>() { fn has<T: std::error::Error>() {} has::<aerorel_checks::Invalid>(); } };
const _: () = { fn f<>() { fn has<T: std::fmt::Display>() {} has::<aerorel_checks::Invalid>(); } };
const _: () = { use aerorel_checks::Within; };
const _: () = { fn f<>(a0: & str, a1: f64, a2: std::ops::RangeInclusive<f64>) { let _: std::result::Result<f64, aerorel_checks::Invalid> = aerorel_checks::within(a0, a1, a2); } };
const _: () = { fn f<'a>(a0: & str, a1: impl std::iter::IntoIterator<Item = &'a str>) { let _: std::result::Result<(), aerorel_checks::Invalid> = aerorel_checks::check_names(a0, a1); } };
