use super::market::{JSON, Market, changed, in_both_formats, undated};
use crate::support::{Value, json, offer};

/// One white pixel.
pub const GIF: &str = "R0lGODlhAQABAIAAAP///wAAACwAAAAAAQABAAACAkQBADs=";

#[test]
fn a_store_is_made_read_changed_and_deleted() {
    in_both_formats(|market| {
        let (owner, other) = (market.user("owner"), market.user("other"));
        let fields =
            json!({"displayName": "Acme Map 1.0", "url": "http://127.0.0.1:1234", "comment": "<b> \"it's\" & é"});
        let path = owner
            .create("/store/", changed(&fields, json!({"name": "own", "id": 77, "averageScore": 5.0, "user": null})));
        assert_eq!(path, "/store/acme-map-10");
        let kept = json!({"name": "acme-map-10", "creator": "owner", "lasteditor": "owner", "averageScore": 0.0});
        assert_eq!(undated(other.read("/store/ACME-Map-10"), &["createdAt"]), changed(&fields, kept));

        other.post(&path, json!({"displayName": "!"})).forbidden("update store acme-map-10");
        other.delete("/store/Acme-map-10").forbidden("delete store Acme-map-10");
        owner.post(&path, json!({"displayName": "ACME MAP 1.0", "url": "HTTP://127.0.0.1:1234"})).empty(200);
        owner.post(&path, json!({"displayName": "Renamed", "url": null, "comment": ""})).empty(200);
        let store = owner.read(&path);
        assert_eq!([&store["displayName"], &store["url"], &store["comment"]], ["Renamed", "HTTP://127.0.0.1:1234", ""]);
        assert!(owner.read(&owner.store("plain")).get("comment").is_none());

        owner.delete(&path).empty(204);
        for said in [owner.get(&path), owner.delete(&path), owner.post(&path, json!({"displayName": "!"}))] {
            said.refused(404, "Store acme-map-10 not found");
        }
    });
}

#[test]
fn the_first_fault_of_a_store_or_a_description_is_reported() {
    in_both_formats(|market| {
        let owner = market.user("owner");
        let (taken, edited) = (owner.store("taken"), owner.store("edited"));
        let [first, second] = ["taken", "edited"].map(|name| market.publish(&owner, &edited, name, &[offer("Map")]));
        let descriptions = format!("{edited}/description");
        for (list, taken, item, place) in
            [("/store", &taken, &edited, ""), (&descriptions, &first, &second, " in this Store")]
        {
            let (sound, url) =
                (json!({"displayName": "new", "url": market.shop.url("/new")}), owner.read(taken)["url"].clone());
            for (field, value, message) in [
                ("displayName", "a_name", "This field only accepts letters, numbers, white spaces, dots and hyphens."),
                ("displayName", "a", "This field must be at least 3 chars."),
                ("displayName", &"a".repeat(101), "This field must not exceed 100 chars."),
                ("displayName", "TAKEN", &format!("This name is already in use{place}.")),
                ("url", "https:/host", "This field must be a valid URL."),
                ("url", "javascript://host.example/", "This field must be a valid URL."),
                (
                    "url",
                    &format!("http://host.example/{}", "a".repeat(2_048)),
                    "This field must not exceed 2048 chars.",
                ),
                ("url", url.as_str().unwrap(), &format!("This URL is already in use{place}.")),
                ("comment", &"a".repeat(201), "This field must not exceed 200 chars."),
            ] {
                owner.post(list, changed(&sound, json!({field: value}))).invalid(field, message);
                owner.post(item, json!({field: value})).invalid(field, message);
            }
            owner.post(list, json!({"url": "x"})).invalid("displayName", "This field is required.");
            owner.post(list, json!({"displayName": "!", "url": ""})).invalid("url", "This field is required.");
            // The slug of a renamed one stays taken.
            owner.post(taken, json!({"displayName": "renamed"})).empty(200);
            let again = changed(&sound, json!({"displayName": "taken"}));
            owner.post(list, again).invalid("displayName", &format!("This name is already in use{place}."));
        }
    });
}

#[test]
fn stores_are_paged_and_sorted() {
    in_both_formats(|market| {
        let (owner, other) = (market.user("owner"), market.user("other"));
        for (name, score, comment) in [("Bravo", 5, json!("z")), ("charlie", 1, Value::Null), ("alpha", 3, json!("A"))]
        {
            let store = owner.store(name);
            owner.post(&store, json!({"comment": comment})).empty(200);
            owner.review(&store, score);
            other.review(&store, score);
        }
        for (query, names) in [
            ("", "bravo charlie alpha"),
            ("offset=1&max=2", "charlie alpha"),
            ("offset=3", ""),
            ("max=2000000000&desc=TRUE", "alpha charlie bravo"),
            ("orderBy=id&desc=yes", "bravo charlie alpha"),
            ("orderBy=name", "alpha bravo charlie"),
            ("orderBy=displayName&desc=true&max=2", "charlie bravo"),
            ("orderBy=url", "alpha bravo charlie"),
            ("orderBy=comment", "charlie alpha bravo"),
            ("orderBy=createdAt&offset=2", "alpha"),
            ("orderBy=averageScore&desc=true", "bravo alpha charlie"),
        ] {
            assert_eq!(owner.names(&format!("/store?{query}")), names, "{query}");
        }
        for key in ["Name", "creator.password"] {
            owner.get(&format!("/store?orderBy={key}")).refused(400, &format!("Stores cannot be ordered by {key}."));
        }
    });
}

#[test]
fn an_image_is_checked_and_served_to_anybody() {
    in_both_formats(|market| {
        let (owner, visitor) = (market.user("owner"), market.daemon.visitor());
        let store =
            owner.create("/store", json!({"displayName": "Shop", "url": "http://shop.example", "imageBase64": ""}));
        assert!(owner.read(&store).get("imagePath").is_none());
        assert_eq!(visitor.page("/media/store/shop.png").status, 404);

        let wrapped = format!("{}\r\n {}", &GIF[..9], GIF[9..].trim_end_matches('='));
        owner.post(&store, json!({"imageBase64": wrapped})).empty(200);
        owner.post(&store, json!({"imageBase64": ""})).empty(200);
        assert_eq!(owner.read(&store)["imagePath"], "media/store/shop.png");
        let image = visitor.with("accept", "image/png").page("/media/store/shop.png");
        assert_eq!(
            (image.status, image.header("content-type"), &image.bytes[..4]),
            (200, "image/png", &b"\x89PNG"[..])
        );

        owner
            .post(&store, json!({"imageBase64": "bm8gaW1hZ2U="}))
            .invalid("imageBase64", "This field must be a PNG, JPEG, GIF or WebP image.");
        owner.delete(&store).empty(204);
        assert_eq!(visitor.page("/media/store/shop.png").status, 404);
    });
}

#[test]
fn an_image_past_the_limit_is_told_the_limit() {
    let market = Market::with(JSON, &[("limits.image_size", "10KiB")]);
    let owner = market.user("owner");
    for digits in [13_656, 303_200] {
        let store = json!({"displayName": "Shop", "url": "http://shop.example", "imageBase64": "A".repeat(digits)});
        owner
            .post("/store", store)
            .invalid("imageBase64", "The image is too large. The maximum size accepted is: 0.01 MB.");
    }
}

#[test]
fn a_name_of_dots_alone_can_be_reached() {
    let market = Market::with(JSON, &[]);
    let owner = market.user("owner");
    assert_eq!(owner.read(&owner.store("..."))["displayName"], "...");
}
