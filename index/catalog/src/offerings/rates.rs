//! The operator's exchange rates: in storage for all nodes, and in memory so that a search needs no storage.

use std::sync::Arc;

use crate::cost::{Calculator, Need};
use crate::db::Read;
use crate::db::tables::RATES;
use crate::model::{Rates, Timestamp};
use crate::{Catalog, Result};

impl Catalog {
    /// The rates in force. There are none while `rates.url` is empty.
    pub fn rates(&self) -> Option<Arc<Rates>> {
        self.rates.read().clone()
    }

    /// Works out costs for a need, by the rates in force.
    pub fn calculator(&self, need: &Need) -> Calculator {
        Calculator::new(need, self.rates().as_deref())
    }

    /// Puts the stored rates in force, and tells when they were fetched from today's `rates.url`.
    pub fn load_rates(&self) -> Result<Option<Timestamp>> {
        let url = &self.settings.rates.url;
        let Some((rates, source, fetched_at)) = self.db.get(RATES, ())?.filter(|_| !url.is_empty()) else {
            return Ok(None);
        };
        *self.rates.write() = Some(Arc::new(rates));
        Ok((source == *url).then_some(fetched_at))
    }

    /// Puts rates in force without an address that they come from.
    #[cfg(any(test, feature = "testing"))]
    pub fn set_rates_for_test(&self, rates: &Rates) {
        *self.rates.write() = Some(Arc::new(rates.clone()));
    }

    /// Stores rates that were just fetched, and puts them in force.
    pub fn store_rates(&self, rates: &Rates) -> Result<()> {
        self.db.transact(|tx| tx.put(RATES, (), &(rates.clone(), self.settings.rates.url.clone(), tx.now)))?;
        self.load_rates().map(drop)
    }
}
