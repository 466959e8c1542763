//! Tests that drive the real binary over HTTP. They are one binary, because each one more costs a link.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod accounts;
mod api;
mod backups;
mod browser;
mod buyers;
mod changes;
mod changes_prices;
mod cluster;
mod commands;
mod crashes;
mod crashes_writers;
mod crawling;
mod exports;
mod exports_feeds;
mod external_login;
mod formats;
mod formats_sample;
mod full_disk;
mod main_job;
mod pages;
mod pages_safety;
mod pages_support;
mod permissions;
mod races;
mod sites;
mod slow_clients;
mod support;
mod tmf620;
mod wmarket;
