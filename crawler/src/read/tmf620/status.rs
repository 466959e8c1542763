//! Whether an offering is for sale.

use chrono::{DateTime, NaiveDate, NaiveDateTime, Utc};

use super::offering::OfferingReader;
use crate::read::json::Object;

impl OfferingReader<'_> {
    /// Until when `offering` is valid.
    pub fn end(&self, offering: &Object) -> Option<DateTime<Utc>> {
        let periods = self.fields.objects(offering, "validFor");
        periods.into_iter().find_map(|period| time(&self.fields.text(period, &["endDateTime"])?))
    }

    /// Why `offering` is not listed, if it is not.
    pub fn why_hidden(&self, offering: &Object) -> Option<&'static str> {
        let by_status = match self.keyword(offering, "lifecycleStatus").as_str() {
            "instudy" | "indesign" | "intest" | "draft" => Some("lifecycleStatus is that of a draft"),
            "rejected" | "retired" | "obsolete" => Some("lifecycleStatus is Rejected, Retired or Obsolete"),
            "active" if !self.options.list_active => Some("lifecycleStatus is Active, which usually means a draft"),
            _ => None,
        };
        let is_unsellable = || self.fields.flag(offering, "isSellable") == Some(false);
        let has_ended = || self.end(offering).is_some_and(|end| end < self.options.now.unwrap_or_else(Utc::now));
        by_status
            .or_else(|| is_unsellable().then_some("isSellable is false"))
            .or_else(|| has_ended().then_some("validFor.endDateTime is past"))
    }

    /// A field of free text as its letters in lower case, so that `One time` and `one-time` are the same.
    pub fn keyword(&self, record: &Object, name: &str) -> String {
        let text = self.fields.text(record, &[name]).unwrap_or_default();
        text.chars().filter(char::is_ascii_alphabetic).map(|c| c.to_ascii_lowercase()).collect()
    }
}

/// A time, which may lack its seconds or its zone. A bare date lasts until its end.
fn time(text: &str) -> Option<DateTime<Utc>> {
    let text = text.replacen(' ', "T", 1);
    let with_time = ["%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%dT%H:%M"].into_iter().find_map(|format| {
        let zoned = DateTime::parse_from_str(&text, &format!("{format}%#z")).map(|time| time.to_utc());
        zoned.or_else(|_| NaiveDateTime::parse_from_str(&text, format).map(|time| time.and_utc())).ok()
    });
    with_time.or_else(|| Some(NaiveDate::parse_from_str(&text, "%Y-%m-%d").ok()?.and_hms_opt(23, 59, 59)?.and_utc()))
}
