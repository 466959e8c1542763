use std::os::unix::fs::PermissionsExt;

use super::*;

/// Each server as `user:password@host:port/database`.
fn logins(text: &str, variables: &[(&str, &str)]) -> Vec<String> {
    let environment = |name: &str| variables.iter().find(|(set, _)| *set == name).map(|(_, value)| (*value).to_owned());
    let shown = |Server { name, config, .. }: Server| {
        let password = String::from_utf8_lossy(config.get_password().unwrap_or_default());
        format!("{}:{password}@{name}/{}", config.get_user().unwrap(), config.get_dbname().unwrap())
    };
    parse(text, &environment).unwrap().0.into_iter().map(shown).collect()
}

#[test]
fn both_forms_give_each_server_and_the_tls_options() {
    for text in [
        "postgres://stoa:a%20'?b@one,two:6432/market?sslmode=verify-full&connect_timeout=5&sslrootcert=/my%20ca.pem\n",
        r"host=one,two port=5432,6432 sslrootcert = '/my ca.pem' user=stoa password='a \'?b' dbname=market",
    ] {
        assert_eq!(logins(text, &[]), ["stoa:a '?b@one:5432/market", "stoa:a '?b@two:6432/market"]);
        let (_, options) = parse(text, &|_| None).unwrap();
        assert_eq!((&*options["sslmode"], &*options["sslrootcert"]), ("verify-full", "/my ca.pem"));
    }
}

#[test]
fn every_part_of_a_url_may_be_missing_or_be_given_in_the_query() {
    for (text, login) in [
        ("postgres://u@db/market?port=5433", "u:@db:5433/market"),
        ("postgres://u@db:1/market?port=5433&host=other&dbname=shop&user=v", "v:@other:5433/shop"),
        ("postgres://db:5433/market?user=u@corp&password=a@b/c", "u@corp:a@b/c@db:5433/market"),
        ("postgresql://u@[::1]:5433", "u:@::1:5433/u"),
        ("postgres://u@%2Frun%2Fdb/market", "u:@/run/db:5432/market"),
        ("postgres:///market?host=/run/db&user=u", "u:@/run/db:5432/market"),
        ("postgres://u:a@b@db/market", "u:a@b@db:5432/market"),
        ("postgres://u:a/b@db", "u:a/b@db:5432/u"),
        ("postgres://u:12/b@db/market", "u:12/b@db:5432/market"),
    ] {
        assert_eq!(logins(text, &[]), [login]);
    }
    assert!(parse("postgres://u@/market", &|_| None).unwrap().0[0].is_local);
}

#[test]
fn the_string_beats_the_service_which_beats_variables_and_the_password_file_comes_last() {
    let home = tempfile::tempdir().unwrap();
    let services = "[other]\nport=1\n[market]\n# port=2\nhost=one,two\nuser=filed\n[last]\ndbname=wrong\n";
    std::fs::write(home.path().join(".pg_service.conf"), services).unwrap();
    let passwords = home.path().join(".pgpass");
    std::fs::write(&passwords, "#one:*:*:*:no\r\none:1:*:*:no\r\none:7:shop:u:a\\:b\\\\\r\n*:*:*:u:any\r\n").unwrap();
    let variables =
        [("HOME", home.path().to_str().unwrap()), ("PGHOST", "wrong"), ("PGPORT", "7"), ("PGDATABASE", "shop")];
    let with_mode = |mode, more: &[(&str, &str)]| {
        std::fs::set_permissions(&passwords, std::fs::Permissions::from_mode(mode)).unwrap();
        logins("service=market user=u", &[&variables, more].concat())
    };
    assert_eq!(with_mode(0o600, &[]), [r"u:a:b\@one:7/shop", "u:any@two:7/shop"]);
    assert_eq!(with_mode(0o600, &[("PGPASSWORD", "set")]), ["u:set@one:7/shop", "u:set@two:7/shop"]);
    assert_eq!(with_mode(0o644, &[]), ["u:@one:7/shop", "u:@two:7/shop"]);
}

#[test]
fn refusals_name_the_cause_and_not_the_password() {
    for (text, cause) in [
        ("mysql://stoa:hunter2@db/stoa?a=b", "write it as postgres://"),
        ("postgres://stoa:hunter2@db:port/stoa", "`port`"),
        ("postgres://stoa:hunter2/stoa", "`port`"),
        ("postgres://db/stoa?hunter2", "has no `=`"),
        ("host=db password='hunter2", "never closed"),
        ("host=db password=hunter2 colour=red", "`colour`"),
        ("host=a,b,c port=1,2 password=hunter2", "differ in number"),
        ("host=db password=hunter2 gssencmode=require", "`gssencmode` must be one of disable, prefer"),
        ("host=db password=hunter2 sslcrl=revoked.pem", "does not support `sslcrl`"),
    ] {
        let refusal = parse(text, &|_| None).err().unwrap();
        assert!(refusal.contains(cause) && !refusal.contains("hunter2"), "{refusal}");
    }
}
