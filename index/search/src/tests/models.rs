//! Unfinished words, model names and quantities.

use stoa_catalog::model::{Attribute, Listing, Service};
use stoa_catalog::testing::listing;

use super::{Market, described};

#[test]
fn an_unfinished_last_word_finds_what_it_begins_below_whole_words() {
    let market = Market::of([
        listing("Fjord Kubernetes"),
        listing("Tuber"),
        listing("Maple"),
        described("Atlas", &format!("{} map", "Many other words. ".repeat(20))),
        listing("MapViewer"),
    ]);
    for (query, titles) in [
        ("kuber", &["Fjord Kubernetes"][..]),
        ("fjord kub", &["Fjord Kubernetes"]),
        ("kub fjord", &[]),
        ("\"kuber\"", &[]),
        ("MapVie", &["MapViewer"]),
        ("ku", &[]),
        ("k&prefix=true", &["Fjord Kubernetes"]),
        ("map", &["MapViewer", "Atlas"]),
        ("map&prefix=true", &["MapViewer", "Atlas", "Maple"]),
        ("map -mapl&prefix=true", &["MapViewer", "Atlas"]),
    ] {
        assert_eq!(market.titles(&format!("match=all&q={query}")), titles, "{query}");
    }
    let results = market.ask("q=kuber&highlight=true");
    assert_eq!(results.corrected, None);
    assert_eq!(results.hits[0].highlight.as_ref().unwrap().title, "Fjord <mark>Kubernetes</mark>");
}

#[test]
fn a_code_is_found_however_either_side_cuts_it() {
    for (cuts, rival) in [
        (&["KX-T4820DWF", "KXT4820DWF", "KX T4820DWF", "KX-T4820 DWF", "kx t 4820 dwf"][..], "KX-T4821DWF"),
        (&["WH-1000XM5", "WH1000XM5", "WH 1000 XM5", "wh-1000-xm5", "WH 1000XM5"], "WH-1000XM4"),
        (&["Galaxy S24", "galaxys24", "Galaxy S 24"], "Galaxy S23"),
        (&["123-456-789", "123456789", "123 456 789"], "123-456-780"),
        (&["i7-13700K", "i713700k", "i7 13700 K"], "i5-13700K"),
        (&["MQ9T3LL/A", "MQ9T3LLA", "mq9t3ll-a"], "MQ9T3LL/B"),
    ] {
        let market = Market::of([listing(rival)]);
        for (number, cut) in cuts.iter().enumerate() {
            market.add(&format!("Store {}", ["A", "B", "C", "D", "E"][number].repeat(3)), [listing(cut)]);
        }
        for query in cuts {
            let mut found = market.titles(&format!("q={query} -unheard&match=all"));
            found.sort();
            let mut expected = cuts.to_vec();
            expected.sort_unstable();
            assert_eq!(found, expected, "{query}");
        }
    }
}

#[test]
fn every_sign_of_a_model_counts() {
    #[rustfmt::skip]
    let titles = [
        "Printer KX-T4821", "Printer KX-T4820DWF", "Galaxy S24+", "Galaxy S24", "Galaxy S24 Ultra", "Cable Type C, a bargain",
        "Cable Type A, very long", "iPhone 14, 15 W", "iPhone 15 with a case", "RTX 4070 Ti", "RTX4070", "Lens 1.5", "Lens 15",
        "Model X 5", "Model S 5", "EOS R6 II", "EOS R6 III",
    ];
    let market = Market::of(titles.map(listing));
    for (query, first) in [
        ("t4820", "Printer KX-T4820DWF"),
        ("KX-T4820", "Printer KX-T4820DWF"),
        ("4820 printer", "Printer KX-T4820DWF"),
        ("kxt4820 printer", "Printer KX-T4820DWF"),
        ("KX-T4821", "Printer KX-T4821"),
        ("galaxy s24", "Galaxy S24"),
        ("galaxy s24+", "Galaxy S24+"),
        ("\"s24+\"", "Galaxy S24+"),
        ("galaxy -s24+", "Galaxy S24"),
        ("s24 plus", "Galaxy S24+"),
        ("cable type a", "Cable Type A, very long"),
        ("iphone 15", "iPhone 15 with a case"),
        ("rtx4070ti", "RTX 4070 Ti"),
        ("rtx 4070", "RTX4070"),
        ("lens 15", "Lens 15"),
        ("lens 1.5", "Lens 1.5"),
        ("model s", "Model S 5"),
        ("r6 iii", "EOS R6 III"),
    ] {
        assert_eq!(market.titles(&format!("q={query}")).first().map(String::as_str), Some(first), "{query}");
    }
}

