//! Product feeds, as shops export them and as spreadsheets save them.

use chrono::{DateTime, Utc};
use stoa_catalog::model::{Availability, Condition};

use super::*;
use crate::read::{read_with, tmf620::Options};

fn rss(items: &str) -> String {
    format!(
        r#"<?xml version="1.0"?><rss xmlns:g="http://base.google.com/ns/1.0"><channel><title>Acme</title>{items}</channel></rss>"#
    )
}

#[test]
fn an_item_gives_what_buyers_need_and_nothing_of_the_shops_own() {
    let feed = reading(rss(
        "<item><g:id>A1</g:id><title>Spade &amp; fork</title><link>https://a.example/spade?a=1&b=2</link>
         <description>Strong<br>and light</description><g:price>19.90 EUR</g:price><g:sale_price>14.90 EUR</g:sale_price>
         <g:shipping><g:price>4.00 EUR</g:price></g:shipping><g:brand>Delve</g:brand><g:gtin>4006381333931</g:gtin>
         <g:mpn>S-1</g:mpn><g:condition>refurbished</g:condition><g:availability>out of stock</g:availability>
         <g:product_type>Home &gt; Garden &gt; Tools</g:product_type><g:color>Green</g:color>
         <g:cost_of_goods_sold>7.77 EUR</g:cost_of_goods_sold><g:custom_label_0>secret</g:custom_label_0></item>",
    ));
    let spade = &feed.offerings[0];
    assert_eq!((spade.title.as_str(), plans(spade)), ("Spade & fork", vec!["14.9 EUR".into()]));
    assert_eq!(spade.price_plans[0].components[0].regular_value.unwrap().to_string(), "19.9");
    assert_eq!(
        [&spade.brand, &spade.sku, &spade.mpn, &spade.gtin, &spade.acquisition_url]
            .map(|text| text.as_deref().unwrap()),
        ["Delve", "A1", "S-1", "4006381333931", "https://a.example/spade?a=1&b=2"]
    );
    assert_eq!((spade.condition, spade.availability), (Some(Condition::Refurbished), Some(Availability::OutOfStock)));
    assert_eq!(spade.category_paths, [["Garden", "Tools"]]);
    assert_eq!((spade.attributes[0].value_text().as_str(), feed.shop_name.as_deref()), ("Green", Some("Acme")));
    assert!(!["secret", "7.77"].iter().any(|hidden| format!("{feed:?}").contains(hidden)));
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let clean = reading("id,title,price\n1,Café table,\"1349.50 EUR\"\n2,\"Mug, \"\"big\"\"\",5.00 EUR\n").offerings;
    assert_eq!((titles(&clean), plans(&clean[0])), (vec!["Café table", "Mug, \"big\""], vec!["1349.5 EUR".into()]));
    let tabs = "id\ttitle\tprice\r\n1\tCafé table\t1349.50 EUR\r\n2\tMug, \"big\"\t5.00 EUR";
    let utf_16: Vec<u8> = [0xFEFF].into_iter().chain(tabs.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    for saved in [
        tabs.as_bytes(),
        &utf_16,
        b"sep=;\rID;Title;PRICE\r1;Caf\xE9 table;1.349,50 EUR\r;;\r2;\"Mug, \"\"big\"\"\";5,00 EUR\r",
        "Our products,,\n# Required,# Required,# Required\n\nid,title,price\n1,Café table,1349.50 EUR\n\n2,\"Mug, \"\"big\"\"\",EUR 5\n,,\n".as_bytes(),
        "\u{FEFF}price|cost|title|id\n1349.50 EUR|1|Café table|1\n5 EUR|2|Mug, \"big\"|2\n".as_bytes(),
    ] {
        assert_eq!(reading(saved).offerings, clean, "{}", String::from_utf8_lossy(saved));
    }
}

#[test]
fn a_bad_row_is_skipped_with_its_line_and_a_cut_file_is_refused() {
    let feed = reading("id,title,price\n1,A,1 EUR\n2,B, large,2 EUR\n3,,3 EUR\n4,D,4 EUR\n");
    assert_eq!(titles(&feed.offerings), ["A", "D"]);
    let details: Vec<&str> = feed.warnings.iter().map(|warning| &warning.detail[..6]).collect();
    assert_eq!(details, ["line 3", "line 4"]);
    assert_eq!(titles(&reading("id\ttitle\tprice\n1\t\"Big mug\t1 EUR\n2\t27\" screen\t2 EUR\n").offerings).len(), 2);
    let whole = rss("<item><g:id>1</g:id><title>A</title><g:price>1 EUR</g:price></item>");
    for cut in ["id,title,price\n1,A,10 EUR\n2,B", "id,title,price\n1,A,10 EUR\n2,B,2", &whole[..whole.len() - 16]] {
        assert!(refusal(cut).to_string().contains("cut short"), "{cut}");
    }
}

#[test]
fn a_row_whose_cells_have_shifted_is_skipped_and_gives_no_wrong_price() {
    for bad in ["2,B,x,1,299.00 USD,,", "2,B,x,19,99 USD,", "2,B, large,x,5 USD,,", "2,B,half a", "2,B,5 USD,7"] {
        let feed =
            reading(format!("id,title,description,price,brand,gtin\n1,A,x,1 USD,,\n{bad}\n#3,#1 Dad,x,3 USD,,\n"));
        assert_eq!((titles(&feed.offerings), &feed.warnings[0].detail[..6]), (vec!["A", "#1 Dad"], "line 3"), "{bad}");
    }
    assert_eq!(titles(&reading("id,title,price\n1,A,1 USD,\n2,B,2 USD,\n").offerings), ["A", "B"]);
}

#[test]
fn a_dot_before_three_digits_is_not_guessed() {
    let german = rss("<language>de</language><item><title>A</title><g:price>19.990 EUR</g:price></item>");
    for feed in ["id;title;price;currency\n1;A;1.299;EUR\n", &german] {
        assert!(only(feed).price_plans[0].price_unknown, "{feed}");
    }
    assert_eq!(plans(&only("id;title;price;currency\n1;A;12.99;EUR\n")), ["12.99 EUR"]);
}

#[test]
fn broken_markup_loses_no_item_and_shows_nothing_of_the_shops_own() {
    let rest = "<g:price>25 USD</g:price><g:cost_of_goods_sold>7.77 USD</g:cost_of_goods_sold>";
    let feed = reading(rss(&format!(
        "<item><title>A</title><description>For dogs <5\" or <a kilo</description>{rest}</item>
         <item><title>B</title><description>Never closed{rest}
         <item><title>C</title>{rest}</item>"
    )));
    assert_eq!(titles(&feed.offerings), ["A", "B", "C"]);
    assert!(feed.offerings.iter().all(|item| plans(item) == ["25 USD"]) && !format!("{feed:?}").contains("7.77"));
    assert!(feed.offerings[0].description.as_ref().unwrap().starts_with("For dogs <5"));
}

#[test]
fn what_a_spreadsheet_did_to_a_column_is_seen_through() {
    let feed = reading(
        "id,item_group_id,title,price (cost),price (retail),gtin,status,product_type
         1,#N/A,Mug,4 USD,10 USD,4006381333931.0,active,\"Kitchen > Mugs, Sale > Mugs\"
         2,#N/A,Pan,4 USD,20 USD,,,\"Pots, pans > Pans\"
         3,1.23457E+12,Pot,4 USD,30 USD,,,
         4,1.23457E+12,Lid,4 USD,40 USD,,,
         5,,Wok,4 USD,50 USD,,draft,\n",
    );
    assert_eq!(titles(&feed.offerings), ["Mug", "Pan", "Pot", "Lid"]);
    let mug = &feed.offerings[0];
    assert_eq!((plans(mug), mug.gtin.as_deref()), (vec!["10 USD".into()], Some("4006381333931")));
    assert_eq!(mug.category_paths, [["Kitchen", "Mugs"], ["Sale", "Mugs"]]);
    assert_eq!(feed.offerings[1].category_paths, [["Pots, pans", "Pans"]]);
}

#[test]
fn variants_are_plans_and_other_items_stay_apart() {
    let feed = reading(
        "id,item_group_id,title,price,size,color,availability,link
         s,shirt,Shirt - S,10 EUR,S,Red,out_of_stock,https://a.example/
         ,,Cap,3 EUR,,,,https://a.example/
         l,shirt,Shirt - L,12 EUR,L,Red,in_stock,https://a.example/
         ,,Cap,4 EUR,,,,https://a.example/\n",
    );
    assert_eq!(titles(&feed.offerings), ["Shirt", "Cap", "Cap"]);
    let shirt = &feed.offerings[0];
    assert_eq!(plans(shirt), ["S: 10 EUR", "L: 12 EUR"]);
    assert_eq!((shirt.availability, &shirt.sku, shirt.attributes.len()), (Some(Availability::InStock), &None, 1));
    assert_eq!(shirt.price_plans[0].sku.as_deref(), Some("s"));
}

#[test]
fn a_sale_runs_only_in_its_period() {
    let table =
        "id,title,price,sale_price,sale_price_effective_date\n1,A,20 EUR,15 EUR,2031-05-01T00:00+02:00/2031-05-09\n";
    let time = |text: &str| text.parse::<DateTime<Utc>>().unwrap();
    for (now, price, lapses_at) in [
        ("2031-04-30T21:00:00Z", "20 EUR", Some("2031-04-30T22:00:00Z")),
        ("2031-05-09T12:00:00Z", "15 EUR", Some("2031-05-09T23:59:59Z")),
        ("2031-05-10T00:00:00Z", "20 EUR", None),
    ] {
        let feed =
            read_with(table.as_bytes(), &ORIGIN, &Options { now: Some(time(now)), ..Options::default() }).unwrap();
        assert_eq!(
            (plans(&feed.offerings[0]), feed.lapses_at),
            (vec![price.into()], lapses_at.map(|at| time(at).into()))
        );
    }
}

#[test]
fn a_currency_is_the_providers_or_none() {
    let table = "id,title,price\n1,A,20\n2,B,$5\n3,C,7 EUR\n4,D,0\n";
    let prices = |currency: Option<&str>| {
        let options = Options { currency: currency.map(String::from), ..Options::default() };
        read_with(table.as_bytes(), &ORIGIN, &options).unwrap().offerings.iter().flat_map(plans).collect::<Vec<_>>()
    };
    assert_eq!(prices(None), ["20", "5 $", "7 EUR", "(unknown)"]);
    assert_eq!(prices(Some("CAD"))[..3], ["20 CAD", "5 CAD", "7 EUR"]);
}

#[test]
fn saved_lists_of_shopify_and_woocommerce_read_as_files() {
    let shoe = only(
        r#"{"products": [{"id": 1, "handle": "shoe", "title": "Shoe", "vendor": "Acme", "options": [{"name": "Size"}], "variants": [
            {"id": 7, "title": "41", "option1": "41", "price": "50.00", "compare_at_price": "40.00", "available": false},
            {"id": 8, "title": "42", "option1": "42", "price": "1.500", "sku": "S42", "available": true}]}]}"#,
    );
    assert_eq!((plans(&shoe), shoe.brand.as_deref()), (vec!["41: 50".into(), "42: 1.5".into()], Some("Acme")));
    assert_eq!(shoe.price_plans[0].components[0].regular_value, None);
    assert_eq!(shoe.price_plans[1].acquisition_url.as_deref(), Some("https://store.example/products/shoe?variant=8"));
    let tea = |decimals: u8| {
        only(format!(
            r#"[{{"id": 1, "name": "Tea &#038; pot", "prices": {{"price": "1500", "currency_code": "JPY", "currency_minor_unit": {decimals}}}}}]"#
        ))
    };
    assert_eq!(
        (tea(0).title, plans(&tea(0)), plans(&tea(2))),
        ("Tea & pot".into(), vec!["1500 JPY".into()], vec!["15 JPY".into()])
    );
}

