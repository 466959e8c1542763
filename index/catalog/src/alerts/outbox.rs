//! The deliveries that wait, and their attempts.
//!
//! A node begins an attempt by moving the delivery's due time past the attempt's deadline. So no other node sends it
//! meanwhile, and if this one is lost, another does afterwards.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use super::round::{UserEvents, note_failure};
use super::topics::AlertKey;
use crate::db::records::Mailbox;
use crate::db::tables::{ALERTS, DELIVERIES, DUE_DELIVERIES, MAILBOXES, Sequence, USERS};
use crate::db::{Read, Transaction};
use crate::model::{
    Alert, Delivery, DeliveryId, Digest, Event, FailureOutcome, Message, Presence, Timestamp, User, UserId,
};
use crate::{Catalog, Result};

/// The events that one mail names. It only counts the rest.
pub(super) const EVENTS_PER_MAIL: usize = 20;
/// The deliveries that may wait for one account. Further events for its webhooks are dropped.
pub(super) const MOST_WAITING: usize = 1_000;
/// An address has room for so many even then, so that a dead receiver costs the others nothing.
const ALWAYS_WAITING: usize = 200;
/// How soon a mail is looked at again that waits for its address to be confirmed. Confirming does not wait for that.
const UNCONFIRMED_PAUSE: Duration = Duration::from_secs(900);
/// A mail is not kept longer than this for the events of crawls that are under way.
const LONGEST_GATHERING: Duration = Duration::from_secs(120);
const LONGEST_PAUSE: Duration = Duration::from_secs(6 * 3_600);
const HOUR: Duration = Duration::from_secs(3_600);
const MAIL_LANE: Digest = Digest([0; 16]);
/// The due deliveries that are looked at in one go.
const MOST_SCANNED: usize = 20_000;

/// Names a delivery.
pub type DeliveryKey = (UserId, DeliveryId);

/// A user's deliveries to one place, which are sent in turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lane {
    /// Whose they are.
    pub user: UserId,
    place: Digest,
}

impl Lane {
    /// Whether its deliveries are mail.
    pub fn is_mail(self) -> bool {
        self.place == MAIL_LANE
    }
}

/// An attempt that has begun.
#[derive(Debug)]
pub struct Attempt {
    key: DeliveryKey,
    /// The same in every attempt at this delivery, and in none at another.
    pub id: String,
    /// Whom it is for.
    pub user: User,
    /// What is to be sent.
    pub delivery: Delivery,
    /// The alert of each of its events.
    pub alerts: Vec<Alert>,
}

fn put(tx: &mut Transaction, key: DeliveryKey, delivery: &Delivery) -> Result<()> {
    tx.put(DELIVERIES, key, delivery)?;
    tx.put(DUE_DELIVERIES, (delivery.due_at, key), &delivery.lane)
}

/// `stored` is the delivery as the transaction has read it.
fn erase(tx: &mut Transaction, key: DeliveryKey, stored: &Delivery) {
    tx.delete(DUE_DELIVERIES, (stored.due_at, key));
    tx.delete(DELIVERIES, key);
}

pub(crate) fn erase_delivery(tx: &mut Transaction, key: DeliveryKey) -> Result<()> {
    if let Some(stored) = tx.get(DELIVERIES, key)? {
        erase(tx, key, &stored);
    }
    Ok(())
}

fn queue(tx: &mut Transaction, user: UserId, message: Message, lane: Digest, due_at: Timestamp) -> Result<DeliveryId> {
    let id = DeliveryId(tx.take_ids(Sequence::Deliveries, 1)?);
    put(tx, (user, id), &Delivery { message, created_at: tx.now, due_at, attempts: 0, lane })?;
    Ok(id)
}

/// Queues a mail that is sent at once. The transaction has read the user.
pub(crate) fn queue_mail(tx: &mut Transaction, user: UserId, message: Message) -> Result<()> {
    queue(tx, user, message, MAIL_LANE, tx.now).map(drop)
}

impl Catalog {
    /// `more_within` is how soon further events will be found, if any are expected.
    pub(super) fn queue_events(
        &self,
        tx: &mut Transaction,
        user: UserId,
        events: &UserEvents,
        more_within: Option<Duration>,
    ) -> Result<()> {
        if tx.get(USERS, user)?.is_none_or(|user| user.presence != Presence::Visible || user.disabled) {
            return Ok(());
        }
        if !events.by_webhook.is_empty() {
            self.queue_calls(tx, user, &events.by_webhook)?;
        }
        if events.by_mail.is_empty() { Ok(()) } else { self.gather(tx, user, events, more_within) }
    }

