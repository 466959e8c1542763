//! The demo's accounts, stores and reviews, added by the same calls that people's requests make.

use std::time::Duration;

use anyhow::Context;
use serde::Deserialize;
use stoa_catalog::model::{Role, Subject, User};
use stoa_catalog::{Caller, Catalog, Details, Dialect, Page, ReviewDraft, UserDraft};

use super::store_server;
use crate::daemon::Daemon;

const RUN_CHECK: Duration = Duration::from_millis(50);
const OPINIONS: [(i64, &str); 5] = [
    (5, "It worked from the first day, and has needed no care since."),
    (4, "It does what the description says. The price could be lower."),
    (3, "Good enough for a start, but we outgrew it within a year."),
    (5, "Clear documentation, and no surprises on the invoice."),
    (4, "Reliable so far. Support took a day to answer."),
];

#[derive(Deserialize)]
struct SampleStore {
    name: String,
    url: String,
    comment: String,
    file: String,
}

/// A name, an email and a password.
type Login = [String; 3];

fn sign_up(catalog: &Catalog, name: &str, role: Role) -> anyhow::Result<(Caller, Login)> {
    let operator = Caller::new(User { role: Role::Operator, ..User::default() });
    let random: String = stoa_catalog::new_secret("")?.chars().filter(char::is_ascii_alphanumeric).take(10).collect();
    let login = [format!("Sample {name}"), format!("{}@example.org", name.to_lowercase()), format!("demo-{random}")];
    let [name, email, password] = login.clone().map(Some);
    let draft = UserDraft { name, email, password, role: Some(role), ..UserDraft::default() };
    Ok((Caller::new(catalog.sign_up(Some(&operator), Dialect::Stoa, &draft)?), login))
}

/// Has each reviewer look at and review some offerings and stores, so that ratings and histories have something to show.
fn review(catalog: &Catalog, reviewers: &[&Caller]) -> anyhow::Result<()> {
    let offerings = catalog.listed_after(None, usize::MAX)?;
    let mut opinions = OPINIONS.iter().cycle();
    for (reviewer, step) in reviewers.iter().zip([6, 9]) {
        let stores = catalog.stores(Page::ALL)?.into_iter().step_by(2).map(|store| Subject::Store(store.id));
        let subjects = offerings.iter().step_by(step).map(|listed| Subject::Offering(listed.offering.id)).chain(stores);
        for (subject, (score, text)) in subjects.zip(&mut opinions) {
            if let Subject::Offering(id) = subject {
                catalog.view_offering(Some(reviewer.user.id), id)?;
            }
            let draft = ReviewDraft { score: Some(*score), comment: Some(Some(format!("Sample review: {text}"))) };
            catalog.put_review(reviewer, subject, &draft)?;
        }
    }
    Ok(())
}

/// Fills the empty daemon from the stores at `stores_url`, and gives the logins. Blocks at times.
pub async fn add(daemon: &Daemon, stores_url: &str) -> anyhow::Result<[Login; 3]> {
    let catalog = &daemon.catalog;
    let (consumer, consumer_login) = sign_up(catalog, "Consumer", Role::Consumer)?;
    let (provider, provider_login) = sign_up(catalog, "Provider", Role::Provider)?;
    let (operator, operator_login) = sign_up(catalog, "Operator", Role::Operator)?;
    let stores: Vec<SampleStore> = serde_json::from_slice(store_server::file("stores.json").unwrap_or_default())?;
    for SampleStore { name, url, comment, file } in stores {
        let store = catalog
            .create_store(&provider, &Details { comment: Some(Some(comment)), ..Details::new(name, url) }.into())?;
        let details = Details::new("Catalogue", format!("{stores_url}{file}"));
        let registered = daemon.crawler.register(provider.clone(), store.id, details.into()).await;
        registered.with_context(|| format!("crawling {file}"))?;
        while !catalog.open_runs()?.is_empty() {
            tokio::time::sleep(RUN_CHECK).await;
        }
    }
    review(catalog, &[&consumer, &operator])?;
    daemon.search.caught_up(catalog.log_bounds()?.head).await?;
    Ok([consumer_login, provider_login, operator_login])
}
