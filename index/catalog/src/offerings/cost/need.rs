//! The use that a buyer states.

/// How long and how much something is to be used, and in which currency its cost is wanted.
#[derive(Clone, Debug, PartialEq)]
pub struct Need {
    /// For how long.
    pub months: u32,
    /// The hours of use in a month.
    pub hours: f64,
    /// By how many.
    pub users: u32,
    /// Without one, each cost stays in its store's currency.
    pub currency: Option<String>,
}

impl Default for Need {
    /// A year without a pause, for one user.
    fn default() -> Self {
        Self { months: 12, hours: 730.0, users: 1, currency: None }
    }
}

impl Need {
    /// The names of its parameters.
    pub const PARAMETERS: [&str; 4] = ["months", "hours", "users", "cost_currency"];
    /// A hundred years.
    pub const MAX_MONTHS: u32 = 1_200;
    /// Those of the longest month.
    pub const MAX_HOURS: f64 = 744.0;
    /// The most users.
    pub const MAX_USERS: u32 = 1_000_000;

    /// Takes the value of one of [`Self::PARAMETERS`]. A refusal says what the value must be.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let count = |most: u32| {
            let count = value.parse().ok().filter(|count| (1..=most).contains(count));
            count.ok_or_else(|| format!("must be a whole number from 1 to {most}, not `{value:.80}`"))
        };
        match name {
            "months" => self.months = count(Self::MAX_MONTHS)?,
            "users" => self.users = count(Self::MAX_USERS)?,
            "hours" => {
                let hours = value.parse().ok().filter(|hours| (0.01..=Self::MAX_HOURS).contains(hours));
                self.hours =
                    hours.ok_or_else(|| format!("must be from 0.01 to {}, not `{value:.80}`", Self::MAX_HOURS))?;
            }
            // A currency that is no ISO code is kept as its store writes it.
            "cost_currency" if value.len() > 32 => return Err("must be a currency, such as EUR".to_owned()),
            "cost_currency" if value.len() == 3 && value.bytes().all(|byte| byte.is_ascii_alphabetic()) => {
                self.currency = Some(value.to_ascii_uppercase());
            }
            "cost_currency" => self.currency = Some(value.to_owned()),
            _ => return Err(format!("is not a parameter; those of the use are {}", Self::PARAMETERS.join(", "))),
        }
        Ok(())
    }

    /// The parameters in which it differs from the default.
    pub fn to_pairs(&self) -> Vec<(&'static str, String)> {
        let texts = |need: &Self| {
            [
                need.months.to_string(),
                need.hours.to_string(),
                need.users.to_string(),
                need.currency.clone().unwrap_or_default(),
            ]
        };
        let pairs = Self::PARAMETERS.into_iter().zip(texts(self)).zip(texts(&Self::default()));
        pairs.filter(|((_, own), default)| own != default).map(|(pair, _)| pair).collect()
    }
}
