//! A source that has not changed costs next to nothing.

use super::*;

const MONDAY: &str = "Mon, 03 Feb 2020 10:00:00 GMT";
const TUESDAY: &str = "Tue, 04 Feb 2020 10:00:00 GMT";

fn conditions(request: &Seen) -> [Option<String>; 2] {
    ["if-none-match", "if-modified-since"].map(|name| request.header(name).map(str::to_owned))
}

#[test]
fn each_validator_is_kept_on_its_own_and_sent_back_exactly() {
    let scene = Scene::new(items(2).with("etag", "W/\"a, b\"").with("last-modified", MONDAY));
    let sent_to = |answer| (scene.crawl(answer)["outcome"].take(), conditions(&scene.shop.last()));
    let unchanged =
        |etag: Option<&str>, date: Option<&str>| (json!("unchanged"), [etag, date].map(|text| text.map(str::to_owned)));
    assert_eq!(sent_to(Answer::status(304).with("etag", "unquoted")), unchanged(Some("W/\"a, b\""), Some(MONDAY)));
    assert_eq!(sent_to(Answer::status(304).with("last-modified", TUESDAY)), unchanged(Some("unquoted"), Some(MONDAY)));
    assert_eq!(sent_to(items(2).with("last-modified", MONDAY)), unchanged(Some("unquoted"), Some(TUESDAY)));
    assert_eq!(sent_to(items(2).with("last-modified", "Fri, 01 Jan 2100 00:00:00 GMT")), unchanged(None, Some(MONDAY)));
    assert_eq!(sent_to(items(2)), unchanged(None, None));
}

#[test]
fn the_validators_of_a_bad_answer_are_not_kept() {
    let scene = Scene::new(items(2).with("etag", "\"good\""));
    assert_eq!(
        scene.crawl(Answer::ok("<html><body>Back soon</body></html>").with("etag", "\"bad\""))["outcome"],
        "failed"
    );
    scene.crawl(Answer::status(304));
    assert_eq!(scene.shop.last().header("if-none-match"), Some("\"good\""));
}

#[test]
fn a_forced_run_and_a_scheduled_one_now_and_then_see_through_a_false_not_modified() {
    let scene = Scene::with(&[("crawl.unconditional_every", "3")], items(1).with("etag", "\"stuck\""));
    let lie_about = |count| {
        let answer = move |request: &Seen| {
            if request.header("if-none-match").is_some() {
                Answer::status(304)
            } else {
                items(count).with("etag", "\"stuck\"")
            }
        };
        scene.shop.handle("/doc", answer);
    };
    lie_about(2);
    assert_eq!(scene.admin.crawl(&scene.path)["outcome"], "unchanged");
    assert_eq!(scene.force()["added"], 1);
    lie_about(3);
    scene.schedule("every 200ms");
    wait_until("an unconditional run", || scene.admin.search("")["total"] == 3);
    let conditional: Vec<bool> =
        scene.shop.seen("/doc").iter().map(|request| request.header("if-none-match").is_some()).collect();
    assert_eq!(conditional[..6], [false, true, false, true, true, false]);
}

#[test]
fn identical_bytes_are_not_read_again_and_an_equal_reading_writes_nothing() {
    let flawed = turtle(&[offer("One").price("a lot", "EUR", "MON")]);
    let scene = Scene::new(Answer::ok(flawed.clone()));
    let log_position = || scene.admin.get("/reindex").ok()["sequence"].take();
    let (before, warnings) = (log_position(), scene.description()["warnings"].take());
    assert_eq!(warnings.as_array().unwrap().len(), 1);
    // Only a run that reads the document has warnings of its own.
    assert_eq!(scene.crawl(Answer::ok(flawed.clone()))["warnings"], json!([]));
    assert_eq!(scene.description()["warnings"], warnings);
    assert_eq!(scene.crawl(Answer::ok(flawed + "# generated again\n"))["warnings"], warnings);
    assert_eq!(
        (scene.outcomes(), log_position()),
        (["unchanged", "unchanged", "changed"].map(String::from).into(), before)
    );
}

#[test]
fn identical_bytes_are_read_again_once_an_offering_in_them_has_ended() {
    let scene = Scene::new(items(1));
    let end = (chrono::Utc::now() + chrono::TimeDelta::seconds(2)).to_rfc3339();
    let file = json!([
        {"@type": "ProductOffering", "id": "1", "name": "Brief", "validFor": {"endDateTime": end}},
        {"@type": "ProductOffering", "id": "2", "name": "Lasting"},
    ]);
    wait_until("the offering to end", || {
        scene.crawl(Answer::ok(file.to_string()));
        scene.admin.ids().keys().eq(["Lasting"])
    });
}

#[test]
fn a_change_within_the_second_of_the_last_answer_is_not_missed() {
    let scene = Scene::new(items(1).with("last-modified", MONDAY).with("date", MONDAY));
    scene.shop.handle("/doc", |request| match request.header("if-modified-since") {
        Some(_) => Answer::status(304),
        None => items(2).with("last-modified", MONDAY).with("date", TUESDAY),
    });
    assert_eq!(scene.admin.crawl(&scene.path)["added"], 1);
    assert_eq!(scene.admin.crawl(&scene.path)["http_status"], 304);
}
