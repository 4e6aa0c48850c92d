//! Written by `scripts/freeze-rust-api.py`. Never edit it.
const _: () = { fn f() { let _: & str = aerorel_reports::DAY; } };
const _: () = { fn f() { let _: & str = aerorel_reports::MINUTE; } };
const _: () = { fn f() { let _: & str = aerorel_reports::SECOND; } };
const _: () = { fn f<>(a0: impl std::convert::Into<std::string::String>, a1: std::vec::Vec<aerorel_charts::Block>, a2: & std::option::Option<aerorel_contracts::common::v1::Explanation>) { let _: aerorel_charts::Report = aerorel_reports::explained(a0, a1, a2); } };
const _: () = { fn f<>(a0: impl std::convert::Into<std::string::String>, a1: & [aerorel_contracts::common::v1::Point]) { let _: aerorel_charts::Series = aerorel_reports::line(a0, a1); } };
const _: () = { fn f<>(a0: std::option::Option<aerorel_contracts::common::v1::Bounds>) { let _: std::string::String = aerorel_reports::bounds(a0); } };
const _: () = { fn f<>(a0: std::option::Option<prost_types::Timestamp>, a1: & str) { let _: std::string::String = aerorel_reports::time(a0, a1); } };
