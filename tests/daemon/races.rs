//! Requests that race have exactly one winner, and sums stay right.

use crate::support::*;

fn sorted(mut statuses: Vec<u16>) -> Vec<u16> {
    statuses.sort_unstable();
    statuses
}

#[test]
fn a_unique_value_goes_to_one_of_those_who_race_for_it() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let (admin, url, one_winner) = (daemon.admin(), shop.put("/doc", numbered(0..3)), [201, 409, 409, 409, 409, 409]);
    let sign_up = |_| {
        daemon
            .visitor()
            .post("/users", json!({"name": "Buyer", "email": "buyer@example.org", "password": PASSWORD}))
            .status
    };
    assert_eq!(sorted(race(6, sign_up)), one_winner);
    let register = |path: &str| {
        sorted(race(6, |number| admin.post(path, json!({"name": "North", "url": format!("{url}?{number}")})).status))
    };
    assert_eq!(register("/stores"), one_winner);
    assert_eq!(register("/stores/north/descriptions"), one_winner);
    assert_eq!(admin.search("")["total"], 3);
}

#[test]
fn racing_reviews_leave_one_for_each_user_and_the_true_average() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    daemon.admin().add_source("North", &shop.put("/doc", numbered(0..1)));
    let users = ["First", "Second", "Third"].map(|name| daemon.user(name, "consumer"));
    let offering = format!("/offerings/{}", users[0].ids()["Item 0"]);
    race(15, |number| users[number % 3].put(&format!("{offering}/review"), json!({"score": number % 5 + 1})).ok());
    let scores = pluck(&users[0].get(&format!("{offering}/reviews")).ok()["reviews"], "/score");
    let rating =
        json!({"average": scores.iter().map(|score| score.parse::<f64>().unwrap()).sum::<f64>() / 3.0, "count": 3});
    assert_eq!(
        (scores.len(), &users[0].get(&offering).ok()["rating"], &users[0].search("")["hits"][0]["rating"]),
        (3, &rating, &rating)
    );
    let first_review = |_| {
        Reply::of(users[0].request(reqwest::Method::POST, "/api/v2/store/north/review").json(&json!({"score": 5})))
            .status
    };
    assert_eq!(sorted(race(4, first_review)), [201, 403, 403, 403]);
}

#[test]
fn runs_that_are_asked_for_at_once_take_turns() {
    let (daemon, shop) = (Daemon::start(), Shop::start());
    let (admin, path) = (daemon.admin(), daemon.admin().add_source("North", &shop.put("/doc", numbered(0..1))));
    shop.put("/doc", numbered(0..5));
    let added: u64 = race(4, |_| admin.crawl(&path)["added"].as_u64().unwrap()).into_iter().sum();
    assert_eq!((added, admin.get(&path).ok()["offerings"].take()), (4, json!(5)));
}
