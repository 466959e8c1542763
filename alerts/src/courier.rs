//! Sending the deliveries that are due. Each lane has a task of its own, so a slow receiver holds up only itself.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use stoa_catalog::model::{Message, UserId};
use stoa_catalog::{Attempt, Catalog, CatalogError, DeliveryKey, Lane};
use stoa_config::{Settings, Span};
use stoa_crawler::fetch::Fetcher;
use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use crate::{Alerts, Mailer, POLL, letters, webhook};

/// The webhook addresses that are called at once, in all and for one account.
const WEBHOOKS_AT_ONCE: usize = 1_024;
const WEBHOOKS_PER_ACCOUNT: usize = 64;
/// The connections to the SMTP server.
pub(crate) const MAILS_AT_ONCE: usize = 4;
/// After so long a lane begins no further delivery, and lets those go first that have waited for a place.
const TURN: Duration = Duration::from_secs(2);
/// An attempt counts as lost so long after its deadline.
const GRACE: Duration = Duration::from_secs(5);

pub(crate) struct Courier {
    catalog: Arc<Catalog>,
    mailer: Option<Mailer>,
    fetcher: Fetcher,
    /// What links begin with.
    root: String,
    mail_timeout: Span,
    webhook_timeout: Span,
    busy: Mutex<HashSet<Lane>>,
    lane_freed: Notify,
    stopping: CancellationToken,
    tasks: TaskTracker,
}

fn has_room(busy: &HashSet<Lane>, lane: Lane) -> bool {
    let alike = || busy.iter().filter(|other| other.is_mail() == lane.is_mail());
    let of_user = |user: UserId| alike().filter(|other| other.user == user).count();
    let at_once = if lane.is_mail() { MAILS_AT_ONCE } else { WEBHOOKS_AT_ONCE };
    !busy.contains(&lane) && alike().count() < at_once && of_user(lane.user) < WEBHOOKS_PER_ACCOUNT
}

impl Courier {
    pub fn new(
        catalog: Arc<Catalog>,
        mailer: Option<Mailer>,
        fetcher: Fetcher,
        root: String,
        settings: &Settings,
        alerts: &Alerts,
    ) -> Arc<Self> {
        Arc::new(Self {
            catalog,
            mailer,
            fetcher,
            root,
            mail_timeout: settings.mail.timeout,
            webhook_timeout: settings.alerts.webhook_timeout,
            busy: Mutex::default(),
            lane_freed: Notify::new(),
            stopping: alerts.stopping.clone(),
            tasks: alerts.tasks.clone(),
        })
    }

    /// Never returns.
    pub async fn run(self: Arc<Self>) {
        loop {
            let busy = self.busy.lock().clone();
            let due = self.catalog.call(move |catalog| {
                catalog.answer_reset_requests()?;
                catalog.due_deliveries(|lane| !busy.contains(&lane))
            });
            let mut waiting = due.await.inspect_err(|error| tracing::debug!(%error, "no outbox")).unwrap_or_default();
            // Until the next look at storage, places that come free go to the lanes that were found in this one.
            let hand_out = async {
                loop {
                    waiting.retain(|(lane, keys)| !self.try_to_start(*lane, keys));
                    self.lane_freed.notified().await;
                }
            };
            let _: Result<(), _> = tokio::time::timeout(POLL, hand_out).await;
        }
    }

    fn try_to_start(self: &Arc<Self>, lane: Lane, keys: &[DeliveryKey]) -> bool {
        let mut busy = self.busy.lock();
        if !has_room(&busy, lane) {
            return false;
        }
        busy.insert(lane);
        let (courier, keys) = (self.clone(), keys.to_vec());
        self.tasks.spawn(async move {
            let began = Instant::now();
            for key in keys.into_iter().take_while(|_| began.elapsed() < TURN && !courier.stopping.is_cancelled()) {
                if let Err(error) = courier.deliver(lane, key).await {
                    tracing::warn!(%error, "an attempt at a delivery cannot be recorded");
                    break;
                }
            }
            courier.busy.lock().remove(&lane);
            courier.lane_freed.notify_one();
        });
        true
    }

    async fn deliver(&self, lane: Lane, key: DeliveryKey) -> Result<(), CatalogError> {
        let deadline = if lane.is_mail() { self.mail_timeout } else { self.webhook_timeout }.0 + GRACE;
        let Some(attempt) = self.catalog.call(move |catalog| catalog.begin_attempt(key, deadline)).await? else {
            return Ok(());
        };
        let sent = self.stopping.run_until_cancelled(self.send(&attempt)).await;
        let sent = sent.unwrap_or_else(|| Err("Stoa was stopped meanwhile".to_owned()));
        tracing::debug!(
            id = attempt.id,
            attempt = attempt.delivery.attempts,
            failure = sent.as_ref().err(),
            "delivery"
        );
        self.catalog
            .call(move |catalog| catalog.end_attempt(&attempt, sent.as_ref().map(drop).map_err(|it| &**it)))
            .await
    }

    /// A failure is in words for the alert's owner.
    async fn send(&self, attempt: &Attempt) -> Result<(), String> {
        let Attempt { id, user, delivery, alerts, .. } = attempt;
        if let Message::Webhook(event) = &delivery.message {
            let Some((alert, hook)) = alerts.first().and_then(|alert| Some((alert, alert.webhook.as_ref()?))) else {
                return Ok(());
            };
            let body = webhook::body(&self.root, alert, event).to_string();
            let headers = webhook::signed_headers(&hook.secret, id, self.catalog.now(), &body);
            return self.fetcher.post_json(&hook.url, &headers, body, self.webhook_timeout).await;
        }
        let address = self.catalog.address_of(user)?;
        let letter = match &delivery.message {
            Message::Link { email, .. } if email != address => return Ok(()),
            &Message::Link { purpose, ref email } => {
                let (user, email) = (user.clone(), email.clone());
                let issued = self.catalog.call(move |catalog| catalog.issue_link(&user, purpose, &email)).await;
                let (token, lifetime) = issued.map_err(|error| error.to_string())?;
                letters::link(&self.root, purpose, &token, lifetime)
            }
            Message::LostStore(lost) => letters::lost_store(&self.root, lost),
            Message::Alerts { events, left_out } => {
                letters::alerts(&self.root, events, alerts, *left_out, &self.catalog.unsubscribe_token(user.id))
            }
            Message::Webhook(_) => return Ok(()),
        };
        let mailer = self.mailer.as_ref().ok_or("no mail is sent here")?;
        mailer.send(address, Some(id), letter).await.map(drop).map_err(|error| {
            tracing::warn!(%error, user = user.username, "a mail was not sent");
            error.for_recipient()
        })
    }
}
