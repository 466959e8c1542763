//! Whether a price of zero means "free". Shops also put it where a price is missing, on request or sold out.

use stoa_catalog::model::{Amount, PricePlan};

use super::find::Found;
use super::kinds::{Kind, is_any};
use super::offers::SHOWN_PRICE;
use super::things::SchemaReader;
use crate::read::json::Object;
use crate::read::money::{self, SEAM};
use crate::read::text::{clip, quote};
use crate::warnings::Flaw;

const UNAVAILABLE: &[&str] = &["OutOfStock", "SoldOut", "Discontinued", "out of stock", "out_of_stock"];
/// A name that begins with "free" speaks of its price if it goes on so. "Free People" and "Free Run" do not.
const GIVEN_AWAY: &str = "sample samples trial plan tier edition version account download gift ebook e-book guide \
    template pattern printable sticker stickers catalogue catalog brochure swatch tester ticket entry admission";
/// These speak of the price if the sentence ends there. Of "is free from lead" and "for free, no-obligation", it goes on.
const ENDINGS: [&str; 3] = ["is free", "for free", "free download"];
const PHRASES: [&str; 2] = ["free of charge", "free to download"];

/// Whether a name such as "Free sample" or "Poster (free)" says so. "Gluten free bread" does not.
fn name_says_free(name: &str) -> bool {
    let name = clip(name, 256).to_lowercase();
    let (first, rest) = name.split_once(' ').unwrap_or((&name, ""));
    let is_given_away = |word: &str| GIVEN_AWAY.split_ascii_whitespace().any(|known| known == word);
    let has_other_meaning = first == "free" && !rest.is_empty() && !rest.split(' ').any(is_given_away);
    let is_about_delivery = ["shipping", "delivery", "versand", "verzending"].iter().any(|word| rest.contains(word));
    (money::is_word_for_free(first) && !has_other_meaning && !is_about_delivery)
        || name.rsplit_once(['(', ':', '–']).is_some_and(|(_, end)| money::is_word_for_free(end))
}

/// Whether a text has a phrase such as "is free."
fn text_says_free(text: &str) -> bool {
    let text = clip(text, 4_096).to_lowercase();
    let ends_sentence =
        |ending: &&str| text.split(['.', '!', '\n']).any(|sentence| sentence.trim_end().ends_with(ending));
    let says_so = ENDINGS.iter().any(ends_sentence) || PHRASES.iter().any(|phrase| text.contains(phrase));
    says_so && !text.contains("shipping") && !text.contains("delivery")
}

fn is_zero(plan: &PricePlan) -> bool {
    !plan.components.is_empty() && plan.components.iter().all(|component| component.value == Some(Amount::ZERO))
}

impl<'v> SchemaReader<'v> {
    /// The plans of an offering. Zero is free for software and services, beside paid plans, or where the text says so.
    pub fn plans_of(&self, found: &Found<'v>, title: &str) -> Vec<PricePlan> {
        let has_single_price = found.offers.iter().any(|(offer, _)| !self.is_for_bulk(offer));
        let offers = found.offers.iter().filter(|(offer, _)| !has_single_price || !self.is_for_bulk(offer));
        let by_offer: Vec<_> =
            offers.map(|&(offer, variant)| (offer, self.plans(offer, variant, found, title))).collect();
        let mut charges = by_offer.iter().flat_map(|(_, plans)| plans).flat_map(|plan| &plan.components);
        let is_usual = found.kind == Kind::Service || charges.any(|charge| charge.value > Some(Amount::ZERO));
        let mut all = Vec::new();
        for (offer, mut plans) in by_offer {
            for plan in plans.iter_mut().filter(|plan| is_zero(plan)) {
                let is_free =
                    self.says_free(found.item, offer, plan, title) || (is_usual && !self.says_no_price(offer));
                if !is_free {
                    self.warnings.add(Flaw::ZeroPrice, || {
                        format!("{} has the price 0 and is not called free, so its price is unknown", quote(title))
                    });
                    plan.price_unknown = true;
                    for component in &mut plan.components {
                        component.value = None;
                    }
                }
            }
            all.extend(plans);
        }
        all
    }

    fn says_free(&self, item: &Object, offer: &Object, plan: &PricePlan, title: &str) -> bool {
        let prices = ["price", SHOWN_PRICE].map(|name| self.fields.text(offer, &[name]));
        let descriptions = [plan.description.clone(), self.prose(item, "description")];
        prices.iter().flatten().map(String::as_str).chain(plan.title.as_deref()).chain([title]).any(name_says_free)
            || descriptions.iter().flatten().any(|text| text_says_free(text))
            || self.fields.flag(item, "isAccessibleForFree") == Some(true)
    }

    /// Whether the offer is sold out, or shows words such as "Call for price" where its amount would be.
    fn says_no_price(&self, offer: &Object) -> bool {
        let shown = self.fields.text(offer, &[SHOWN_PRICE]).unwrap_or_default().replace(SEAM, "");
        let shows_words = shown.contains(char::is_alphabetic) && !shown.contains(|c: char| c.is_ascii_digit());
        shows_words || is_any(&self.terms(offer, "availability"), UNAVAILABLE)
    }
}
