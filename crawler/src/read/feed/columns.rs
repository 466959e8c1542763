//! Which columns of a table are read. Price lists often have several prices, told apart by remarks in brackets.

use super::item::Field;
use crate::read::text::{clip, quote};
use crate::read::{money, units};
use crate::warnings::{Flaw, Warnings};

/// In a remark, these mark what is the shop's own business, in a column of any kind.
const PRIVATE: [&str; 5] = ["cost", "purchase", "wholesale", "supplier", "internal"];
/// What would mislead if a remark were split into words as it is.
const REWORDED: [(&str, &str); 5] =
    [("e.g.", ""), ("p.a.", " annual "), (",000", "000"), (".000", "000"), ("non-member", "everyone")];
/// Former prices, members' prices, fractions of a currency, and periods in other languages.
const OTHER_PRICES: &str = "rrp srp msrp uvp old was member members cent cents pence pcm \
                            monat monatlich mtl jahr jährlich wöchentlich mois maand";
/// A price for one of these is that of the row's item.
const SOLD_BY: &str = "item unit pack packet package box boxes bag case carton bottle can jar tin roll pair set \
                       person ticket copy license licence einheit packung flasche dose paar artikel st unité szt ks pz ud";
/// These are also currencies, or short for `minimum`.
const NO_UNITS: &str = "ft pound pounds min";
const TAXES: &str = "vat tax taxes gst mwst ust btw tva iva";
const WITH: &str = "w with inc incl including included inclusive inkl mit";
const WITHOUT: &str = "without not ex exc excl excluding excluded exclusive exkl ohne zzgl plus";
const GROSS: &str = "gross brutto ttc";
const NET: &str = "net netto ht";
const SHIPPING: &str = "shipping delivery postage versand versandkosten";

/// What a remark makes of a price column, the likeliest to be the buyer's price first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Remark {
    /// It says that tax is included, and nothing else.
    WithTax,
    /// There is none, or it names a currency.
    Plain,
    /// Such as `B2B` or `net`.
    Unknown,
    /// Such as `RRP` or `per kg`.
    OtherPrice,
}

fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

fn is_private(remark: &str) -> bool {
    PRIVATE.iter().any(|word| remark.contains(word))
}

fn is_about_tax(word: &str) -> bool {
    [TAXES, WITH, WITHOUT, GROSS, NET].iter().any(|list| is_among(list, word))
}

/// The words of a remark, less those that hold for any price. The slash in `€/month` is `per`, and `1,000` is one word.
fn words_of(remark: &str) -> Vec<String> {
    let remark = REWORDED.iter().fold(remark.to_owned(), |remark, (from, to)| remark.replace(from, to));
    let (mut words, mut follows_currency) = (Vec::<String>::new(), false);
    for part in remark.split('/') {
        let mut own = part.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).peekable();
        let is_unit = |word: &&str| is_among(NO_UNITS, word) || !(money::is_sign(word) || is_about_tax(word));
        if follows_currency && own.peek().is_some_and(is_unit) {
            words.push("per".to_owned());
        }
        for word in own {
            if !is_among(SHIPPING, word) || words.pop_if(|before| is_among(WITHOUT, before)).is_none() {
                words.push(word.to_owned());
            }
        }
        follows_currency = part.split_whitespace().last().is_none_or(money::is_sign);
    }
    words
}

/// Whether the words say that a price is not what the item costs.
fn mark_other_price(field: Field, words: &[String]) -> bool {
    let words = Vec::from_iter(words.iter().map(String::as_str).filter(|word| *word != "1"));
    let is_item =
        |word: &str| units::is_piece(word) || is_among(SOLD_BY, word) || is_among(SOLD_BY, word.trim_end_matches('s'));
    let is_per_unit = |pair: &[&str]| is_among("per pro je par", pair[0]) && !is_item(pair[1]);
    // Beside a sale price, a period mostly says when the sale is, as `Black Week` does.
    let is_period = |word: &str| {
        units::period(word).is_some() && (field == Field::Price || word == "months" || word.ends_with("ly"))
    };
    let marks = |word: &str| is_among(OTHER_PRICES, word) || units::is_measure(word) || is_period(word);
    let letters = words.iter().flat_map(|word| word.split(|c: char| !c.is_alphabetic()));
    words.windows(2).any(is_per_unit) || letters.filter(|word| !is_among(NO_UNITS, word)).any(marks)
}

