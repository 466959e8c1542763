//! Lays the file and the environment over the defaults.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use crate::{Settings, decode_file};

/// Why the settings cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum SettingsError {
    /// The file cannot be read.
    #[error("cannot read the settings file {}: {cause}", path.display())]
    Unreadable {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: std::io::Error,
    },
    /// The file is not TOML.
    #[error("the settings file is not valid TOML at line {line}: {cause}")]
    Syntax {
        /// Counted from 1. The line itself is not shown, because it may hold a secret.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
    /// A key is unknown, or its value is not valid.
    #[error("setting `{key}`: {cause}")]
    BadValue {
        /// As `section.key`.
        key: String,
        /// What is wrong, with the valid choices.
        cause: String,
    },
}

impl SettingsError {
    pub(crate) fn bad_value(key: &str, cause: &str) -> Self {
        Self::BadValue { key: key.to_owned(), cause: cause.trim().to_owned() }
    }
}

impl Settings {
    /// The settings in force: defaults, then the file, then this process's environment.
    pub fn load(file: Option<&Path>) -> Result<Self, SettingsError> {
        let read = |path: &Path| match std::fs::read(path) {
            Ok(bytes) => Ok(decode_file(&bytes, path)),
            Err(cause) => Err(SettingsError::Unreadable { path: path.into(), cause }),
        };
        let text = file.map(read).transpose()?.unwrap_or_default();
        let variables =
            std::env::vars_os().map(|(name, value)| (name.to_string_lossy().into(), value.to_string_lossy().into()));
        Self::from_sources(&text, variables)
    }

    /// The settings that this TOML text and these environment variables give.
    pub fn from_sources(
        text: &str,
        variables: impl IntoIterator<Item = (String, String)>,
    ) -> Result<Self, SettingsError> {
        let mut table: Table = text.parse().map_err(|error: toml::de::Error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            SettingsError::Syntax { line: before.matches('\n').count() + 1, cause: error.message().to_owned() }
        })?;
        let defaults = Table::try_from(Self::default()).unwrap_or_default();
        for (name, text) in variables {
            let Some((section, key)) = name.strip_prefix("STOA_").and_then(|rest| rest.split_once("__")) else {
                continue;
            };
            let (section, key) = (section.to_lowercase(), key.to_lowercase());
            let value = variable_value(defaults.get(&section).and_then(|keys| keys.get(&key)), text)
                .map_err(|cause| SettingsError::bad_value(&format!("{section}.{key}"), &format!("{name} {cause}")))?;
            if let Value::Table(keys) = table.entry(section).or_insert(Table::new().into()) {
                keys.insert(key, value);
            }
        }
        let settings: Self = serde_path_to_error::deserialize(table)
            .map_err(|error| SettingsError::bad_value(&error.path().to_string(), error.inner().message()))?;
        settings.checked()
    }

    /// Every setting as TOML, with secrets masked.
    pub fn to_toml(&self) -> Result<String, SettingsError> {
        toml::to_string(self).map_err(|error| SettingsError::bad_value("storage.data", &error.to_string()))
    }
}

/// Reads a variable as the kind of value that its default is, so that a secret of digits stays text.
fn variable_value(default: Option<&Value>, text: String) -> Result<Value, String> {
    let expected = match default {
        Some(Value::Array(_)) => "a list written as in TOML, such as [\"a\", \"b\"]",
        Some(Value::Boolean(_)) => "true or false",
        Some(Value::Integer(_)) => "a whole number",
        _ => return Ok(Value::String(text)),
    };
    text.trim().parse().map_err(|_| format!("must be {expected}, not `{text}`"))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn load(text: &str, variables: &[(&str, &str)]) -> Result<Settings, String> {
        let variables = variables.iter().map(|(name, value)| (name.to_string(), value.to_string()));
        Settings::from_sources(text, variables).map_err(|error| error.to_string())
    }

    #[test]
    fn variables_beat_the_file() {
        let variables = [
            ("STOA_CRAWL__HOST_DELAY", "0s"),
            ("STOA_CRAWL__ALLOW_PRIVATE", r#"["127.0.0.0/8"]"#),
            ("STOA_TOKEN", "x"),
        ];
        let crawl = load("[crawl]\nhost_delay = '1s'\nconcurrency = 4", &variables).unwrap().crawl;
        assert_eq!((crawl.host_delay.0, crawl.concurrency), (Duration::ZERO, 4));
        assert!(crawl.allow_private[0].contains("::ffff:127.0.0.9".parse().unwrap()));
    }

    #[test]
    fn refusals_name_the_key_and_the_choices() {
        for (text, variables, parts) in [
            ("[crawl]\nshedule = 'x'", &[][..], ["crawl.shedule", "`schedule`"]),
            ("[crawler]", &[], ["crawler", "`crawl`"]),
            ("[log]\nformat = 'xml'", &[], ["log.format", "`json`"]),
            ("[crawl]\ntimeout = 60", &[], ["crawl.timeout", "as in 90s"]),
            ("[crawl]\nschedule = 'every 5s'", &[], ["crawl.schedule", "min_interval is 60s"]),
            ("[crawl]\nconcurrency = 0", &[], ["crawl.concurrency", "from 1"]),
            ("\n[crawl", &[], ["line 2", "TOML"]),
            ("", &[("STOA_CRAWL__DELAY", "1s")], ["crawl.delay", "`host_delay`"]),
            ("", &[("STOA_ACCESS__PUBLIC", "no")], ["STOA_ACCESS__PUBLIC", "true or false"]),
        ] {
            let refusal = load(text, variables).unwrap_err();
            assert!(parts.iter().all(|part| refusal.contains(part)), "{refusal}");
        }
    }

    #[test]
    fn printed_settings_read_back() {
        let settings = load("[limits]\ndocument_size = '3MB'\n[crawl]\ntimeout = '2h 5s'", &[]).unwrap();
        assert_eq!(load(&settings.to_toml().unwrap(), &[]), Ok(settings));
    }

    #[test]
    fn the_commented_file_shows_every_default() {
        let lines = include_str!("../stoa.toml").lines();
        let uncommented: Vec<&str> = lines
            .map(|line| line.strip_prefix('#').filter(|rest| rest.starts_with(char::is_lowercase)).unwrap_or(line))
            .collect();
        assert_eq!(uncommented.join("\n").parse::<Table>().unwrap(), Table::try_from(Settings::default()).unwrap());
    }

    #[test]
    fn the_public_address_may_include_the_base_path() {
        for url in ["https://market.example/", "https://market.example/WMarket/"] {
            let server = load(&format!("[server]\nbase_path = 'WMarket/'\npublic_url = '{url}'"), &[]).unwrap().server;
            assert_eq!(server.public_root().unwrap(), "https://market.example/WMarket");
        }
    }

    #[test]
    fn files_read_alike_however_they_are_saved() {
        let utf16: Vec<u8> = "\u{feff}# é\r\na = 1\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [&utf16[..], &utf16[2..], b"\xef\xbb\xbf# \xc3\xa9\na = 1\n", b"# \xe9\ra = 1\r\x1a"] {
            assert_eq!(crate::decode_text(bytes), "# é\na = 1\n");
        }
        let russian = "label = \"Вход через единую учётную запись\"";
        assert_eq!(crate::decode_text(&encoding_rs::WINDOWS_1251.encode(russian).0), russian);
    }
}
