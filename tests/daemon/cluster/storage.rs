//! The PostgreSQL engine by itself.

#[path = "../../../index/catalog/src/storage/conformance.rs"]
mod conformance;

use std::sync::Arc;

use stoa_catalog::storage::{Batch, Direction, KeyRange, LogBounds, PART_BYTES, Storage};
use stoa_config::StorageSettings;

use crate::support::*;

fn open(url: &str) -> Result<Arc<dyn Storage>, String> {
    let patience = "30s".parse().unwrap();
    let settings = StorageSettings { url: url.to_owned().into(), connect_timeout: patience, ..Default::default() };
    stoa_catalog::storage::open(&settings).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_refused(url: &str, cause: &str) {
    let refusal = open(url).err().expect("it was opened");
    assert!(refusal.contains(cause) && !refusal.contains("hunter"), "{refusal}");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn conforms() {
    let server = Postgres::start();
    // Whatever the database's own defaults are.
    server.sql("ALTER DATABASE stoa SET default_transaction_isolation = 'repeatable read'");
    server.sql("CREATE DATABASE stoa_other OWNER stoa");
    conformance::run(&*open(&server.url()).unwrap(), &*open(&format!("{}_other", server.url())).unwrap());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_schema_is_made_once_and_a_newer_one_is_refused() {
    let server = Postgres::start();
    let identities = race(6, |_| open(&server.url()).unwrap().identity().unwrap());
    assert!(identities.iter().all(|identity| *identity == identities[0]));

    let (source, copy) = (server.url(), format!("{}_copy", server.url()));
    conformance::put(&*open(&source).unwrap(), b"key", b"value");
    server.sql("CREATE DATABASE stoa_copy OWNER stoa");
    server.run("pg_dump", &["--format=custom", "--file=dump", &source]);
    server.run("pg_restore", &["--dbname", &copy, "dump"]);
    let copy = open(&copy).unwrap();
    assert_eq!(copy.get(&[b"key".into()]).unwrap(), [Some(b"value".into())]);
    assert_ne!(copy.identity().unwrap(), identities[0]);

    server.sql("UPDATE stoa.state SET version = 99");
    assert_refused(&source, "format version 99");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_server_that_hangs_is_passed_over_and_a_statement_that_hangs_is_given_up() {
    let (server, silent) = (Postgres::start(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let url = format!("postgres://stoa@{},127.0.0.1:{}/stoa", silent.local_addr().unwrap(), server.port);
    let settings = StorageSettings { url: url.into(), timeout: "3s".parse().unwrap(), ..Default::default() };
    let storage = stoa_catalog::storage::open(&settings).unwrap();
    std::thread::scope(|scope| {
        let lock =
            "BEGIN; LOCK stoa.entries; DO $$ BEGIN PERFORM pg_sleep(90); EXCEPTION WHEN query_canceled THEN END $$";
        scope.spawn(|| server.sql(lock));
        let refusal = wait_for("the table to be locked", || storage.get(&[b"key".into()]).err()).to_string();
        assert!(refusal.contains("timeout"), "{refusal}");
        server.sql("SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'PgSleep'");
    });
    conformance::put(&*storage, b"key", b"value");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn tls_checks_as_much_as_sslmode_says() {
    let server = Postgres::start();
    let url = |user: &str, host: &str, options: &str| {
        let options = options.replace('@', server.path("").to_str().unwrap());
        format!(
            "host={host} hostaddr=127.0.0.1 port={} dbname=stoa user={user} password=hunter2 {options}",
            server.port
        )
    };
    assert_refused(&url("stoa", "db.test", "sslmode=require"), "does not support TLS");

    server.sql("ALTER ROLE stoa PASSWORD 'hunter2'; CREATE ROLE certified LOGIN IN ROLE stoa");
    server.stop();
    server.certify("ca", "ca.test", None);
    server.certify("stranger", "db.test", None);
    server.certify("server", "db.test", Some("ca"));
    server.certify("client", "certified", Some("ca"));
    server.configure(
        "ssl = on\nssl_cert_file = '../server.crt'\nssl_key_file = '../server.key'\nssl_ca_file = '../ca.crt'",
    );
    let rules = "hostssl stoa stoa 127.0.0.1/32 scram-sha-256\nhostssl stoa certified 127.0.0.1/32 cert\n";
    std::fs::write(server.path("data/pg_hba.conf"), rules).unwrap();
    server.resume();

    for (user, host, options) in [
        ("stoa", "db.test", "sslmode=verify-full sslrootcert=@ca.crt channel_binding=require"),
        ("stoa", "other.test", "sslmode=verify-ca sslrootcert=@ca.crt"),
        ("stoa", "other.test", "sslmode=require"),
        ("stoa", "other.test", ""),
        ("certified", "db.test", "sslrootcert=@ca.crt sslcert=@client.crt sslkey=@client.key"),
    ] {
        let storage = open(&url(user, host, options)).unwrap_or_else(|error| panic!("{options}: {error}"));
        conformance::put(&*storage, b"key", b"value");
    }
    for (host, options, cause) in [
        ("other.test", "sslmode=verify-full sslrootcert=@ca.crt", "not valid for name"),
        ("db.test", "sslmode=verify-full sslrootcert=@stranger.crt", "UnknownIssuer"),
        ("db.test", "sslmode=require sslrootcert=@stranger.crt", "UnknownIssuer"),
        ("db.test", "sslmode=verify-full", "UnknownIssuer"),
        ("db.test", "sslmode=verify-full sslrootcert=@ca.key", "holds no PEM certificate"),
        ("db.test", "sslmode=disable", "no encryption"),
        ("db.test", "sslmode=on", "verify-full"),
        ("db.test", "password=hunter3", "password authentication failed"),
    ] {
        assert_refused(&url("stoa", host, options), cause);
    }
}
