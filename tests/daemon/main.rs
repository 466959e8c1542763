//! Tests that drive the real binary over HTTP. They are one binary, because each one more costs a link.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod accounts;
mod api;
mod buyers;
mod commands;
mod crawling;
mod main_job;
mod races;
mod support;
