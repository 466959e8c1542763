//! One item of a feed, with only the attributes that are meant for buyers.

use crate::read::text::trim;

/// Separates the parts of an attribute that XML gives as elements, and a table with colons.
pub const PART: char = '\u{1F}';

/// Each attribute that is read, with the names that it goes by. No other is ever kept: a feed may also hold the shop's
/// own costs.
macro_rules! fields {
    ($($field:ident $($name:literal)*;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Field { $($field),* }

        impl Field {
            fn named(name: &str) -> Option<Self> {
                match name {
                    $($($name)|* => Some(Self::$field),)*
                    _ => None,
                }
            }
        }
    };
}

fields! {
    Id "id" "offer_id" "retailer_id" "product_id" "item_id";
    Sku "sku";
    Title "title" "product_title";
    Description "description" "summary" "rich_text_description";
    Link "link" "product_url" "product_link";
    Image "image_link" "image_url" "image";
    Price "price";
    Currency "currency" "price_currency";
    SalePrice "sale_price";
    SaleDates "sale_price_effective_date";
    Subscription "subscription_cost";
    Availability "availability";
    Condition "condition";
    Brand "brand";
    Gtin "gtin" "ean" "upc";
    Mpn "mpn";
    Group "item_group_id";
    GroupTitle "item_group_title";
    ProductType "product_type";
    Taxonomy "google_product_category";
    MetaTaxonomy "fb_product_category";
    Color "color" "colour";
    Size "size";
    Material "material";
    Pattern "pattern";
    Gender "gender";
    AgeGroup "age_group";
    Weight "product_weight";
    Length "product_length";
    Width "product_width";
    Height "product_height";
    Detail "product_detail";
    VariantOption "variant_option";
    Status "status" "visibility";
}

impl Field {
    /// The attribute that a column or an element stands for, as in `Sale Price`, `g:image_link` or `image[0].url`.
    pub fn of(name: &str) -> Option<Self> {
        Self::with_remark(name).map(|(field, _)| field)
    }

    /// The same, with what the name has in brackets, in lower case.
    pub fn with_remark(name: &str) -> Option<(Self, String)> {
        let name = name.to_lowercase();
        let (name, remark) = name.split_once(['(', '[']).unwrap_or((&name, ""));
        let name = name.trim_matches(|c: char| !c.is_alphanumeric());
        let field = Self::named(&name.strip_prefix("g:").unwrap_or(name).replace([' ', '-'], "_"))?;
        Some((field, remark.to_owned()))
    }
}

/// The attributes of one row or element.
#[derive(Default)]
pub struct Item {
    /// Where it begins in the file.
    pub line: usize,
    values: Vec<(Field, String)>,
}

impl Item {
    /// No honest item repeats its attributes more often.
    const MOST_VALUES: usize = 256;

    pub fn on_line(line: usize) -> Self {
        Self { line, values: Vec::new() }
    }

    /// Adds a value, unless it is empty. One that `goes_first` counts before what RSS or Atom says under the same name.
    pub fn add(&mut self, field: Field, value: &str, goes_first: bool) {
        let value = value.trim();
        // A spreadsheet keeps a code's leading zeros by making a formula of it.
        let value = value.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(value);
        if !trim(value).is_empty() && self.values.len() < Self::MOST_VALUES {
            let place = self.values.iter().position(|(other, _)| {
                goes_first
                    && *other == field
                    && matches!(field, Field::Id | Field::Title | Field::Description | Field::Link | Field::Price)
            });
            self.values.insert(place.unwrap_or(self.values.len()), (field, value.to_owned()));
        }
    }

    pub fn all(&self, field: Field) -> impl Iterator<Item = &str> {
        self.values.iter().filter(move |(other, _)| *other == field).map(|(_, value)| value.as_str())
    }

    pub fn get(&self, field: Field) -> Option<&str> {
        self.all(field).next()
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }
}
