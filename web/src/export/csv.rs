//! A row for each offering, as spreadsheets read it.

use stoa_catalog::model::{Amount, Availability, Condition, ListedOffering, Price, PriceComponent, PricePlan, Pricing};
use stoa_catalog::{text, units};
use stoa_crawler::read::exported_table;

use super::{Writer, page_url};

/// Without it, spreadsheets take the file to be in the system's old encoding.
const BYTE_ORDER_MARK: char = '\u{FEFF}';
/// The most that a spreadsheet's cell holds, in UTF-16 units.
const CELL_UNITS: usize = 32_767;
/// What makes a formula of a cell that begins with it. Spreadsheets for East Asia take the wide forms too.
const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
/// Where a spreadsheet may begin a cell. One that splits at semicolons or tabs does not see the quotes, which follow
/// a comma, and so also splits inside them and at their line breaks.
const CELL_BREAKS: [char; 6] = [',', ';', '\t', '\n', '\u{2028}', '\u{2029}'];

const COLUMNS: [&str; 30] = [
    "id",
    "title",
    "store",
    "version",
    "categories",
    "pricing",
    "price_from",
    "currency",
    "unit",
    "price_per_month",
    "price_plans",
    "services",
    "rating",
    "reviews",
    "description",
    "url",
    "acquisition_url",
    "image",
    "uri",
    "created_at",
    "updated_at",
    "brand",
    "sku",
    "mpn",
    "gtin",
    "condition",
    "availability",
    "regular_price",
    "attributes",
    exported_table::COLUMN,
];

pub(super) struct Csv {
    pub root_url: String,
}

impl Writer for Csv {
    fn begin(&mut self, out: &mut String) {
        out.push(BYTE_ORDER_MARK);
        write_row(COLUMNS.map(String::from), out);
    }

    fn offering(&mut self, listed: &ListedOffering, out: &mut String) {
        let (offering, listing) = (&listed.offering, &listed.offering.listing);
        let from = listing.from_prices().into_iter().next();
        let of_price = |part: fn(&Price) -> Option<String>| from.as_ref().and_then(part).unwrap_or_default();
        let cells = [
            offering.id.to_string(),
            listing.title.clone(),
            listed.store.name.clone(),
            listing.version.clone().unwrap_or_default(),
            listing.categories.join(", "),
            Vec::from_iter(listing.pricing().into_iter().map(Pricing::as_str)).join(", "),
            of_price(|price| Some(price.value.to_string())),
            of_price(|price| price.currency.clone()),
            of_price(|price| units::suffix(price.unit.as_deref())),
            of_price(|price| price.per_month.as_ref().map(Amount::to_string)),
            Vec::from_iter(listing.price_plans.iter().map(plan_in_words)).join(" | "),
            Vec::from_iter(listing.services.iter().filter_map(|service| service.title.as_deref())).join(", "),
            listed.rating.average().map(|average| format!("{average:.2}")).unwrap_or_default(),
            listed.rating.count.to_string(),
            text::plain(listing.description.as_deref().unwrap_or_default()).into_owned(),
            page_url(&self.root_url, offering.id),
            listing.acquisition_url.clone().unwrap_or_default(),
            listing.image.clone().unwrap_or_default(),
            listing.uri.clone().unwrap_or_default(),
            offering.created_at.to_string(),
            offering.updated_at.to_string(),
            listing.brand.clone().unwrap_or_default(),
            listing.sku.clone().unwrap_or_default(),
            listing.mpn.clone().unwrap_or_default(),
            listing.gtin.clone().unwrap_or_default(),
            listing.condition.map_or("", Condition::as_str).to_owned(),
            listing.availability.map_or("", Availability::as_str).to_owned(),
            from.as_ref().and_then(|price| listing.regular_value(price)).map(|it| it.to_string()).unwrap_or_default(),
            Vec::from_iter(listing.attributes.iter().map(|it| format!("{}: {}", it.name, it.value_text()))).join(" | "),
            exported_table::pack(offering.id, listing, CELL_UNITS),
        ];
        write_row(cells, out);
    }

    fn end(&mut self, _: &mut String) {}
}

fn plan_in_words(plan: &PricePlan) -> String {
    let charges = plan.components.iter().map(charge_in_words);
    let unknown = plan.price_unknown && plan.components.iter().all(|component| component.value.is_some());
    let price = if plan.is_free() {
        Pricing::Free.label().to_owned()
    } else {
        Vec::from_iter(charges.chain(unknown.then(|| Pricing::Unknown.label().to_owned()))).join(" + ")
    };
    plan.title.as_ref().map_or_else(|| price.clone(), |title| format!("{title}: {price}"))
}

/// A page shows a charge's kind beside its amount. A cell has no room for both, so a formula is named by its kind.
fn charge_in_words(charge: &PriceComponent) -> String {
    match charge {
        PriceComponent { value: None, deduction: true, .. } => "Discount".to_owned(),
        PriceComponent { value: None, formula: true, .. } => Pricing::Usage.label().to_owned(),
        _ => charge.amount_text(),
    }
}

fn write_row(cells: [String; COLUMNS.len()], out: &mut String) {
    out.push_str(&cells.map(|text| cell(&text)).join(","));
    out.push_str("\r\n");
}

/// Puts an apostrophe before each sign that could begin a cell, once blanks and quotes before it are stripped.
fn without_formulas(text: &str) -> String {
    let (mut safe, mut may_begin_cell) = (String::with_capacity(text.len()), true);
    for c in text.chars() {
        if may_begin_cell && FORMULA_SIGNS.contains(&c) {
            safe.push('\'');
        }
        let is_stripped = c.is_whitespace() || c == '"' || c == BYTE_ORDER_MARK;
        may_begin_cell = CELL_BREAKS.contains(&c) || (may_begin_cell && is_stripped);
        safe.push(c);
    }
    safe
}

/// `text` as a cell that stays text and fits.
///
/// The `csv` crate is not used for this: it quotes either every cell or only for the one separator that it writes.
fn cell(text: &str) -> String {
    let printable = text.replace("\r\n", "\n").replace('\r', "\n");
    let printable = printable.replace(|c: char| c.is_control() && c != '\n' && c != '\t', " ");
    let mut cell = without_formulas(printable.trim());
    if cell.encode_utf16().nth(CELL_UNITS).is_some() {
        let mut units = 0;
        cell.retain(|c| {
            units += c.len_utf16();
            units < CELL_UNITS
        });
        cell.push('…');
    }
    if cell.contains(['"', ',', ';', '\t', '\n']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
}
