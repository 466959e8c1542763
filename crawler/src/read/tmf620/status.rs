//! Whether an offering is for sale, and whether a price is in force.

use chrono::Utc;

use super::offering::OfferingReader;
use crate::read::json::Object;
use crate::read::time::{DayAt, time};

impl OfferingReader<'_> {
    /// Why `offering` is not listed, if it is not.
    pub fn why_hidden(&self, offering: &Object) -> Option<&'static str> {
        let is_active = || self.keyword(offering, "lifecycleStatus") == "active" && !self.options.list_active;
        let is_unsellable = || self.fields.flag(offering, "isSellable") == Some(false);
        self.why_unreleased(offering)
            .or_else(|| is_active().then_some("lifecycleStatus is Active, which usually means a draft"))
            .or_else(|| is_unsellable().then_some("isSellable is false"))
            .or_else(|| self.why_not_valid(offering))
    }

    /// Whether a price holds today. Unlike an offering, one that is `Active` does.
    pub fn is_in_force(&self, price: &Object) -> bool {
        self.why_unreleased(price).or_else(|| self.why_not_valid(price)).is_none()
    }

    fn why_unreleased(&self, record: &Object) -> Option<&'static str> {
        match self.keyword(record, "lifecycleStatus").as_str() {
            "instudy" | "indesign" | "intest" | "draft" => Some("lifecycleStatus is that of a draft"),
            "rejected" | "retired" | "obsolete" => Some("lifecycleStatus is Rejected, Retired or Obsolete"),
            "inactive" | "expired" => Some("lifecycleStatus is Inactive or Expired"),
            _ => None,
        }
    }

    /// It also notes when the answer will change, since the same bytes must be read again then.
    fn why_not_valid(&self, record: &Object) -> Option<&'static str> {
        let period = *self.fields.objects(record, "validFor").first()?;
        let bound = |name: &str, day_at: DayAt| time(&self.fields.text(period, &[name])?, day_at);
        let (start, end) = (bound("startDateTime", DayAt::Start), bound("endDateTime", DayAt::End));
        let now = self.options.now.unwrap_or_else(Utc::now);
        let to_come = start.into_iter().chain(end).filter(|time| *time >= now);
        self.next_change.set(to_come.chain(self.next_change.get()).min());
        if end.is_some_and(|end| end < now) {
            Some("validFor.endDateTime is past")
        } else {
            start.is_some_and(|start| start > now).then_some("validFor.startDateTime is still to come")
        }
    }

    /// A field of free text as its letters in lower case, so that `One time` and `one-time` are the same.
    pub fn keyword(&self, record: &Object, name: &str) -> String {
        let text = self.fields.text(record, &[name]).unwrap_or_default();
        text.chars().filter(char::is_ascii_alphabetic).map(|c| c.to_ascii_lowercase()).collect()
    }
}
