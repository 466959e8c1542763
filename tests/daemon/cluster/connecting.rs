//! Getting through to PostgreSQL: connection strings beside the real psql, and PgBouncer.

use std::os::unix::fs::PermissionsExt;

use crate::support::*;

/// Whether Stoa and psql get in. A restore is the shortest command that opens storage, and only the first fills it.
fn stoa_and_psql_connect(server: &Postgres, text: &str, variables: &[(&str, &str)]) -> [Result<(), String>; 2] {
    let (backup, home) = (concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/format-1/stoa.backup"), server.path(""));
    let (mut restore, mut psql) = (stoa(), postgres_program("psql"));
    restore.args(["restore", backup, "--data"]).arg(server.path("unused"));
    restore.env("STOA_STORAGE__URL", text).env("STOA_STORAGE__CONNECT_TIMEOUT", "30s");
    psql.args(["-Xw", "-d", text, "-c", "SELECT 1"]);
    [restore, psql].map(|mut command| {
        let ran = Ran::of(command.env("HOME", &home).envs(variables.iter().copied()));
        if ran.code == 0 || ran.err.contains("storage is not empty") { Ok(()) } else { Err(ran.err) }
    })
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_connection_string_means_what_it_means_to_psql() {
    let server = Postgres::start();
    server.sql("ALTER ROLE stoa PASSWORD 'p@ss:word'");
    for role in ["plain", "secure", "filed"] {
        server.sql(&format!("CREATE ROLE {role} LOGIN PASSWORD 'p@ss:word' IN ROLE stoa"));
    }
    server.stop();
    server.certify("server", "db.test", None);
    let (port, folder) = (server.port.to_string(), server.path("").display().to_string());
    server.configure(&format!(
        "ssl = on\nssl_cert_file = '../server.crt'\nssl_key_file = '../server.key'\nunix_socket_directories = '{folder}'"
    ));
    let rules = "hostnossl stoa plain 127.0.0.1/32 trust\nhostssl stoa secure 127.0.0.1/32 trust\n\
                 host stoa stoa,filed 127.0.0.1/32 scram-sha-256\nlocal stoa stoa trust\n";
    std::fs::write(server.path("data/pg_hba.conf"), rules).unwrap();
    server.resume();
    std::fs::write(server.path(".pgpass"), format!("127.0.0.1:{port}:*:filed:p@ss\\:word\n")).unwrap();
    std::fs::set_permissions(server.path(".pgpass"), std::fs::Permissions::from_mode(0o600)).unwrap();
    let service = format!("[market]\nhost=127.0.0.1\nport={port}\ndbname=stoa\nuser=secure\n");
    std::fs::write(server.path(".pg_service.conf"), service).unwrap();

    let password = [("PGPASSWORD", "p@ss:word")];
    let everything = [("PGHOST", "127.0.0.1"), ("PGPORT", &port), ("PGUSER", "secure"), ("PGDATABASE", "stoa")];
    let check = |connects: bool, text: &str, variables: &[(&str, &str)]| {
        let text = text.replace("HOST", "127.0.0.1").replace("PORT", &port).replace("FOLDER", &folder);
        let outcomes = stoa_and_psql_connect(&server, &text, variables);
        assert!(outcomes.iter().all(|outcome| outcome.is_ok() == connects), "{text}: {outcomes:?}");
    };
    check(true, "postgres://stoa:p%40ss%3Aword@HOST/stoa?port=PORT", &[]);
    check(true, "postgres://HOST:PORT/stoa?user=stoa&password=p@ss:word", &[]);
    check(true, "postgres://stoa@HOST:PORT", &password);
    check(true, "postgres://filed@HOST:PORT/stoa", &[]);
    check(true, "postgresql://", &everything);
    check(true, "service=market", &[]);
    check(true, "application_name=other", &[("PGSERVICE", "market")]);
    check(true, "postgres://stoa@/stoa?host=FOLDER&port=PORT&sslmode=require", &[]);
    check(true, "postgres://plain@HOST:PORT/stoa", &[]);
    check(true, "postgres://plain@HOST:PORT/stoa?sslmode=allow", &[]);
    for options in [
        "target_session_attrs=primary",
        "target_session_attrs=prefer-standby",
        "gssencmode=disable",
        "sslmode=allow",
        "ssl=true",
        "ssl_min_protocol_version=TLSv1.3&sslsni=0&sslcompression=0",
        "client_encoding=UTF8&keepalives_count=3&fallback_application_name=a&options=-c%20work_mem%3D8MB",
    ] {
        check(true, &format!("postgres://secure@HOST:PORT/stoa?{options}"), &[]);
    }
    check(false, "postgres://stoa@HOST:PORT/stoa", &[]);
    check(false, "postgres://stoa:wrong@HOST:PORT/stoa", &password);
    check(false, "postgres://plain@HOST:PORT/stoa?sslmode=require", &[]);
    check(false, "postgres://plain@HOST:PORT/stoa", &[("PGSSLMODE", "require")]);
    check(false, "postgres://secure@HOST:PORT/stoa?sslmode=disable", &[]);
    check(false, "postgres://secure@HOST:PORT/stoa?target_session_attrs=writer", &[]);
    check(false, "service=unknown", &everything);
}

#[test]
#[ignore = "needs PostgreSQL and PgBouncer"]
fn a_pooler_serves_nodes_with_the_stated_pool_and_a_smaller_one_is_named_as_the_cause() {
    let server = Postgres::start();
    let behind = |pooler: &PgBouncer| {
        Daemon::with(&[("storage.url", &pooler.url()), ("storage.pool_size", "2"), ("storage.connect_timeout", "3s")])
    };
    let back_up = |node: &Daemon| node.cli(&["backup", node.folder.path().join("backup").to_str().unwrap()]);
    {
        let pooler = server.pgbouncer(2 * (2 + 2));
        let nodes = [behind(&pooler), behind(&pooler)];
        race(8, |runner| {
            let (node, name) = (&nodes[runner % 2], format!("Store {runner}"));
            node.admin().get(&node.admin().add_store(&name)).ok();
            if runner < 4 {
                back_up(node).ok();
            }
        });
    }
    let pooler = server.pgbouncer(3);
    let node = behind(&pooler);
    node.admin().add_store("North");
    let refused = back_up(&node);
    assert!(refused.code == 1 && refused.err.contains("PgBouncer"), "{refused:?}");
    assert!(refused.err.contains("4 connections for each node"), "{refused:?}");
}
