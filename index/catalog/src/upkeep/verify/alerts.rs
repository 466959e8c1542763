//! The rules for alerts, and for what waits to be sent.

use super::rule::{RowLookup, Rule, ensure, readable, rule};
use crate::Result;
use crate::alerts::topics::AlertKey;
use crate::db::records::Topic;
use crate::db::tables::*;
use crate::model::Alert;

pub(super) fn rules() -> Vec<(u8, Rule)> {
    vec![
        rule(ALERTS, alert),
        rule(ALERT_TOPICS, |rows, key, topics| {
            rows.require_key(ALERTS, key)?;
            topics.into_iter().try_for_each(|topic| rows.require_key(WATCHERS, (topic, key)))
        }),
        rule(WATCHERS, |rows, (topic, key), ()| {
            ensure(rows.require(ALERT_TOPICS, key)?.contains(&topic), "the alert is not about this")
        }),
        rule(NEWS, |rows, ((description, _), _), _| rows.require_key(DESCRIPTIONS, description)),
        readable(OPEN_ROUND),
        rule(DELIVERIES, |rows, key, delivery| {
            rows.check_id(Sequence::Deliveries, key.1.0, key.1.0)?;
            rows.require_key(USERS, key.0)?;
            rows.require_key(DUE_DELIVERIES, (delivery.due_at, key))
        }),
        rule(DUE_DELIVERIES, |rows, (due_at, key), lane| {
            let delivery = rows.require(DELIVERIES, key)?;
            ensure((delivery.due_at, delivery.lane) == (due_at, lane), "the delivery is due at another time or place")
        }),
        rule(MAILBOXES, |rows, user, _| rows.require_key(USERS, user)),
        readable(RESET_REQUESTS),
    ]
}

fn alert(rows: &RowLookup, key: AlertKey, alert: Alert) -> Result<()> {
    rows.check_id(Sequence::Alerts, key.1.0, alert.id.0)?;
    ensure(alert.owner == key.0, "the alert is another user's")?;
    rows.require_key(USERS, alert.owner)?;
    let topic = Topic::of(&alert.watch);
    ensure(rows.require(ALERT_TOPICS, key)?.contains(&topic), "it is not filed under what it watches")?;
    match topic {
        Topic::Offering(id) => rows.require_key(OFFERINGS, id),
        Topic::Store(id) => rows.require_key(STORES, id),
        Topic::Description(id) => rows.require_key(DESCRIPTIONS, id),
        Topic::Product(_) | Topic::Searches => Ok(()),
    }
}
