//! Price plans and their components.

use stoa_catalog::model::{Amount, PriceComponent, PricePlan};
use stoa_catalog::units::{self, Basis};

use super::values::{DESCRIPTION, UsdlReader};
use crate::read::money::{self, Context};
use crate::read::rdf::{Class, Node, Property};
use crate::read::text::clip;

/// How far into a description a request for a quote is looked for.
const SEARCHED_BYTES: usize = 4096;
/// What searching a text for phrases costs, compared with copying it.
const SEARCH_COST: usize = 8;

/// What one node says about a price. The order of the fields puts the lowest known amount first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Price {
    is_unknown: bool,
    value: Option<Amount>,
    currency: Option<String>,
    unit: Option<String>,
    minimum: bool,
}

impl UsdlReader<'_> {
    /// The plans of `offering`.
    pub fn price_plans(&self, offering: Node) -> Vec<PricePlan> {
        let (nodes, _) = self.links(offering, &[Property::PricePlan], "price plan");
        // RDF has no order, so an export states that of variants.
        let position = |node: Node| self.text(node, &[Property::ExportedPosition]).and_then(money::decimal);
        let mut plans: Vec<_> = nodes.into_iter().map(|node| (position(node), self.plan(node))).collect();
        plans.sort_unstable();
        plans.into_iter().map(|(_, plan)| plan).collect()
    }

    fn plan(&self, plan: Node) -> PricePlan {
        self.budget.spend(size_of::<PricePlan>());
        let (mut nodes, has_lost_one) = self.links(plan, &[Property::PriceComponent], "price component");
        let is_stated_unknown = nodes.extract_if(.., |node| self.is_a(*node, Class::UnknownCharge)).count() > 0;
        let mut components: Vec<_> = nodes.into_iter().map(|node| self.component(node)).collect();
        components.sort_unstable();
        let (title, description) = (self.title(plan), self.text(plan, DESCRIPTION));
        let is_on_request = || {
            title
                .as_deref()
                .into_iter()
                .chain(description)
                .map(|text| clip(text, SEARCHED_BYTES))
                .any(|text| self.budget.spend(text.len() * SEARCH_COST) && asks_for_quote(text))
        };
        let price_unknown = is_stated_unknown || has_lost_one || components.is_empty() && is_on_request();
        PricePlan {
            title,
            description: description.map(String::from),
            components,
            price_unknown,
            billing_months: self
                .months(plan, Property::BillingCycle)
                .or_else(|| self.targets(plan, Property::BillingCycle).next().map(|_| 0)),
            contract_months: self.months(plan, Property::ContractDuration),
            ..self.variant(plan)
        }
    }

    /// A duration of whole months.
    fn months(&self, plan: Node, property: Property) -> Option<u16> {
        let in_months = |duration: Node| {
            let count: u32 = self.text(duration, &[Property::Value]).map_or(Some(1), |count| count.parse().ok())?;
            let Basis::Recurring { times, years } = units::basis(self.unit([duration]).as_deref()) else { return None };
            let twelfths = count.checked_mul(years)?.checked_mul(12)?;
            twelfths.is_multiple_of(times).then(|| u16::try_from(twelfths / times).ok())?
        };
        self.targets(plan, property).filter_map(in_months).filter(|months| *months > 0).min()
    }

    fn component(&self, component: Node) -> PriceComponent {
        self.budget.spend(size_of::<PriceComponent>());
        let (nodes, _) = self.links(component, &[Property::Price], "price");
        let is_suggested =
            |node: &Node| self.text(*node, &[Property::PriceType]).is_some_and(|kind| kind.eq_ignore_ascii_case("SRP"));
        let suggested = nodes
            .iter()
            .copied()
            .filter(is_suggested)
            .filter_map(|node| money::decimal(self.text(node, &[Property::CurrencyValue])?))
            .max();
        let regular = self.text(component, &[Property::ExportedRegularValue]).and_then(money::decimal).or(suggested);
        let prices = nodes.into_iter().map(|node| self.price(node, component));
        let lowest = prices.filter(|price| price.value.is_some() || price.currency.is_some()).min();
        let Price { mut value, currency, unit, minimum, .. } =
            lowest.unwrap_or_else(|| self.price(component, component));
        let unit = unit.or_else(|| self.unit(self.targets(component, Property::Metrics)));
        let deduction = self.is_a(component, Class::Deduction);
        if deduction {
            let is_percentage = unit.iter().flat_map(|unit| unit.split('*')).chain(currency.as_deref()).any(is_percent);
            value = value.filter(|_| !is_percentage).map(|value| Amount::from(-value.decimal().abs()));
        }
        let description = self.text(component, DESCRIPTION);
        PriceComponent {
            title: self.title(component),
            description: description
                .or_else(|| self.text(component, &[Property::MisspeltDescription]))
                .map(String::from),
            value,
            currency,
            unit,
            minimum: minimum && value.is_some(),
            formula: self.objects(component, Property::PriceFunction).next().is_some(),
            deduction,
            regular_value: regular.filter(|regular| value.is_some_and(|value| value < *regular)),
        }
    }

    fn price(&self, node: Node, component: Node) -> Price {
        let exact = self.text(node, &[Property::CurrencyValue, Property::ValueFloat]);
        let stated = exact.or_else(|| self.text(node, &[Property::MinCurrencyValue]));
        let context =
            Context { currency: self.text(node, &[Property::Currency]), wants_number: true, ..Context::default() };
        let (value, currency) = match stated {
            Some(written) => {
                // A deduction may be written with a minus.
                let unsigned = written.strip_prefix('-');
                let mut money = money::read(unsigned.unwrap_or(written), context);
                money.amount =
                    money.amount.map(|amount| if unsigned.is_some() { (-amount.decimal()).into() } else { amount });
                money.reported(written, || self.mention(component), self.warnings)
            }
            None => (None, context.currency.map(money::currency)),
        };
        Price { is_unknown: value.is_none(), value, currency, unit: self.unit([node]), minimum: exact.is_none() }
    }
}

fn is_percent(unit: &str) -> bool {
    ["P1", "%", "percent", "per cent", "percentage"].iter().any(|name| name.eq_ignore_ascii_case(unit))
}

/// Whether a plan's title or description says that the price is given on request.
fn asks_for_quote(text: &str) -> bool {
    const PHRASES: [&str; 14] = [
        "request for proposal",
        "rfp",
        "rfq",
        "quote",
        "quotation",
        "contact us",
        "contact sales",
        "contact our",
        "please contact",
        "call us",
        "on request",
        "upon request",
        "on application",
        "negotiable",
    ];
    let lower = text.to_lowercase();
    let words: Vec<&str> = lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let spaced = format!(" {} ", words.join(" "));
    PHRASES.iter().any(|phrase| spaced.contains(&format!(" {phrase} ")))
}
