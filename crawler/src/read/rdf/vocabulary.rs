//! The properties and classes that the reading rules know, under every IRI they are written with.

use crate::read::text::after_web_scheme;

/// The namespace of the terms that Stoa's exports add to Linked USDL.
pub const EXPORT_NAMESPACE: &str = "urn:stoa:export#";
/// The datatype of a text in which the characters that XML cannot hold, and `%`, are percent-encoded.
pub const PERCENT_ENCODED: &str = "urn:stoa:export#percentEncoded";

/// A property, by the role it has in the rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Property {
    Type,
    Title,
    Label,
    PreferredLabel,
    Name,
    ElementsTitle,
    Description,
    LongDescription,
    Abstract,
    ShortDescription,
    Comment,
    MisspeltDescription,
    Version,
    VersionInfo,
    Depiction,
    Thumbnail,
    DeliveryMethods,
    Page,
    Includes,
    MandatoryPart,
    OptionalPart,
    ServiceModel,
    Classification,
    Subject,
    PricePlan,
    BillingCycle,
    ContractDuration,
    PriceComponent,
    Price,
    PriceFunction,
    Metrics,
    CurrencyValue,
    MinCurrencyValue,
    Currency,
    Unit,
    Feature,
    Value,
    ValueFloat,
    MinValue,
    MaxValue,
    ValueReference,
    Brand,
    Manufacturer,
    Sku,
    Mpn,
    Gtin,
    Condition,
    InventoryLevel,
    Color,
    PriceType,
    ExportedAvailability,
    ExportedRegularValue,
    ExportedPath,
    ExportedPosition,
    ExportedId,
    ExportedIri,
    ExportedName,
    ExportedClass,
    ExportedText,
    Other,
}

/// A class that the rules ask about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Offering,
    Service,
    Deduction,
    /// Stands among the components of an exported plan whose price is unknown.
    UnknownCharge,
    QuantitativeValue,
    /// Too general to name an attribute.
    Generic,
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Namespace {
    Usdl,
    GoodRelations,
    Terms,
    Elements,
    Pav,
    Foaf,
    Skos,
    Rdf,
    Rdfs,
    Owl,
    Export,
}

const NAMESPACES: [(&str, Namespace); 13] = [
    ("linked-usdl.org/ns/usdl-core", Namespace::Usdl),
    ("linked-usdl.org/ns/usdl-pricing", Namespace::Usdl),
    ("linked-usdl.org/ns/usdl-price", Namespace::Usdl),
    ("linked-usdl.org/ns/usdl", Namespace::Usdl),
    ("purl.org/goodrelations/v1", Namespace::GoodRelations),
    ("purl.org/dc/terms", Namespace::Terms),
    ("purl.org/dc/elements/1.1", Namespace::Elements),
    ("purl.org/pav", Namespace::Pav),
    ("xmlns.com/foaf/0.1", Namespace::Foaf),
    ("w3.org/2004/02/skos/core", Namespace::Skos),
    ("w3.org/1999/02/22-rdf-syntax-ns", Namespace::Rdf),
    ("w3.org/2000/01/rdf-schema", Namespace::Rdfs),
    ("w3.org/2002/07/owl", Namespace::Owl),
];

/// The namespace and the name in it. The scheme, `www.` and the separator are often mistyped, and do not matter.
fn split(iri: &str) -> Option<(Namespace, &str)> {
    if let Some(name) = iri.strip_prefix(EXPORT_NAMESPACE) {
        return Some((Namespace::Export, name));
    }
    let address = after_web_scheme(iri)?;
    let address = address.strip_prefix("www.").unwrap_or(address);
    NAMESPACES.iter().find_map(|&(start, namespace)| {
        let name = address.strip_prefix(start)?;
        Some((namespace, name.strip_prefix(['#', '/']).unwrap_or(name)))
    })
}

/// Whether `iri` is a term of GoodRelations.
pub fn is_good_relations(iri: &str) -> bool {
    matches!(split(iri), Some((Namespace::GoodRelations, _)))
}

