use super::market::{Api, JSON, Market, in_both_formats, undated};
use crate::support::{Value, json, offer};

const SCORE: &str = "Score should be an integer between 1 and 5.";

/// A store and an offering: the path of each, its kind, and how messages name it.
fn subjects(market: &Market, owner: &Api) -> [(String, &'static str, &'static str); 2] {
    let description = market.publish(owner, &owner.store("shop"), "main", &[offer("Map")]);
    [
        ("/store/SHOP".to_owned(), "Store", "Store shop"),
        (description + "/offering/Map", "Offering", "Offering map (Description: main, Store: shop)"),
    ]
}

#[test]
fn a_review_is_its_authors_and_counts_in_the_average() {
    in_both_formats(|market| {
        let (owner, other) = (market.user("owner"), market.user("other"));
        for (id, (subject, kind, name)) in [1, 3].into_iter().zip(subjects(market, &owner)) {
            let (reviews, average) = (format!("{subject}/review"), || owner.read(&subject)["averageScore"].clone());
            assert_eq!(average(), json!(0.0));
            let review =
                owner.create(&format!("{reviews}/"), json!({"score": 4, "comment": "Fine", "id": 77, "user": null}));
            assert_eq!(review, format!("{reviews}/{id}"));
            let shown = json!({"id": id, "user": "owner", "score": 4, "comment": "Fine"});
            assert_eq!(undated(other.read(&review), &["createdAt", "updatedAt"]), shown);
            assert_eq!(other.read(&format!("{review}?detailed=TRUE"))["user"], other.read("/user/owner"));
            assert_eq!(other.each(&format!("{reviews}?detailed=true"), "user/userName"), "owner");
            owner
                .post(&reviews, json!({"score": 9}))
                .forbidden(&format!("review {kind}. An entity can only be reviewed once"));

            other.review(&subject, 1);
            assert_eq!(average(), 2.5);
            other.post(&review, json!({"score": 9})).forbidden(&format!("update review {id} in {name}"));
            other.delete(&review).forbidden(&format!("delete review {id} from {name}"));
            owner.post(&review, json!({"comment": "No score"})).invalid("score", SCORE);
            owner.post(&review, json!({"score": 5})).empty(200);
            assert_eq!((average(), &owner.read(&review)["comment"]), (json!(3.0), &json!("Fine")));
            owner.delete(&review).empty(204);
            assert_eq!(average(), 1.0);
            for said in [owner.get(&review), owner.delete(&review), owner.post(&review, json!({"score": 1}))] {
                said.refused(404, &format!("Review {id} not found in {name}"));
            }
        }
        other.get("/store/shop/review/4").refused(404, "Review 4 not found in Store shop");
        other.get("/store/shop/review/four").bare(404);
        other.post("/store/none/review", json!({"score": 9})).refused(404, "Store none not found");
    });
}

#[test]
fn reviews_are_checked_paged_and_sorted() {
    in_both_formats(|market| {
        let users = ["first", "second", "third"].map(|name| market.user(name));
        for (subject, ..) in subjects(market, &users[0]) {
            let (reviews, reader) = (format!("{subject}/review"), &users[0]);
            for score in [Value::Null, json!(0), json!(6), json!(-1), json!(2.5), json!(1e30)] {
                reader.post(&reviews, json!({"score": score})).invalid("score", SCORE);
            }
            let long = json!({"score": 1, "comment": "a".repeat(1_001)});
            reader.post(&reviews, long).invalid("comment", "This field must not exceed 1000 chars.");
            let written =
                [(3, "b"), (5, "C"), (1, "a")].map(|(score, comment)| json!({"score": score, "comment": comment}));
            let paths: Vec<String> =
                users.iter().zip(written).map(|(user, review)| user.create(&reviews, review)).collect();
            reader.post(&paths[0], json!({"score": 3})).empty(200);
            for (query, scores) in [
                ("", "3 5 1"),
                ("offset=1&max=1", "5"),
                ("orderBy=id&desc=true", "1 5 3"),
                ("orderBy=createdAt&offset=2", "1"),
                ("orderBy=score", "1 3 5"),
                ("orderBy=score&desc=true&max=2", "5 3"),
                ("orderBy=comment", "1 3 5"),
                ("orderBy=updatedAt&desc=true", "3 1 5"),
            ] {
                assert_eq!(reader.each(&format!("{reviews}?{query}"), "score"), scores, "{query}");
            }
            reader
                .get(&format!("{reviews}?orderBy=user.email"))
                .refused(400, "Reviews cannot be ordered by user.email.");
        }
    });
}

#[test]
fn reviews_with_large_ids_work_like_the_first() {
    let market = Market::with(JSON, &[]);
    let owner = market.user("owner");
    let store = owner.store("shop");
    (0..128).for_each(|_| owner.delete(&owner.review(&store, 1)).empty(204));
    let review = owner.review(&store, 2);
    owner.post(&review, json!({"score": 3})).empty(200);
    assert_eq!([&owner.read(&review)["id"], &owner.read(&review)["score"]], [129, 3]);
}
