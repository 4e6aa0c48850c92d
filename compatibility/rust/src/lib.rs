//! A program written against each release. While it compiles, no public Rust item has changed.
#![allow(dead_code, deprecated, unused_imports, clippy::all)]

mod v0_1_0;