    fn queue_calls(&self, tx: &mut Transaction, user: UserId, lanes: &BTreeMap<Digest, Vec<Event>>) -> Result<()> {
        let mut waiting = HashMap::<Digest, usize>::new();
        for row in self.db.iter(DELIVERIES.under(user)) {
            *waiting.entry(row?.1.lane).or_default() += 1;
        }
        let mut shared_room = MOST_WAITING.saturating_sub(waiting.values().sum());
        for (lane, events) in lanes {
            let own_room = ALWAYS_WAITING.saturating_sub(waiting.get(lane).copied().unwrap_or(0));
            let (queued, dropped) = events.split_at(events.len().min(shared_room.max(own_room)));
            shared_room = shared_room.saturating_sub(queued.len());
            for event in queued {
                queue(tx, user, Message::Webhook(Box::new(event.clone())), *lane, tx.now)?;
            }
            let cause = "too many calls were waiting for this address already";
            dropped
                .iter()
                .try_for_each(|event| note_failure(tx, (user, event.alert), cause, FailureOutcome::GivenUp))?;
        }
        Ok(())
    }

    /// Adds events to the user's mail that has not been tried yet, or begins a new one.
    fn gather(
        &self,
        tx: &mut Transaction,
        user: UserId,
        new: &UserEvents,
        more_within: Option<Duration>,
    ) -> Result<()> {
        let gathered_at = tx.now + more_within.unwrap_or_default() + self.settings.alerts.gather_for.0;
        let mailbox = tx.get(MAILBOXES, user)?.unwrap_or_default();
        let key = (user, mailbox.gathering.unwrap_or_default());
        if let Some(mut delivery) = tx.get(DELIVERIES, key)?.filter(|delivery| delivery.attempts == 0)
            && let Message::Alerts { events, left_out } = &mut delivery.message
        {
            events.extend(new.by_mail.iter().cloned());
            *left_out += new.left_out_of_mail + events.len().saturating_sub(EVENTS_PER_MAIL) as u64;
            events.truncate(EVENTS_PER_MAIL);
            if more_within.is_some() && gathered_at <= delivery.created_at + LONGEST_GATHERING {
                erase(tx, key, &delivery);
                delivery.due_at = delivery.due_at.max(gathered_at);
            }
            return put(tx, key, &delivery);
        }
        // Each mail books its share of an hour. The next goes once less than an hour is booked ahead.
        let booked_until = mailbox.booked_until.max(tx.now) + HOUR / self.settings.alerts.mails_per_hour.max(1);
        let due_at = gathered_at.max(booked_until - HOUR);
        let message = Message::Alerts { events: new.by_mail.clone(), left_out: new.left_out_of_mail };
        let gathering = Some(queue(tx, user, message, MAIL_LANE, due_at)?);
        tx.put(MAILBOXES, user, &Mailbox { gathering, booked_until, ..mailbox })
    }

    /// Makes the mail due that waits only for the user's address to be confirmed.
    pub(crate) fn release_mail(&self, tx: &mut Transaction, user: UserId) -> Result<()> {
        for row in self.db.iter(DELIVERIES.under(user)) {
            let (key, _) = row?;
            if let Some(mail) = tx.get(DELIVERIES, key)?.filter(|it| it.lane == MAIL_LANE)
                && !matches!(mail.message, Message::Link { .. })
            {
                erase(tx, key, &mail);
                put(tx, key, &Delivery { due_at: tx.now, ..mail })?;
            }
        }
        Ok(())
    }

    /// The deliveries that are due in each lane that `is_free`, those that have waited longest first. Cheap when idle.
    pub fn due_deliveries(&self, is_free: impl Fn(Lane) -> bool) -> Result<Vec<(Lane, Vec<DeliveryKey>)>> {
        let (mut lanes, mut places) = (Vec::new(), HashMap::new());
        let due = self.db.iter(DUE_DELIVERIES.between(Timestamp(0), self.now())).map(|row| {
            let ((_, key), place) = row?;
            Ok((Lane { user: key.0, place }, key))
        });
        let free = due.filter(|row: &Result<_>| row.as_ref().map_or(true, |(lane, _)| is_free(*lane)));
        for row in free.take(MOST_SCANNED) {
            let (lane, key) = row?;
            let place = *places.entry(lane).or_insert(lanes.len());
            if place == lanes.len() {
                lanes.push((lane, Vec::new()));
            }
            lanes[place].1.push(key);
        }
        // A node must not send what a crash could take back, because it would be queued again under another id.
        if !lanes.is_empty() {
            self.sync()?;
        }
        Ok(lanes)
    }

