//! Tests that drive the real binary over HTTP. They are one binary, because each one more costs a link.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod main_job;
mod support;