impl Property {
    /// The role of the property `iri`.
    pub fn of(iri: &str) -> Self {
        match split(iri) {
            Some((Namespace::Usdl, name)) => Self::of_usdl(name),
            Some((Namespace::GoodRelations, name)) => Self::of_good_relations(name),
            Some((Namespace::Rdf, "type")) => Self::Type,
            Some((Namespace::Terms, "title")) => Self::Title,
            Some((Namespace::Terms, "description")) => Self::Description,
            Some((Namespace::Terms, "decription")) => Self::MisspeltDescription,
            Some((Namespace::Terms, "abstract")) => Self::Abstract,
            Some((Namespace::Terms, "subject")) => Self::Subject,
            Some((Namespace::Elements, "title")) => Self::ElementsTitle,
            Some((Namespace::Rdfs, "label")) => Self::Label,
            Some((Namespace::Rdfs, "comment")) => Self::Comment,
            Some((Namespace::Skos, "prefLabel")) => Self::PreferredLabel,
            Some((Namespace::Pav, "version")) => Self::Version,
            Some((Namespace::Foaf, "depiction")) => Self::Depiction,
            Some((Namespace::Foaf, "thumbnail")) => Self::Thumbnail,
            Some((Namespace::Foaf, "page")) => Self::Page,
            Some((Namespace::Export, "availability")) => Self::ExportedAvailability,
            Some((Namespace::Export, "regularValue")) => Self::ExportedRegularValue,
            Some((Namespace::Export, "categoryPath")) => Self::ExportedPath,
            Some((Namespace::Export, "position")) => Self::ExportedPosition,
            Some((Namespace::Export, "id")) => Self::ExportedId,
            Some((Namespace::Export, "iri")) => Self::ExportedIri,
            Some((Namespace::Export, "name")) => Self::ExportedName,
            Some((Namespace::Export, "class")) => Self::ExportedClass,
            Some((Namespace::Export, "text")) => Self::ExportedText,
            _ => Self::Other,
        }
    }

    fn of_usdl(name: &str) -> Self {
        match name {
            "longDescription" => Self::LongDescription,
            "shortDescription" => Self::ShortDescription,
            "versionInfo" => Self::VersionInfo,
            "includes" => Self::Includes,
            "hasPartMandatory" => Self::MandatoryPart,
            "hasPartOptional" => Self::OptionalPart,
            "hasServiceModel" => Self::ServiceModel,
            "hasClassification" => Self::Classification,
            "hasPricePlan" => Self::PricePlan,
            "hasBillingCycle" => Self::BillingCycle,
            "hasContractDuration" => Self::ContractDuration,
            "hasPriceComponent" => Self::PriceComponent,
            "hasPrice" => Self::Price,
            "hasPriceFunction" | "hasPriceFuntion" | "hasTextFunction" | "hasTextFuntion" => Self::PriceFunction,
            "hasMetrics" => Self::Metrics,
            _ => Self::Other,
        }
    }

    fn of_good_relations(name: &str) -> Self {
        match name {
            "name" => Self::Name,
            "availableDeliveryMethods" => Self::DeliveryMethods,
            "hasPriceSpecification" => Self::Price,
            "hasCurrencyValue" => Self::CurrencyValue,
            "hasMinCurrencyValue" => Self::MinCurrencyValue,
            "hasCurrency" => Self::Currency,
            "hasUnitOfMeasurement" | "unitOfMeasurement" => Self::Unit,
            "quantitativeProductOrServiceProperty" | "qualitativeProductOrServiceProperty" => Self::Feature,
            "hasValue" | "hasValueInteger" => Self::Value,
            "hasValueFloat" => Self::ValueFloat,
            "hasMinValue" | "hasMinValueFloat" | "hasMinValueInteger" => Self::MinValue,
            "hasMaxValue" | "hasMaxValueFloat" | "hasMaxValueInteger" => Self::MaxValue,
            "hasBrand" => Self::Brand,
            "hasManufacturer" => Self::Manufacturer,
            "hasStockKeepingUnit" => Self::Sku,
            "hasMPN" => Self::Mpn,
            "hasEAN_UCC-13" | "hasGTIN-14" | "hasGTIN-8" => Self::Gtin,
            "condition" => Self::Condition,
            "hasInventoryLevel" => Self::InventoryLevel,
            "color" => Self::Color,
            "priceType" => Self::PriceType,
            "valueReference" => Self::ValueReference,
            _ => Self::Other,
        }
    }
}

impl Class {
    /// What the class `iri` is to the rules.
    pub fn of(iri: &str) -> Self {
        match split(iri) {
            Some((Namespace::Usdl, "ServiceOffering")) => Self::Offering,
            Some((Namespace::Usdl, "Service")) => Self::Service,
            Some((Namespace::Usdl, "Deduction")) => Self::Deduction,
            Some((Namespace::Export, "UnknownCharge")) => Self::UnknownCharge,
            Some((Namespace::GoodRelations, name)) if name.starts_with("QuantitativeValue") => Self::QuantitativeValue,
            Some((Namespace::GoodRelations | Namespace::Rdfs | Namespace::Skos | Namespace::Owl, _)) => Self::Generic,
            _ => Self::Other,
        }
    }
}
