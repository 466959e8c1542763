//! Schedules, and the settings file.
#![no_main]

use std::time::{Duration, UNIX_EPOCH};

use stoa_config::{Schedule, Settings, Span, decode_text};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = decode_text(bytes);
    if let Ok(schedule) = text.parse::<Schedule>() {
        let now = (UNIX_EPOCH + Duration::from_secs(1_800_000_000)).into();
        assert!(schedule.runs_after(now).next().is_some_and(|next| next > now));
        assert_eq!(schedule.to_string().parse().as_ref(), Ok(&schedule));
        let _ = (schedule.interval_after(now), schedule.check_frequency(Span(Duration::from_secs(86_400 * 400))));
    }
    if let Ok(settings) = Settings::from_sources(&text, []) {
        assert!(settings.to_toml().is_ok());
    }
});
