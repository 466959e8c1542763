//! Alerts: from what a run writes to what waits to be sent.
//!
//! A run stores its `news` in the very batches that change the offerings, so no change is missed and nothing but a run
//! sets off an alert. A `round` turns the news of ended runs into `events`, and those into deliveries in the `outbox`.
//! This file makes, lists and ends the alerts themselves.

mod events;
pub(crate) mod news;
pub(crate) mod outbox;
pub(crate) mod round;
pub(crate) mod topics;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

pub use self::events::brief_title;
use crate::accounts::permissions::allow;
use crate::accounts::{random_bytes, visible_user};
use crate::db::records::Topic;
use crate::db::tables::{ALERTS, Sequence, USERS, WATCHERS};
use crate::db::{Read, Transaction};
use crate::model::{Alert, AlertId, Amount, DescriptionId, OfferingId, Store, StoreId, UserId, Watch, Webhook};
use crate::offerings::require_listed;
use crate::stores::descriptions::visible_description;
use crate::stores::visible_store;
use crate::validate::{self, Checks};
use crate::{Caller, Catalog, CatalogError, DescriptionScope, Entity, Result};

const MAX_QUERY_CHARS: usize = 4_096;

/// What a new alert is to look out for.
#[derive(Clone, Debug)]
pub enum Wish {
    /// Any change of an offering, or with a limit only a total below that.
    Offering(OfferingId, Option<Amount>),
    /// New matches of a search, which the caller has found sound.
    Search {
        /// Its query string.
        query: String,
        /// The search in words.
        label: String,
    },
    /// The health of each description of a store.
    Store(StoreId),
    /// The health of one description.
    Description(DescriptionId),
}

impl Wish {
    /// What is watched, and its label. This also guards against it being deleted meanwhile.
    fn resolve(&self, tx: &Transaction, caller: &Caller) -> Result<(Watch, String)> {
        Ok(match self {
            Self::Offering(id, None) => (Watch::Offering(*id), brief_title(&require_listed(tx, *id)?.listing.title)),
            &Self::Offering(offering, Some(below)) => {
                let listing = require_listed(tx, offering)?.listing;
                let refusal = |detail: &str| CatalogError::invalid("below", detail);
                let cost = listing.usual_cost().ok_or_else(|| refusal("This offering has no total to compare."))?;
                if below <= Amount::ZERO {
                    return Err(refusal("This field must be above zero."));
                }
                (Watch::Bargain { offering, below, currency: cost.currency }, brief_title(&listing.title))
            }
            Self::Search { query, label } => {
                validate::length(query, 0, MAX_QUERY_CHARS).map_err(|cause| CatalogError::invalid("search", cause))?;
                (Watch::Search(query.clone()), brief_title(label))
            }
            Self::Store(id) => {
                let store = visible_store(tx, *id)?;
                caller.require_store_manager(&store)?;
                (Watch::Store(*id), store.name)
            }
            Self::Description(id) => {
                let (store, description) = visible_description(tx, *id)?;
                caller.require_description_manager(&store, &description)?;
                (Watch::Description(*id), format!("{} of {}", description.name, store.name))
            }
        })
    }
}

pub(crate) fn erase_alert(tx: &mut Transaction, owner: UserId, id: AlertId) -> Result<()> {
    topics::set(tx, (owner, id), Vec::new())?;
    tx.delete(ALERTS, (owner, id));
    Ok(())
}

