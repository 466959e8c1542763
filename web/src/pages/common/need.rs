//! The use that a buyer states. It lives in the address, and links carry it from page to page.

use askama::Template;
use askama::filters::HtmlSafe;
use stoa_catalog::cost::Need;

use super::{PageContext, show};
use crate::app::pairs;

/// The fields that state the use and choose a currency.
#[derive(Template)]
#[template(path = "parts/need.html")]
pub(crate) struct NeedForm {
    /// The id of the form that they belong to.
    form: &'static str,
    need: Need,
    asks_for_use: bool,
    /// Those that there are rates for.
    currencies: Vec<String>,
}

impl HtmlSafe for NeedForm {}

impl NeedForm {
    pub fn is_empty(&self) -> bool {
        !self.asks_for_use && self.currencies.is_empty()
    }

    /// The parameters of the need that it has no field for, and must not lose.
    pub fn unasked(&self) -> Vec<(&'static str, String)> {
        let has_field =
            |name: &str| if name == "cost_currency" { !self.currencies.is_empty() } else { self.asks_for_use };
        self.need.to_pairs().into_iter().filter(|(name, _)| !has_field(name)).collect()
    }

    fn is_chosen(&self, currency: &str) -> bool {
        self.need.currency.as_deref() == Some(currency)
    }
}

impl PageContext {
    /// The need in the address, and a sentence for each parameter that it goes without.
    pub fn read_need(&self) -> (Need, Vec<String>) {
        let (mut need, mut faults) = (Need::default(), Vec::new());
        let given =
            pairs(self.uri.query()).filter(|(name, value)| Need::PARAMETERS.contains(&&**name) && !value.is_empty());
        for (name, value) in given.take(Need::PARAMETERS.len()) {
            faults
                .extend(need.set(&name, value.trim()).err().map(|cause| show::sentence(&format!("`{name}` {cause}"))));
        }
        (need, faults)
    }

    pub fn need_pairs(&self) -> Vec<(&'static str, String)> {
        self.read_need().0.to_pairs()
    }

    /// What a link ends in to carry the need along.
    pub fn need_query(&self) -> String {
        self.link("", self.need_pairs()).split_off(self.base.len())
    }

    pub fn need_form(&self, form: &'static str, need: &Need, asks_for_use: bool) -> NeedForm {
        let mut currencies = Vec::new();
        if let Some(rates) = self.app.catalog.rates() {
            currencies.extend(rates.rates.keys().chain([&rates.base]).chain(&need.currency).cloned());
            currencies.sort_unstable();
            currencies.dedup();
        }
        NeedForm { form, need: need.clone(), asks_for_use, currencies }
    }

    /// What a page with converted amounts says of them. The European Central Bank asks to be named as its rates' source.
    pub fn rates_note(&self) -> String {
        let date = self.app.catalog.rates().map(|rates| rates.date.clone()).unwrap_or_default();
        let is_banks = show::host(&self.app.settings.rates.url) == "ecb.europa.eu";
        let whose = if is_banks { "the European Central Bank’s" } else { "the" };
        format!(
            "≈ marks an amount converted at {whose} rates of {date}, for information only. Each store charges in its own currency."
        )
    }
}
