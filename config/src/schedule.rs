//! When something recurs: an interval, or a cron expression in UTC.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use chrono::{DateTime, Utc};

use crate::Span;

const MAX_LENGTH: usize = 200;
const FORMS: &str = "write five cron fields (`0 3 * * *`), six with seconds first, or an interval (`every 6h`)";
const WEEKDAYS: [&str; 7] = ["sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"];

/// Five-field Unix cron, six fields with seconds first, or `every 90s`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule {
    text: String,
    rule: Rule,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Rule {
    Every(Duration),
    Cron(Box<cron::Schedule>),
}

impl Schedule {
    pub(crate) fn every(interval: Span) -> Self {
        Self { text: format!("every {interval}"), rule: Rule::Every(interval.0) }
    }

    /// The runs that follow one at `time`.
    pub fn runs_after(&self, time: DateTime<Utc>) -> impl Iterator<Item = DateTime<Utc>> + '_ {
        let next = move |time: &DateTime<Utc>| match &self.rule {
            Rule::Every(interval) => time.checked_add_signed(chrono::TimeDelta::from_std(*interval).ok()?),
            Rule::Cron(cron) => cron.after(time).next(),
        };
        std::iter::successors(next(&time), next)
    }

    /// The time between the next two runs after `time`.
    pub fn interval_after(&self, time: DateTime<Utc>) -> Duration {
        self.gaps_after(time).next().unwrap_or(Duration::MAX)
    }

    /// Whether it names times of day, as opposed to an interval.
    pub fn is_cron(&self) -> bool {
        matches!(self.rule, Rule::Cron(_))
    }

    /// Refuses a schedule with any two runs closer than `min_interval`.
    pub fn check_frequency(&self, min_interval: Span) -> Result<(), String> {
        // Enough for the steps within a day and across midnight of any schedule that could pass.
        const GAPS_TRIED: usize = 3_000;
        match self.gaps_after(DateTime::UNIX_EPOCH).take(GAPS_TRIED).find(|gap| *gap < min_interval.0) {
            Some(gap) => {
                Err(format!("`{self}` has runs {} apart, and crawl.min_interval is {min_interval}", Span(gap)))
            }
            None => Ok(()),
        }
    }

    fn gaps_after(&self, time: DateTime<Utc>) -> impl Iterator<Item = Duration> + '_ {
        let mut runs = self.runs_after(time).peekable();
        std::iter::from_fn(move || {
            let run = runs.next()?;
            (*runs.peek()? - run).to_std().ok()
        })
    }
}

impl FromStr for Schedule {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.len() > MAX_LENGTH {
            return Err(format!("a schedule is limited to {MAX_LENGTH} characters"));
        }
        let words: Vec<&str> = text.split_whitespace().collect();
        let text = words.join(" ");
        let rule = match words.as_slice() {
            [every, interval @ ..] if every.eq_ignore_ascii_case("every") => parse_interval(&interval.join(" ")),
            ["@hourly"] => parse_cron(["0", "0", "*", "*", "*", "*"]),
            ["@daily"] => parse_cron(["0", "0", "0", "*", "*", "*"]),
            ["@weekly"] => parse_cron(["0", "0", "0", "*", "*", "0"]),
            ["@monthly"] => parse_cron(["0", "0", "0", "1", "*", "*"]),
            &[minute, hour, day, month, weekday] => parse_cron(["0", minute, hour, day, month, weekday]),
            &[second, minute, hour, day, month, weekday] => parse_cron([second, minute, hour, day, month, weekday]),
            _ => Err(FORMS.to_owned()),
        };
        match rule {
            Ok(rule) => Ok(Self { text, rule }),
            Err(cause) => Err(format!("`{text}` is not a schedule: {cause}")),
        }
    }
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

fn parse_interval(text: &str) -> Result<Rule, String> {
    let Span(interval) = text.parse()?;
    if interval.is_zero() {
        return Err("the interval must be longer than zero".to_owned());
    }
    Ok(Rule::Every(interval))
}

fn parse_cron([second, minute, hour, day, month, weekday]: [&str; 6]) -> Result<Rule, String> {
    let is_open = |field: &str| matches!(field, "*" | "?");
    // Unix cron runs on either day and the cron crate only on both; neither is safe to assume.
    if !is_open(day) && !is_open(weekday) {
        return Err("it restricts both the day of the month and the weekday; leave one as `*`".to_owned());
    }
    let weekday = if is_open(weekday) { "*".to_owned() } else { weekday_names(weekday)? };
    let fields = [second, minute, hour, day, month, &weekday];
    let Ok(cron) = cron::Schedule::from_str(&fields.join(" ")) else { return Err(blame(fields)) };
    if cron.after(&DateTime::<Utc>::UNIX_EPOCH).next().is_none() {
        return Err("that date never comes".to_owned());
    }
    Ok(Rule::Cron(Box::new(cron)))
}