    /// Begins an attempt that ends within `deadline`. Gives nothing if the delivery is not due, or no longer wanted.
    pub fn begin_attempt(&self, key: DeliveryKey, deadline: Duration) -> Result<Option<Attempt>> {
        self.db.transact(|tx| {
            tx.defer_sync();
            let Some(mut delivery) = tx.get(DELIVERIES, key)?.filter(|delivery| delivery.due_at <= tx.now) else {
                return Ok(None);
            };
            erase(tx, key, &delivery);
            let alerts =
                self.db.get_many(ALERTS, delivery.message.events().iter().map(|event| (key.0, event.alert)))?;
            if let Message::Alerts { events, .. } = &mut delivery.message {
                let mut alerts = alerts.iter();
                events.retain(|_| alerts.next().is_some_and(Option::is_some));
            }
            let mut has_ended = !alerts.is_empty() && alerts.iter().all(Option::is_none);
            if has_ended && matches!(delivery.message, Message::Alerts { left_out: 1.., .. }) {
                has_ended = self.alerts(key.0)?.iter().all(|alert| alert.webhook.is_some());
            }
            let is_reachable = |user: &User| user.presence == Presence::Visible && !user.disabled;
            let Some(user) = tx.get(USERS, key.0)?.filter(|user| is_reachable(user) && !has_ended) else {
                return Ok(None);
            };
            if matches!(delivery.message, Message::Alerts { .. } | Message::LostStore(_)) && !user.has_confirmed_email()
            {
                return self.hold_back(tx, key, delivery).map(|()| None);
            }
            (delivery.attempts, delivery.due_at) = (delivery.attempts + 1, tx.now + deadline);
            put(tx, key, &delivery)?;
            let id = format!("msg_{}", self.seal(&format!("delivery {} {}", key.1, delivery.created_at.0)));
            let alerts = alerts.into_iter().flatten().collect();
            Ok(Some(Attempt { key, id, user, delivery, alerts }))
        })
    }

    /// Keeps a mail for an address that is not confirmed. That is no attempt, so it goes on gathering events.
    fn hold_back(&self, tx: &mut Transaction, key: DeliveryKey, delivery: Delivery) -> Result<()> {
        let due_at = tx.now + UNCONFIRMED_PAUSE;
        let is_kept = due_at <= delivery.created_at + self.settings.alerts.retry_for.0;
        let outcome = if is_kept { FailureOutcome::Retrying } else { FailureOutcome::GivenUp };
        for event in delivery.message.events() {
            note_failure(tx, (key.0, event.alert), "your email address is not confirmed", outcome)?;
        }
        if is_kept { put(tx, key, &Delivery { due_at, ..delivery }) } else { Ok(()) }
    }

    /// Ends an attempt. After a failure, which the alerts then show, the next is planned unless it is too late.
    pub fn end_attempt(&self, attempt: &Attempt, result: Result<(), &str>) -> Result<()> {
        let (key, tried, settings) = (attempt.key, &attempt.delivery, &self.settings.alerts);
        self.db.transact(|tx| {
            tx.defer_sync();
            let Some(stored) = tx.get(DELIVERIES, key)? else { return Ok(()) };
            let alerts = attempt.alerts.iter().map(|alert| (alert.owner, alert.id));
            let Err(cause) = result else {
                erase(tx, key, &stored);
                let has_failed = attempt.alerts.iter().any(|alert| alert.last_failure.is_some());
                return if has_failed && (tried.attempts > 1 || tried.lane == MAIL_LANE) {
                    note_delivered(tx, alerts)
                } else {
                    Ok(())
                };
            };
            // This attempt was taken for lost, and another has begun.
            if stored.attempts != tried.attempts {
                return Ok(());
            }
            erase(tx, key, &stored);
            let pause = settings.first_retry.0.saturating_mul(2u32.saturating_pow(tried.attempts - 1));
            let due_at = tx.now + pause.min(LONGEST_PAUSE);
            // Whoever asked for a link has long stopped waiting for it after an hour.
            let patience = if matches!(tried.message, Message::Link { .. }) { HOUR } else { settings.retry_for.0 };
            let is_retried = due_at <= tried.created_at + patience;
            if is_retried {
                put(tx, key, &Delivery { due_at, ..stored })?;
            }
            let outcome = if is_retried { FailureOutcome::Retrying } else { FailureOutcome::GivenUp };
            alerts.into_iter().try_for_each(|alert| note_failure(tx, alert, cause, outcome))
        })
    }
}

fn note_delivered(tx: &mut Transaction, alerts: impl Iterator<Item = AlertKey>) -> Result<()> {
    for mut alert in tx.get_many(ALERTS, alerts)?.into_iter().flatten() {
        if let Some(failure) = alert.last_failure.as_mut().filter(|it| it.outcome == FailureOutcome::Retrying) {
            failure.outcome = FailureOutcome::Delivered;
            tx.put(ALERTS, (alert.owner, alert.id), &alert)?;
        }
    }
    Ok(())
}