#[test]
fn only_the_word_makes_an_item_free() {
    let feed = reading("id,title,price\n1,Gift,Free\n2,Lamp,0.00 EUR\n");
    assert_eq!(Vec::from_iter(feed.offerings.iter().map(|it| it.price_plans[0].is_free())), [true, false]);
}

#[test]
fn a_column_with_another_price_is_not_the_price() {
    for other in [
        "Price (RRP)",
        "Price (per kg)",
        "price [€/l]",
        "Price (cents)",
        "Price (per sq ft)",
        "Price (pro 100g)",
        "Price (kg)",
        "Price (€ je kg)",
        "Price (per month)",
        "Price (per quarter)",
        "Price (per 5 lbs)",
        "Price (per ltr)",
        "Price (per 100)",
        "Price (pro Woche)",
        "Price (€/mois)",
        "Price (billed monthly)",
        "Price (annual plan)",
        "Price (im Monat)",
        "Price (€/100)",
        "Price ($/ft)",
        "Price (€/night)",
        "Price (per 1.000 Stück)",
        "Price (p.a.)",
        "Price (cost)",
    ] {
        assert_eq!(plans(&only(format!("id,title,{other},Price (EUR)\n1,Tea,34.90 EUR,3.49 EUR\n"))), ["3.49 EUR"]);
        let alone = reading(format!("Our prices\nid,title,{other}\n1,Tea,34.90 EUR\n"));
        assert!(alone.offerings[0].price_plans[0].price_unknown, "{other}");
        assert!(alone.warnings[0].detail.contains(other), "{other}");
    }
    for own in [
        "Price (inc. VAT/GST)",
        "Price (w/ VAT)",
        "Price (per item)",
        "Price (e.g. 9.99 EUR)",
        "Price (per pack)",
        "Price (EUR/pcs)",
        "Price (GBP / inc VAT)",
        "Price (Ft)",
        "Price (min. order 1)",
        "Price (€/brutto)",
        "Price (per 1 pc)",
        "Price (per jar)",
        "Price (pro Packung)",
        "Price (net)",
        "Price (€/St.)",
        "Price (€/VAT incl.)",
    ] {
        assert_eq!(plans(&only(format!("id,title,{own}\n1,Tea,3.49 EUR\n"))), ["3.49 EUR"]);
    }
}

