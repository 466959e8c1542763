//! An offering in the terms of WMarket's Linked USDL. Terms of Stoa's own carry what that cannot say.

use std::borrow::Cow;

use stoa_catalog::model::{Amount, Attribute, Availability, Condition, Offering, PriceComponent, PricePlan, Service};

use super::names::{GrantedIris, IriClaim, is_writable};
use super::{Node, Object, Term};

impl<'a> Node<'a> {
    fn new(class: Term) -> Self {
        Self { iri: None, class, statements: Vec::new() }
    }

    fn with(mut self, property: Term, objects: impl IntoIterator<Item = Object<'a>>) -> Self {
        self.statements.extend(objects.into_iter().map(|object| (property, object)));
        self
    }

    fn nodes(self, property: Term, nodes: impl IntoIterator<Item = Self>) -> Self {
        self.with(property, nodes.into_iter().map(Object::Node))
    }

    fn text(self, property: Term, text: Option<impl Into<Cow<'a, str>>>) -> Self {
        self.with(property, text.map(|text| Object::Text(text.into())))
    }

    fn number(self, property: Term, number: Option<Amount>) -> Self {
        self.text(property, number.map(|number| number.to_string()))
    }

    fn address(self, property: Term, address: Option<&'a str>) -> Self {
        let object = |address| if is_writable(address) { Object::Link(address) } else { Object::Text(address.into()) };
        self.with(property, address.map(object))
    }

    fn known_as(self, iri: Option<&'a str>, claim: Option<IriClaim>) -> Self {
        match claim {
            Some(IriClaim::Granted) => Self { iri, ..self },
            _ => self.text("stoa:iri", iri),
        }
    }

    fn codes(self, [sku, mpn, gtin]: [&'a Option<String>; 3]) -> Self {
        let property = match gtin.as_ref().map_or(0, String::len) {
            8 => "gr:hasGTIN-8",
            14 => "gr:hasGTIN-14",
            _ => "gr:hasEAN_UCC-13",
        };
        self.text("gr:hasStockKeepingUnit", sku.as_ref()).text("gr:hasMPN", mpn.as_ref()).text(property, gtin.as_ref())
    }

    fn attributes(self, all: &'a [Attribute]) -> Self {
        all.iter().fold(self, |node, one| node.nodes(feature(one).0, [attribute(one)]))
    }

    fn categories(self, names: &'a [String]) -> Self {
        let concept = |name: &'a String| Node::new("skos:Concept").text("rdfs:label", Some(name));
        self.nodes("usdl:hasClassification", names.iter().map(concept))
    }
}

/// The offering's id is exported too. In the next export another offering may be granted its IRI or share its title,
/// and a reader can still recognize it by the id.
pub(super) fn offering<'a>(offering: &'a Offering, names: &mut GrantedIris) -> Node<'a> {
    let (listing, id) = (&offering.listing, offering.id.to_string());
    let iri = listing.uri.as_deref();
    // A reader sorts plans, which would put size L before M and S.
    let has_own_order = !listing.price_plans.is_sorted();
    Node::new("usdl:ServiceOffering")
        .known_as(iri, iri.map(|iri| names.claim(iri, &id)))
        .text("stoa:id", Some(id))
        .text("dcterms:title", Some(&listing.title))
        .text("dcterms:description", listing.description.as_ref())
        .text("pav:version", listing.version.as_ref())
        .address("foaf:depiction", listing.image.as_deref())
        .address("gr:availableDeliveryMethods", listing.acquisition_url.as_deref())
        .categories(&listing.categories)
        .text(
            "stoa:categoryPath",
            Some(&listing.category_paths)
                .filter(|paths| !paths.is_empty())
                .and_then(|paths| serde_json::to_string(paths).ok()),
        )
        .nodes("gr:hasBrand", listing.brand.iter().map(|brand| Node::new("gr:Brand").text("gr:name", Some(brand))))
        .codes([&listing.sku, &listing.mpn, &listing.gtin])
        .text("gr:condition", listing.condition.map(Condition::as_str))
        .text("stoa:availability", listing.availability.map(Availability::as_str))
        .attributes(&listing.attributes)
        .with("usdl:includes", services(&listing.services, names))
        .nodes(
            "usdl:hasPricePlan",
            listing
                .price_plans
                .iter()
                .zip(1_usize..)
                .map(|(one, position)| plan(one).text("stoa:position", has_own_order.then(|| position.to_string()))),
        )
}