impl Catalog {
    /// Makes an alert that goes to `webhook`, or else by mail. If the caller has the same already, it gives that one.
    pub fn create_alert(&self, caller: &Caller, wish: &Wish, webhook: Option<&str>) -> Result<Alert> {
        let (owner, webhook, mut checks) = (caller.user.id, webhook.map(str::trim), Checks::default());
        checks.rule("webhook", webhook, validate::url);
        checks.finish()?;
        let secret = format!("whsec_{}", STANDARD.encode(random_bytes()?));
        self.db.transact(|tx| {
            let (watch, label) = wish.resolve(tx, caller)?;
            let user = visible_user(tx, owner)?;
            if webhook.is_none() {
                self.address_of(&user).map_err(|cause| {
                    CatalogError::invalid("webhook", format!("This field is required, because {cause}."))
                })?;
            }
            tx.watch(Sequence::Alerts)?;
            let (own, limit) = (self.alerts(owner)?, self.settings.alerts.per_account);
            let is_same = |alert: &&Alert| alert.watch == watch && alert.webhook.as_ref().map(|it| &*it.url) == webhook;
            if let Some(same) = own.iter().find(is_same) {
                return Ok(same.clone());
            }
            allow(own.len() < limit, &format!("an account has at most {limit} alerts (alerts.per_account); end one"))?;
            let webhook = webhook.map(|url| Webhook { url: url.to_owned(), secret: secret.clone() });
            let id = AlertId(tx.take_ids(Sequence::Alerts, 1)?);
            let alert = Alert { id, owner, watch, label, webhook, created_at: tx.now, last_failure: None };
            topics::store(tx, &alert)?;
            Ok(alert)
        })
    }

    /// A user's alerts, oldest first.
    pub fn alerts(&self, owner: UserId) -> Result<Vec<Alert>> {
        self.db.iter(ALERTS.under(owner)).map(|row| row.map(|(_, alert)| alert)).collect()
    }

    /// One of a user's alerts.
    pub fn alert(&self, owner: UserId, id: AlertId) -> Result<Alert> {
        self.db.get(ALERTS, (owner, id))?.ok_or_else(|| Entity::Alert.not_found(id))
    }

    /// A user's alerts on one offering.
    pub fn alerts_on(&self, owner: UserId, offering: OfferingId) -> Result<Vec<Alert>> {
        let key = |id: u64| (Topic::Offering(offering), (owner, AlertId(id)));
        let rows = self.db.iter(WATCHERS.through(key(0), key(u64::MAX)));
        let keys = rows.map(|row| row.map(|((_, key), ())| key)).collect::<Result<Vec<_>>>()?;
        Ok(self.db.get_many(ALERTS, keys)?.into_iter().flatten().collect())
    }

    /// Ends one of a user's alerts. Its events that wait are not sent.
    pub fn end_alert(&self, owner: UserId, id: AlertId) -> Result<()> {
        self.alert(owner, id)?;
        self.db.transact(|tx| erase_alert(tx, owner, id))
    }

    /// Ends the alerts on a store and its descriptions, but for those of its new owner and of operators.
    pub(crate) fn end_alerts_of_former_managers(&self, tx: &mut Transaction, store: &Store) -> Result<()> {
        tx.watch(Sequence::Alerts)?;
        let descriptions = self.description_ids(DescriptionScope::Store(store.id))?.into_iter().map(Topic::Description);
        for alert in self.watchers(descriptions.chain([Topic::Store(store.id)]).collect())?.into_values().flatten() {
            if !tx.get(USERS, alert.owner)?.is_some_and(|user| Caller::new(user).may_manage_store(store)) {
                erase_alert(tx, alert.owner, alert.id)?;
            }
        }
        Ok(())
    }

    /// Ends all alerts that go by mail to the account whose mail had this token.
    pub fn unsubscribe(&self, token: &str) -> Result<()> {
        let owner = self.unsubscriber(token)?;
        let by_mail = Vec::from_iter(self.alerts(owner)?.into_iter().filter(|alert| alert.webhook.is_none()));
        self.db.transact(|tx| by_mail.iter().try_for_each(|alert| erase_alert(tx, owner, alert.id)))
    }

    /// What lets the reader of a user's mail unsubscribe without logging in.
    pub fn unsubscribe_token(&self, owner: UserId) -> String {
        format!("{owner}-{}", self.seal(&format!("unsubscribe {owner}")))
    }

    fn unsubscriber(&self, token: &str) -> Result<UserId> {
        let owner = token.split_once('-').and_then(|(id, _)| id.parse().ok()).map(UserId);
        // blake3 compares its hashes in constant time.
        let is_its =
            |id: &UserId| blake3::hash(self.unsubscribe_token(*id).as_bytes()) == blake3::hash(token.as_bytes());
        owner.filter(is_its).ok_or_else(|| CatalogError::invalid("token", "This link is not whole, or not from here."))
    }
}