#[test]
fn of_several_price_columns_the_buyers_counts() {
    for (columns, cells, expected) in [
        ("Price (excl. VAT),Price (incl. VAT)", "100 EUR,119 EUR", "119 EUR"),
        ("Price,Price (brutto)", "100 EUR,119 EUR", "119 EUR"),
        ("Price,Price (EK brutto)", "119 EUR,60 EUR", "119 EUR"),
        ("Price,Price (10+ incl. VAT)", "119 EUR,60 EUR", "119 EUR"),
        ("Price,Price (not including VAT)", "119 EUR,100 EUR", "119 EUR"),
        ("Price,Price (19% VAT included)", "100 EUR,119 EUR", "119 EUR"),
        ("Price,Price (inkl. MwSt. zzgl. Versand)", "100 EUR,119 EUR", "119 EUR"),
        ("Price (members),Price (non-members)", "4 EUR,5 EUR", "5 EUR"),
        ("Price (EK),Price", "2 EUR,5 EUR", "5 EUR"),
        ("Price (per bottle),Price (€)", "10 EUR,60 EUR", "60 EUR"),
        ("Price,Sale price (€/month)", "300 EUR,35 EUR", "300 EUR"),
        ("Price,Sale price (24 months)", "300 EUR,35 EUR", "300 EUR"),
        ("Price,Sale price (members)", "300 EUR,250 EUR", "300 EUR"),
        ("Price,Sale price (excl. VAT)", "119 EUR,100 EUR", "119 EUR"),
        ("Price (net),Sale price (net)", "100 EUR,80 EUR", "80 EUR"),
    ] {
        assert_eq!(plans(&only(format!("title,{columns}\nTea,{cells}\n"))), [expected], "{columns}");
    }
    for table in ["title,Price,Price (net)\nTea,,50 EUR\n", "title,Price (B2B),Price (B2C)\nTea,4 EUR,5 EUR\n"] {
        assert!(only(table).price_plans[0].price_unknown, "{table}");
    }
}

