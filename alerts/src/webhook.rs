//! What a webhook is sent, signed by the rules of Standard Webhooks.

use aws_lc_rs::hmac;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};
use stoa_catalog::model::{About, Alert, Event, OfferingBrief, Timestamp};

use crate::letters::{description_url, offering_url};

pub(crate) fn body(root: &str, alert: &Alert, event: &Event) -> Value {
    let brief = |OfferingBrief { id, title, store, cost }: &OfferingBrief| json!({"id": id, "title": title, "url": offering_url(root, *id), "store": store, "cost": cost});
    let alert = json!({"id": alert.id, "label": alert.label});
    let data = match &event.about {
        About::Offering { offering, cost_before, detail } => {
            json!({"alert": alert, "offering": brief(offering), "cost_before": cost_before, "detail": detail})
        }
        About::Matches { count, first } => {
            let offerings = Vec::from_iter(first.iter().map(brief));
            json!({"alert": alert, "offering": offerings.first(), "count": count, "offerings": offerings})
        }
        About::Description { store, description, error } => {
            let url = description_url(root, store, description);
            let description = json!({"slug": description.slug, "name": description.name, "url": url});
            json!({"alert": alert, "offering": null, "store": store, "description": description, "error": error})
        }
    };
    json!({"type": event.kind.as_str(), "timestamp": event.at, "data": data})
}

pub(crate) fn signed_headers(secret: &str, id: &str, now: Timestamp, body: &str) -> [(&'static str, String); 3] {
    let (key, seconds) =
        (STANDARD.decode(secret.trim_start_matches("whsec_")).unwrap_or_default(), now.to_utc().timestamp());
    let signature = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, &key), format!("{id}.{seconds}.{body}").as_bytes());
    [
        ("webhook-id", id.to_owned()),
        ("webhook-timestamp", seconds.to_string()),
        ("webhook-signature", format!("v1,{}", STANDARD.encode(signature))),
    ]
}
