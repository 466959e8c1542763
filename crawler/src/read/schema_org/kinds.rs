//! The types of schema.org that are offerings.

/// What an offering is, as far as reading it goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Product,
    /// A service or software, which is its own service.
    Service,
}

const PRODUCTS: &[&str] = &[
    "Product",
    "BusOrCoach",
    "Car",
    "DietarySupplement",
    "Drug",
    "IndividualProduct",
    "Motorcycle",
    "MotorizedBicycle",
    "ProductCollection",
    "ProductGroup",
    "ProductModel",
    "SomeProducts",
    "Vehicle",
];

const SERVICES: &[&str] = &[
    "Service",
    "BankAccount",
    "BroadcastService",
    "BrokerageAccount",
    "CableOrSatelliteService",
    "CreditCard",
    "CurrencyConversionService",
    "DepositAccount",
    "FinancialProduct",
    "FoodService",
    "GovernmentService",
    "InvestmentFund",
    "InvestmentOrDeposit",
    "LoanOrCredit",
    "MortgageLoan",
    "PaymentCard",
    "PaymentService",
    "RadioBroadcastService",
    "Taxi",
    "TaxiService",
    "WebAPI",
    "SoftwareApplication",
    "MobileApplication",
    "OperatingSystem",
    "RuntimePlatform",
    "VideoGame",
    "WebApplication",
];

impl Kind {
    /// The kind of a thing with these `types`, if it is an offering.
    pub fn of(types: &[String]) -> Option<Self> {
        if is_any(types, SERVICES) {
            return Some(Self::Service);
        }
        is_any(types, PRODUCTS).then_some(Self::Product)
    }
}

/// Whether any of `terms`, which may be prefixed names or URLs, is one of `names`.
pub fn is_any(terms: &[String], names: &[&str]) -> bool {
    let mut locals = terms.iter().filter_map(|term| term.trim_end_matches('/').rsplit(['/', ':', '#']).next());
    locals.any(|local| names.iter().any(|name| name.eq_ignore_ascii_case(local)))
}