#[test]
fn a_row_with_thousands_of_stray_quotes_is_left_out_and_the_next_is_read() {
    let (padding, strays) = (" ".repeat(100_000), ",\"a\"b\nc\"".repeat(10_000));
    let table = format!("title,price,description\nMug,{padding}5 EUR{strays}\nPot,9 EUR,\n");
    assert_eq!(titles(&reading(table).offerings), ["Pot"]);
}

#[test]
fn well_formed_quotes_hold_whatever_is_between_them() {
    let mut random = fastrand::Rng::with_seed(1);
    let pieces = ["red", "55\"", "\"best\"", "5 EUR", "2024", ",", ",", ", ", "\n"];
    let mut table = String::from("title,description,price\n");
    for number in 1..=500 {
        let text = String::from_iter((0..random.usize(1..12)).map(|_| pieces[random.usize(..pieces.len())]));
        table += &format!("Item {number},\"{}\",{number} EUR\n", text.replace('"', "\"\""));
    }
    let expected = Vec::from_iter((1..=500).map(|number| format!("{number} EUR")));
    assert_eq!(Vec::from_iter(reading(table).offerings.iter().flat_map(plans)), expected);
}

#[test]
fn a_stray_quote_gives_no_row_the_price_of_another() {
    let prices = |table: &str| Vec::from_iter(reading(table).offerings.iter().flat_map(plans));
    for rows in [
        "1,Mug,\"Big\" mug, 5 EUR\n2,Pot,12\",9 EUR\n",
        "1,Mug,\"Big\" mug,5 EUR\n\nPots\n2,Pot,12\",9 EUR\n",
        "1,\"Big\" mug,12\",5 EUR\n2,Pot,tall,9 EUR\n",
        "1,TV,\"A 55\" TV,2024\nHDMI,USB,LAN\",5 EUR\n2,Pot,tall,9 EUR\n",
        "1,Mug,\"Was,7 EUR\nand is less\",5 EUR\n2,Pot,tall,9 EUR\n",
    ] {
        for separator in [",", ", ", "; ", " | "] {
            let table = format!("id,title,description,price\n{rows}").replace(',', separator);
            assert_eq!(prices(&table), ["5 EUR", "9 EUR"], "{table}");
        }
    }
    assert_eq!(prices("title,price,description\nMug,5 EUR,\"Big\" mug\nPot,9 EUR,12\"\n"), ["5 EUR", "9 EUR"]);
    assert_eq!(prices("title,price,description\nTea,5 EUR,\"Also:\nsmall,3 EUR,sold out\"\n"), ["5 EUR"]);
}