fn services<'a>(all: &'a [Service], names: &mut GrantedIris) -> Vec<Object<'a>> {
    // RDF merges two links to the same node, so a service that is listed twice gets its IRI only the first time.
    let mut linked = std::collections::HashSet::new();
    let object = |service: &'a Service| {
        let iri = service.uri.as_deref();
        // Without a title it would be read as titled by its IRI.
        let wanted = iri.filter(|iri| service.title.is_some() && linked.insert(*iri));
        let claim = wanted.map(|iri| names.claim(iri, &format!("{service:?}")));
        if let (Some(IriClaim::Repeated), Some(iri)) = (&claim, iri) {
            return Object::Link(iri);
        }
        let node = Node::new("usdl:Service")
            .known_as(iri, claim)
            .text("dcterms:title", service.title.as_ref())
            .text("dcterms:description", service.description.as_ref())
            .categories(&service.categories)
            .with("usdl:hasPartOptional", services(&service.parts, names));
        Object::Node(node.attributes(&service.attributes))
    };
    all.iter().map(object).collect()
}

/// The property that leads to an attribute, and the class of its node.
fn feature(attribute: &Attribute) -> (Term, Term) {
    match attribute.value.or(attribute.min).or(attribute.max) {
        Some(_) => ("gr:quantitativeProductOrServiceProperty", "gr:QuantitativeValue"),
        None => ("gr:qualitativeProductOrServiceProperty", "gr:QualitativeValue"),
    }
}

fn attribute(stated: &Attribute) -> Node<'_> {
    Node::new(feature(stated).1)
        .text("rdfs:label", Some(stated.text.as_ref().unwrap_or(&stated.name)))
        .text("stoa:name", Some(&stated.name))
        .text("stoa:class", stated.class.as_ref())
        .text("stoa:text", stated.text.as_ref())
        .number("gr:hasValue", stated.value)
        .number("gr:hasMinValue", stated.min)
        .number("gr:hasMaxValue", stated.max)
        .text("gr:hasUnitOfMeasurement", stated.unit.as_ref())
        .nodes("gr:valueReference", stated.details.iter().map(attribute))
}

/// An unknown price is a component without an amount, so that no other reader takes the plan for free.
fn duration<'a>(months: u16) -> Node<'a> {
    Node::new("gr:QuantitativeValue")
        .text("gr:hasValueInteger", Some(months.to_string()))
        .text("gr:hasUnitOfMeasurement", Some("MON"))
}

fn plan(plan: &PricePlan) -> Node<'_> {
    let unknown = || Node::new("stoa:UnknownCharge").text("rdfs:label", Some("Price not stated"));
    Node::new("price:PricePlan")
        .text("dcterms:title", plan.title.as_ref())
        .text("dcterms:description", plan.description.as_ref())
        .codes([&plan.sku, &plan.mpn, &plan.gtin])
        .text("stoa:availability", plan.availability.map(Availability::as_str))
        .address("gr:availableDeliveryMethods", plan.acquisition_url.as_deref())
        .attributes(&plan.attributes)
        .nodes("price:hasBillingCycle", plan.billing_months.map(duration))
        .nodes("price:hasContractDuration", plan.contract_months.map(duration))
        .nodes("price:hasPriceComponent", plan.components.iter().map(component))
        .nodes("price:hasPriceComponent", plan.price_unknown.then(unknown))
}

fn component(component: &PriceComponent) -> Node<'_> {
    let node = Node::new(if component.deduction { "price:Deduction" } else { "price:PriceComponent" })
        .text("rdfs:label", component.title.as_ref())
        .text("dcterms:description", component.description.as_ref())
        .number("stoa:regularValue", component.regular_value)
        .nodes("price:hasPriceFunction", component.formula.then(|| Node::new("price:Function")));
    if component.value.is_none() && component.currency.is_none() {
        return node.text("gr:hasUnitOfMeasurement", component.unit.as_ref());
    }
    let amount = component.value.map(|value| if component.deduction { value.decimal().abs().into() } else { value });
    let price = Node::new("gr:PriceSpecification")
        .number(if component.minimum { "gr:hasMinCurrencyValue" } else { "gr:hasCurrencyValue" }, amount)
        .text("gr:hasCurrency", component.currency.as_ref())
        .text("gr:hasUnitOfMeasurement", component.unit.as_ref());
    node.nodes("price:hasPrice", [price])
}