/// A column with a price or a sale price.
struct PriceColumn<'a> {
    place: usize,
    name: &'a str,
    field: Field,
    remark: Remark,
    is_net: bool,
}

impl<'a> PriceColumn<'a> {
    fn new(place: usize, name: &'a str, field: Field, remark: &str) -> Self {
        let words = words_of(remark);
        let has = |list: &str| words.iter().any(|word| is_among(list, word));
        let is_net = has(NET) || (has(WITHOUT) && has(TAXES));
        let is_rate = |word: &str| remark.contains('%') && word.bytes().all(|byte| byte.is_ascii_digit());
        let says_no_more = words.iter().all(|word| is_about_tax(word) || money::is_sign(word) || is_rate(word));
        let remark = if is_private(remark) || mark_other_price(field, &words) {
            Remark::OtherPrice
        } else if says_no_more && !is_net && (has(GROSS) || (has(WITH) && has(TAXES))) {
            Remark::WithTax
        } else if words.iter().all(|word| money::is_sign(word)) {
            Remark::Plain
        } else {
            Remark::Unknown
        };
        Self { place, name, field, remark, is_net }
    }
}

/// The columns that count, among those of one field. Of two whose remarks are both unknown, neither does.
fn best<'c, 'a>(columns: impl Iterator<Item = &'c PriceColumn<'a>> + Clone) -> Vec<&'c PriceColumn<'a>> {
    let likeliest = columns.clone().map(|column| column.remark).min();
    let best = Vec::from_iter(columns.filter(|column| Some(column.remark) == likeliest));
    match (likeliest, best.len()) {
        (Some(Remark::OtherPrice), _) | (Some(Remark::Unknown), 2..) => Vec::new(),
        _ => best,
    }
}

/// What a header's names stand for.
pub struct Columns {
    /// By column. `None` is for one that is not read.
    pub fields: Vec<Option<Field>>,
    /// Where there are columns of a price or a sale price and none counts: the name of the first.
    passed_over: Vec<(Field, String)>,
}

impl Columns {
    pub fn named(names: &[impl AsRef<str>]) -> Self {
        let (mut fields, mut priced) = (vec![None; names.len()], Vec::new());
        for (place, name) in names.iter().map(|name| clip(name.as_ref(), 256)).enumerate() {
            match Field::with_remark(name) {
                Some((field @ (Field::Price | Field::SalePrice), remark)) => {
                    priced.push(PriceColumn::new(place, name, field, &remark));
                }
                named => fields[place] = named.filter(|(_, remark)| !is_private(remark)).map(|(field, _)| field),
            }
        }
        let of = |field: Field| priced.iter().filter(move |column| column.field == field);
        let prices = best(of(Field::Price));
        // Beside a price with tax, one without would pass for a discount.
        let may_be_net = prices.iter().all(|price| price.is_net);
        let sales = best(of(Field::SalePrice).filter(|sale| may_be_net || !sale.is_net));
        prices.iter().chain(&sales).for_each(|column| fields[column.place] = Some(column.field));
        let unread = [Field::Price, Field::SalePrice].into_iter().filter(|field| !fields.contains(&Some(*field)));
        let passed_over = unread.filter_map(|field| Some((field, of(field).next()?.name.trim().to_owned()))).collect();
        Self { fields, passed_over }
    }

    pub fn place_of(&self, field: Field) -> Option<usize> {
        self.fields.iter().position(|other| *other == Some(field))
    }

    /// Whether there are price columns, of which none counts.
    pub fn has_only_other_prices(&self) -> bool {
        self.passed_over.iter().any(|(field, _)| *field == Field::Price)
    }

    pub fn warn_of_passed_over(&self, warnings: &Warnings) {
        for (_, name) in &self.passed_over {
            warnings.add(Flaw::UnclearColumn, || {
                format!("the column {} is not read, since it may not be what a buyer pays for the item", quote(name))
            });
        }
    }
}