#[test]
fn a_sale_price_counts_although_its_column_says_when() {
    for remark in ["Black Week", "3 days only", "w/ discount", "this month", "incl. VAT plus shipping"] {
        assert_eq!(plans(&only(format!("id,title,price,Sale price ({remark})\n1,Tea,5 EUR,3 EUR\n"))), ["3 EUR"]);
    }
}

#[test]
fn rows_that_begin_with_doubled_quotes_stay_rows() {
    let rows = String::from_iter((0..3).map(|id| format!("\"\"Big\"\" mug,{id},5.00 EUR\n")));
    assert_eq!(reading(format!("title,id,price\n{rows}")).offerings.len(), 3);
    let sloppy = "id,title,description,price\n1,TV,\"A 55\" TV, \"\"smart\"\" model\",499 EUR\n";
    assert_eq!(plans(&only(sloppy)), ["499 EUR"]);
    assert_eq!(plans(&only(sloppy.replace(" TV, ", " TV\nwith HDR, "))), ["499 EUR"]);
    assert_eq!(plans(&only(sloppy.replace(" TV, ", " TV, 2024\nHDMI, USB, LAN, "))), ["499 EUR"]);
    let stray = "id,title,price\n1,\"Big\" mug,5 EUR\n2,\"\"\"Small\"\" cup\",4 EUR\n";
    assert_eq!(reading(stray).offerings.len(), 2);
    for cup in ["", "\"\"", "\"\"Small\"\" cup\""] {
        let rows =
            format!("id,title,description,price\n1,Mug,\"Big\" mug,5 EUR\n2,Cup,{cup},4 EUR\n3,Pot,12\",9 EUR\n");
        assert_eq!(
            Vec::from_iter(reading(rows).offerings.iter().flat_map(plans)),
            ["5 EUR", "4 EUR", "9 EUR"],
            "{cup}"
        );
    }
}

#[test]
fn a_cell_of_control_characters_is_empty() {
    assert_eq!(only("id,title,price\n\u{1},Tea,3.49 EUR\n").sku, None);
    assert_eq!(only("id,sku,title,price\n\u{1},T-1,Tea,3.49 EUR\n").sku.as_deref(), Some("T-1"));
}

#[test]
fn turtle_with_a_header_in_its_text_is_no_table() {
    let turtle = "# Offers\n@prefix usdl: <http://www.linked-usdl.org/ns/usdl-core#> .\n\
                  <urn:a> a usdl:ServiceOffering ; <http://purl.org/dc/terms/title> \"Feed maker\" ;\n\
                  <http://purl.org/dc/terms/description> \"It writes id, title, price, link and more.\" .\n";
    assert_eq!(only(turtle).title, "Feed maker");
}
