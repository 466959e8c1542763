//! A change of price alone leaves an offering's words in the index as they are.

use stoa_catalog::model::{Listing, Trigger};
use stoa_catalog::testing::{charge, plan};

use super::{Market, described};

fn priced(number: usize, euros: usize) -> Listing {
    Listing {
        price_plans: vec![plan("", [charge(&euros.to_string(), "EUR", "")])],
        ..described(&format!("Map {number}"), "Roads")
    }
}

#[test]
fn the_latest_price_holds_through_merges_restarts_and_other_changes() {
    let (mut market, random) = (Market::empty(), &mut fastrand::Rng::with_seed(3));
    let mut listings: Vec<Listing> = (0..30).map(|number| priced(number, 100)).collect();
    let description = market.add("Acme", listings.clone());
    let whole_segments = |market: &Market| market.search.snapshot().unwrap().segments_by_kind()[0].clone();
    let at_first = whole_segments(&market);
    for round in 0..90 {
        let number = random.usize(..listings.len());
        listings[number].price_plans = priced(number, 1_000 + round).price_plans;
        if round >= 40 {
            listings[random.usize(..30)].description = Some(format!("Roads {round}"));
        }
        market.scratch.recrawl(&description, Trigger::Forced, listings.clone()).unwrap();
        // Some changes meet in one commit.
        if round % 3 == 1 {
            continue;
        }
        if round % 30 == 29 {
            market.restart(|_| ())
        } else {
            market.settle()
        }
        assert!(round >= 40 || whole_segments(&market) == at_first);
        for sort in ["price_desc", "cost_desc"] {
            let results = market.ask(&format!("q=roads&limit=1&sort={sort}"));
            let dearest = &results.hits[0];
            assert_eq!((results.total, &dearest.title), (30, &listings[number].title));
            assert_eq!(dearest.cost.as_ref().unwrap().total.to_f64(), (1_000 + round) as f64);
        }
        assert!(market.search.verify(|_| ()).unwrap().agrees());
    }
    market.scratch.catalog.delete_store(&market.scratch.admin, description.store).unwrap();
    market.settle();
    assert_eq!(market.search.snapshot().unwrap().segments_by_kind(), [[], []]);
}
