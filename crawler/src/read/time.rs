//! Dates and times as catalogues write them.

use chrono::{DateTime, NaiveDate, NaiveDateTime, Utc};

/// What a bare date stands for.
#[derive(Clone, Copy)]
pub enum DayAt {
    Start,
    End,
}

/// No zone is further from UTC. More is no zone, but a range of hours such as `T0:00-23:59`.
const FURTHEST_ZONE_SECONDS: i32 = 14 * 3_600;

/// A time, which may lack its seconds or its zone. Without a zone it is in UTC.
pub fn time(text: &str, day_at: DayAt) -> Option<DateTime<Utc>> {
    let text = text.trim().replacen(' ', "T", 1);
    for format in ["%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%dT%H:%M"] {
        if let Ok(zoned) = DateTime::parse_from_str(&text, &format!("{format}%#z")) {
            return (zoned.offset().local_minus_utc().abs() <= FURTHEST_ZONE_SECONDS).then(|| zoned.to_utc());
        }
        if let Ok(plain) = NaiveDateTime::parse_from_str(&text, format) {
            return Some(plain.and_utc());
        }
    }
    let date = NaiveDate::parse_from_str(&text, "%Y-%m-%d").ok()?;
    let time = match day_at {
        DayAt::Start => date.and_hms_opt(0, 0, 0),
        DayAt::End => date.and_hms_opt(23, 59, 59),
    };
    Some(time?.and_utc())
}
