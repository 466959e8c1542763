//! Tests that drive the real binary over HTTP. They are one binary, because each one more costs a link.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod accounts;
mod alerts;
mod api;
mod backups;
mod browser;
mod buyers;
mod changes;
mod cluster;
mod commands;
mod costly;
mod costs;
mod crashes;
mod crawling;
mod exports;
mod external_login;
mod front_ends;
mod full_disk;
mod goods;
mod large_values;
mod lasting_access;
mod main_job;
mod manual;
mod pages;
mod permissions;
mod platforms;
mod quotas;
mod races;
mod sites;
mod slow_clients;
mod stored_formats;
mod support;
mod tmf620;
mod trust;
mod wmarket;
