use super::market::{JSON, Market, account, changed, in_both_formats, undated};
use crate::support::{PASSWORD, Value, json, offer};

const REQUIRED: &str = "This field is required.";
const MIX: &str = "Password must contain one number, one letter and one unique character such as !#$%&?";

#[test]
fn anybody_signs_up_and_reads_users() {
    in_both_formats(|market| {
        let visitor = market.visitor();
        let first =
            changed(&account("FIWARE Example"), json!({"company": "Sample Works", "email": "Buyer@example.org"}));
        assert_eq!(visitor.create("/user", first), "/user/fiware-example");
        assert_eq!(visitor.create("/user/", account("Fiware  example")), "/user/fiware-example-1");
        let shown = json!({
            "userName": "fiware-example", "displayName": "FIWARE Example", "company": "Sample Works",
            "imageUrl": "https://secure.gravatar.com/avatar/55f8cdcc5a1227fa34a975ca1f95e9eb?d=identicon",
        });
        assert_eq!(undated(visitor.read("/user/FIWARE-example"), &["createdAt"]), shown);
        assert!(visitor.read("/user/fiware-example-1").get("company").is_none());
        assert_eq!(visitor.each("/user", "userName"), "fiware-example fiware-example-1");
        assert_eq!(visitor.each("/user/?offset=1&max=1", "userName"), "fiware-example-1");
        visitor.get("/user/Nobody").refused(404, "User Nobody not found");
        visitor.get("/user/stoa-admin").refused(404, "User stoa-admin not found");
    });
}

#[test]
fn the_first_fault_of_a_user_is_reported() {
    in_both_formats(|market| {
        let (_, editor) = (market.user("taken"), market.user("editor"));
        for (field, value, message) in [
            ("displayName", "Buyer 1", "This field only accepts letters and white spaces."),
            ("displayName", "ab", "This field must be at least 3 chars."),
            ("displayName", &"a".repeat(31), "This field must not exceed 30 chars."),
            ("email", "example@examplecom", "This field must be a valid email."),
            ("email", "t@", "This field must be a valid email."),
            ("email", "TAKEN@example.org", "This email is already registered."),
            ("password", "pass1!", "This field must be at least 8 chars."),
            ("password", &"pass1!".repeat(6), "This field must not exceed 30 chars."),
            ("password", "password1", MIX),
            ("password", "password!", MIX),
            ("company", "A&B Works", "This field only accepts letters, numbers, white spaces and hyphens."),
            ("company", "ab", "This field must be at least 3 chars."),
            ("company", &"a".repeat(31), "This field must not exceed 30 chars."),
        ] {
            market.visitor().post("/user", changed(&account("buyer"), json!({field: value}))).invalid(field, message);
            editor.post("/user/editor", json!({field: value})).invalid(field, message);
        }
        for field in ["displayName", "email", "password"] {
            for nothing in [Value::Null, json!("")] {
                let faulty = changed(&account("buyer 1"), json!({field: nothing}));
                market.visitor().post("/user", faulty).invalid(field, REQUIRED);
            }
        }
        editor.post("/user/editor", json!({"email": ""})).invalid("email", "This field must be a valid email.");
    });
}

#[test]
fn users_change_and_delete_only_themselves() {
    in_both_formats(|market| {
        let (buyer, other) = (market.user("marketplaceA"), market.user("other"));
        for stranger in [&other, &market.visitor()] {
            stranger.post("/user/MarketplaceA", json!({"displayName": "x"})).forbidden("update user MarketplaceA");
            stranger.delete("/user/marketplacea").forbidden("delete user marketplacea");
            stranger.post("/user/nobody", json!({"displayName": "x"})).refused(404, "User nobody not found");
            stranger.delete("/user/nobody").refused(404, "User nobody not found");
        }
        buyer
            .post("/user/marketplacea", json!({"displayName": "New Name", "userName": "new", "email": null}))
            .empty(200);
        assert_eq!(buyer.read("/user/marketplacea")["displayName"], "New Name");
        buyer
            .post("/user/marketplacea/", json!({"email": "new_email__@example.com", "password": "another-1?"}))
            .empty(200);
        buyer.get("/store").bare(401);
        market.login("marketplaceA@example.org", "another-1?").get("/store").bare(401);
        let buyer = market.login("NEW_email__@example.com", "another-1?");
        buyer.delete("/user/marketplacea").empty(204);
        buyer.get("/store").bare(401);
        assert_eq!(other.each("/user", "userName"), "other");
    });
}

#[test]
fn a_deleted_user_takes_their_content_and_nobody_elses() {
    in_both_formats(|market| {
        let (leaver, stayer) = (market.user("leaver"), market.user("stayer"));
        let (own, kept) = (leaver.store("own"), stayer.store("kept"));
        let map = [offer("Map").category("Widgets")];
        market.publish(&leaver, &own, "first", &map);
        market.publish(&leaver, &kept, "guest", &map);
        let offering = market.publish(&stayer, &kept, "main", &map) + "/offering/map";
        for subject in [&kept, &offering] {
            leaver.review(subject, 1);
            stayer.review(subject, 4);
        }
        leaver.post(&format!("{offering}/bookmark"), Value::Null).empty(204);
        leaver.read(&offering);
        leaver.delete("/user/leaver").empty(204);

        assert_eq!((stayer.names("/store"), stayer.names("/description")), ("kept".into(), "main".into()));
        assert_eq!(stayer.names("/offering/viewedByOthers"), "");
        assert_eq!(stayer.names("/category/widgets/offering"), "map");
        for subject in [&kept, &offering] {
            assert_eq!(stayer.read(subject)["averageScore"], 4.0);
            assert_eq!(stayer.each(&format!("{subject}/review"), "user"), "stayer");
        }
        assert_eq!(market.user("leaver").names("/offering/bookmark"), "");
    });
}

#[test]
fn without_lax_permissions_visitors_learn_nothing_of_users() {
    let market = Market::with(JSON, &[]);
    let (visitor, buyer) = (market.visitor(), market.user("buyer"));
    market.user("other");
    for path in ["/user", "/user/buyer", "/user/nobody"] {
        visitor.get(path).bare(401);
    }
    for name in ["buyer", "nobody"] {
        visitor.delete(&format!("/user/{name}")).forbidden(&format!("delete user {name}"));
    }
    assert_eq!(buyer.read("/user/other")["displayName"], "other");
    buyer.get("/user").forbidden("list users: only an operator may do this");
    assert_eq!(market.api(market.daemon.admin()).each("/user", "userName"), "buyer other");
}

#[test]
fn a_token_alone_changes_no_password() {
    let market = Market::with(JSON, &[]);
    let token = market.user("buyer").client.post("/me/tokens", json!({"name": "script"})).expect(201);
    let holder = market.api(market.daemon.visitor().bearer(token["token"].as_str().unwrap()));
    for change in [json!({"password": "another-1?"}), json!({"email": "new@example.org"})] {
        holder
            .post("/user/buyer", change)
            .forbidden("update user buyer: a new email or password needs Basic credentials");
    }
    holder.post("/user/buyer", json!({"company": "Sample Works"})).empty(200);
    assert_eq!(market.login("buyer", PASSWORD).read("/user/buyer")["company"], "Sample Works");
}