#[test]
fn a_plus_counts_however_either_side_cuts_the_model() {
    for cuts in [["S24", "S 24"], ["Note 13 Pro", "note13pro"], ["3B", "3 B"]] {
        for title in cuts {
            let (plain, plus) = (format!("Phone {title}"), format!("Phone {title}+"));
            let market = Market::of([listing(&plain), listing(&plus)]);
            for query in cuts {
                assert_eq!(market.titles(&format!("q=phone {query}+"))[0], plus, "{query}");
            }
            let unspaced = cuts.iter().find(|cut| !cut.contains(' ')).unwrap();
            for excluded in [format!("{unspaced}+"), format!("\"{plus}\"")] {
                assert_eq!(market.titles(&format!("q=phone -{excluded}")), [&*plain], "{excluded}");
            }
        }
    }
}

#[test]
fn a_quoted_name_with_a_plus_is_found_in_any_case_and_spelling() {
    let market = Market::of(["iCloud+ 2 TB", "Disney Plus"].map(listing));
    assert_eq!(market.titles("q=\"icloud+\""), ["iCloud+ 2 TB"]);
    assert_eq!(market.titles("q=\"disney+\""), ["Disney Plus"]);
}

#[test]
fn a_quantity_is_found_in_any_unit_of_its_kind() {
    let stated = [("27", "in"), ("500", "g"), ("1.5", "KGM"), ("1500", "W"), ("2", "TB")];
    let market = Market::of(stated.map(|(value, unit)| {
        let rating = Attribute {
            name: "Rating".into(),
            value: value.parse().ok(),
            unit: Some(unit.into()),
            ..Attribute::default()
        };
        Listing { attributes: vec![rating], ..listing(&format!("Box of {}", unit.repeat(3))) }
    }));
    for (queries, (_, unit)) in ["27 inch,27inches", "0.5 kg,0.5kg", "1500 g", "1.5 kW", "2048 gb"].iter().zip(stated) {
        for query in queries.split(',') {
            assert_eq!(market.titles(&format!("q=box {query}&match=all")), [format!("Box of {}", unit.repeat(3))]);
        }
    }
}

#[test]
fn quantities_are_searched_with_their_units() {
    let server = |title: &str, amount: &str| {
        let memory = Attribute {
            name: "MemorySize".into(),
            value: amount.parse().ok(),
            unit: Some("E34".into()),
            ..Attribute::default()
        };
        Listing { services: vec![Service { attributes: vec![memory], ..Service::default() }], ..listing(title) }
    };
    let market = Market::of([server("Small", "16"), server("Large", "2048")]);
    for (query, title) in
        [("16 gb", "Small"), ("16GB", "Small"), ("16gb memory", "Small"), ("2tb", "Large"), ("2048 GB", "Large")]
    {
        assert_eq!(market.titles(&format!("q={query}&match=all")), [title], "{query}");
    }
}

#[test]
fn a_long_question_also_ranks_by_what_its_best_answers_share() {
    let market = Market::of([
        described("One", "keep files safe offsite: snapshots"),
        described("Two", "keep files safe at night: snapshots"),
        described("Three", "keep warm: blankets"),
        described("Four", "keep daily: snapshots"),
        described("Five", "only snapshots"),
    ]);
    assert_eq!(market.titles("q=keep files")[2..], ["Three", "Four"]);
    assert_eq!(market.titles("q=keep files safe offsite overnight")[2..], ["Four", "Three"]);
}