/// Names the first field that the cron crate refuses, which its own message does not.
fn blame(fields: [&str; 6]) -> String {
    let names = ["second (0-59)", "minute (0-59)", "hour (0-23)", "day of the month (1-31)", "month (1-12)"];
    let is_refused = |place: usize| {
        let alone: Vec<&str> = (0..6).map(|other| if other == place { fields[place] } else { "*" }).collect();
        cron::Schedule::from_str(&alone.join(" ")).is_err()
    };
    let refused = names.iter().enumerate().find(|(place, _)| is_refused(*place));
    refused.map_or(FORMS.to_owned(), |(place, name)| format!("`{}` is not a valid {name}", fields[place]))
}

/// Spells out a Unix weekday field (0 and 7 are Sunday), because the cron crate counts Sunday as 1.
fn weekday_names(field: &str) -> Result<String, String> {
    let number = |word: &str| {
        let word = word.to_ascii_lowercase();
        let named = WEEKDAYS.iter().position(|name| word.len() >= 3 && name.starts_with(&word));
        named.or_else(|| word.parse().ok().filter(|day| *day <= 7))
    };
    let days_of = |item: &str| {
        let (range, step) = item.split_once('/').unwrap_or((item, "1"));
        let (first, last) = match range.split_once('-') {
            Some((first, last)) => (number(first)?, number(last)?),
            None if range == "*" => (0, 6),
            None if item.contains('/') => (number(range)?, 7),
            None => (number(range)?, number(range)?),
        };
        let last = if last < first { last + 7 } else { last };
        let step = step.parse().ok().filter(|step| *step > 0)?;
        Some((first..=last).step_by(step).map(|day| &WEEKDAYS[day % 7][..3]).collect::<Vec<_>>().join(","))
    };
    let items: Option<Vec<String>> = field.split(',').map(days_of).collect();
    items.map(|items| items.join(",")).ok_or_else(|| format!("`{field}` is not a valid weekday (0-7 or SUN-SAT)"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn next_runs(text: &str, count: usize) -> Vec<String> {
        let friday_noon = DateTime::parse_from_rfc3339("2027-01-01T12:00:00Z").unwrap().to_utc();
        let schedule: Schedule = text.parse().unwrap();
        schedule.runs_after(friday_noon).take(count).map(|run| run.to_rfc3339()[5..19].to_owned()).collect()
    }

    #[test]
    fn reads_every_form() {
        assert_eq!(next_runs("every 90s", 2), ["01-01T12:01:30", "01-01T12:03:00"]);
        assert_eq!(next_runs(" */5  * * * * ", 2), ["01-01T12:05:00", "01-01T12:10:00"]);
        assert_eq!(next_runs("*/20 * * * * *", 2), ["01-01T12:00:20", "01-01T12:00:40"]);
        assert_eq!(next_runs("@daily", 1), ["01-02T00:00:00"]);
    }

    #[test]
    fn weekdays_count_as_in_unix() {
        assert_eq!(next_runs("0 3 * * 1-5", 1), ["01-04T03:00:00"]);
        for sunday in ["0", "7", "sun", "Sunday"] {
            assert_eq!(next_runs(&format!("0 3 * * {sunday}"), 1), ["01-03T03:00:00"]);
        }
        assert_eq!(next_runs("0 3 * * 6-7", 3), ["01-02T03:00:00", "01-03T03:00:00", "01-09T03:00:00"]);
        assert_eq!(next_runs("0 3 * * */2", 3), ["01-02T03:00:00", "01-03T03:00:00", "01-05T03:00:00"]);
    }

    #[test]
    fn refusals_name_the_cause() {
        for (text, cause) in [
            ("hourly", "five cron fields"),
            ("0 24 * * *", "`24` is not a valid hour"),
            ("*/0 * * * *", "not a valid minute"),
            ("0 0 30 2 *", "never comes"),
            ("0 0 13 * 5", "restricts both"),
            ("0 0 * * 8", "not a valid weekday"),
            ("every 0s", "longer than zero"),
            ("every 5", "not a length of time"),
            ("every 99999years", "10 years"),
        ] {
            let refusal = text.parse::<Schedule>().unwrap_err();
            assert!(refusal.contains(cause), "{refusal}");
        }
    }

    #[test]
    fn the_shortest_gap_decides_the_frequency() {
        let check = |text: &str| text.parse::<Schedule>().unwrap().check_frequency(Span::seconds(1_200));
        assert!(check("*/45 * * * *").unwrap_err().contains("15m apart"));
        assert!(check("0,59 0,23 * * *").unwrap_err().contains("60s apart"));
        assert_eq!(check("*/20 * * * *"), Ok(()));
    }
}
