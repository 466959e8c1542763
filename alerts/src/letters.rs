//! What mail says. It is plain text, in which others' words never begin a line or span two.

use std::time::Duration;

use stoa_catalog::brief_title;
use stoa_catalog::model::{
    About, Alert, Cost, Event, EventKind, LinkPurpose, LostStore, Named, OfferingBrief, OfferingId, Watch,
};
use stoa_catalog::pricing::money;

/// The new matches of one search that a mail names.
const MATCHES_NAMED: usize = 5;

pub(crate) struct Letter {
    pub subject: String,
    pub text: String,
    /// Where a POST ends the mail of its kind.
    pub unsubscribe: Option<String>,
}

pub(crate) fn offering_url(root: &str, id: OfferingId) -> String {
    format!("{root}/offerings/{id}")
}

pub(crate) fn description_url(root: &str, store: &Named, description: &Named) -> String {
    let [store, description] =
        [store, description].map(|it| String::from_iter(url::form_urlencoded::byte_serialize(it.slug.as_bytes())));
    format!("{root}/stores/{store}/descriptions/{description}")
}

fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// It says nothing that the account's holder has typed, since the address may be a stranger's.
pub(crate) fn link(root: &str, purpose: LinkPurpose, token: &str, lifetime: Duration) -> Letter {
    let lifetime = match lifetime.as_secs() {
        seconds @ ..7_200 => counted(seconds.div_ceil(60), "minute", "minutes"),
        seconds => counted(seconds / 3_600, "hour", "hours"),
    };
    let (subject, wish, path, otherwise) = match purpose {
        LinkPurpose::ResetPassword => (
            "Set a new password",
            "set a new password for the account with this address",
            "reset-password",
            "Your password stays as it is.",
        ),
        LinkPurpose::ConfirmEmail => (
            "Confirm your address",
            "have alerts sent to this address",
            "confirm-email",
            "No alerts will be sent here.",
        ),
    };
    let text = format!(
        "Somebody has asked at {root}/\nto {wish}.\nIf that was you, go on here:\n\n{root}/{path}?token={token}\n\n\
         The link works once, within {lifetime}.\nIf it was not you, do nothing. {otherwise}\n"
    );
    Letter { subject: format!("{subject} at Stoa"), text, unsubscribe: None }
}

pub(crate) fn lost_store(root: &str, lost: &LostStore) -> Letter {
    let name = brief_title(&lost.name);
    let text = format!(
        "Your store \"{name}\" has a new owner. They have proven that they control\nits address, {}, and an operator has \
         handed it to them.\n\nThe auth headers of its descriptions were deleted.\n\
         If this is a mistake, tell the operator of {root}/\n",
        brief_title(&lost.url)
    );
    Letter { subject: format!("Your store {name} has a new owner"), text, unsubscribe: None }
}

fn total(cost: &Cost, period: &str) -> String {
    format!("{}{}", cost.total_text(), if cost.once == cost.total { "" } else { period })
}

/// The lines beneath an event's headline.
fn details(root: &str, event: &Event, alert: &Alert) -> Vec<String> {
    let sold_by = |offering: &OfferingBrief, period: &str| match &offering.cost {
        Some(cost) => format!("{} at {}", total(cost, period), offering.store.name),
        None => format!("At {}", offering.store.name),
    };
    match (&event.about, &alert.watch) {
        (About::Offering { offering, cost_before, detail }, watch) => {
            let has_moved = matches!(event.kind, EventKind::PriceDown | EventKind::PriceUp) && detail.is_none();
            let before = cost_before.as_ref().filter(|_| has_moved).map(|cost| format!(", was {}", cost.total_text()));
            let mut lines = vec![sold_by(offering, " for 12 months") + &before.unwrap_or_default()];
            lines.extend(detail.iter().map(|detail| format!("Now {detail}")));
            if let Watch::Bargain { below, currency, .. } = watch {
                lines.push(format!("You asked for less than {}", money(*below, currency.as_deref())));
            }
            lines.extend((event.kind != EventKind::Withdrawn).then(|| offering_url(root, offering.id)));
            lines
        }
        (About::Matches { count, first }, watch) => {
            let named = first.iter().take(MATCHES_NAMED);
            let lines = |it: &OfferingBrief| {
                [format!("- {}: {}", it.title, sold_by(it, " in all")), format!("  {}", offering_url(root, it.id))]
            };
            let mut lines = Vec::from_iter(named.flat_map(lines));
            if let Watch::Search(query) = watch
                && *count > MATCHES_NAMED as u64
            {
                lines.push(format!("All matches: {root}/search?{query}&sort=newest"));
            }
            lines
        }
        (About::Description { store, description, error }, _) => {
            let cause = error.iter().map(|error| format!("Cause: {}", brief_title(error)));
            cause.chain([description_url(root, store, description)]).collect()
        }
    }
}

fn headline(event: &Event, alert: &Alert) -> String {
    let what = match event.kind {
        EventKind::PriceDown => "Price down",
        EventKind::PriceUp => "Price up",
        EventKind::BackInStock => "Back in stock",
        EventKind::Withdrawn => "No longer listed",
        EventKind::Returned => "Listed again",
        EventKind::NewVersion => "New version",
        EventKind::NewMatch => "New match",
        EventKind::Failing => "Crawling fails",
        EventKind::Held => "A mass withdrawal is held",
        EventKind::Recovered => "Crawling works again",
    };
    match &event.about {
        About::Offering { offering, .. } => format!("{what}: {}", offering.title),
        About::Matches { count, .. } => format!("{}: {}", counted(*count, "new match", "new matches"), alert.label),
        About::Description { store, description, .. } => format!("{what}: {} of {}", description.name, store.name),
    }
}

/// `alerts` has the alert of each event.
pub(crate) fn alerts(root: &str, events: &[Event], alerts: &[Alert], left_out: u64, token: &str) -> Letter {
    let (mut text, told) = (String::new(), || events.iter().zip(alerts));
    for (event, alert) in told() {
        text += &one_line(&headline(event, alert));
        details(root, event, alert).iter().for_each(|line| text += &format!("\n  {}", one_line(line)));
        text += "\n\n";
    }
    if left_out > 0 {
        text += &format!("And {}.\n\n", counted(left_out, "more change", "more changes"));
    }
    let unsubscribe = format!("{root}/unsubscribe?token={token}");
    text += &format!("Your alerts: {root}/alerts\nEnd all alerts by mail: {unsubscribe}\n");
    let mut subject = told().next().map(|(event, alert)| headline(event, alert)).unwrap_or_else(|| "News".to_owned());
    let others = events.len().saturating_sub(1) as u64 + left_out;
    if others > 0 {
        subject += &format!(" (and {others} more)");
    }
    Letter { subject, text, unsubscribe: Some(unsubscribe) }
}

pub(crate) fn one_line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}' | '\u{202a}'..='\u{202e}'), " ")
}
