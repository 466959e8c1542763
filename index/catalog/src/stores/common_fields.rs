//! The fields that stores and descriptions have in common, with their rules.

use crate::db::Read;
use crate::db::unique::{Namespace, Scope};
use crate::validate::{self, Checks};
use crate::{Catalog, Dialect, Result};

/// What is typed for a store or a description. In an update, what is `None` stays, and `Some(None)` clears.
#[derive(Clone, Debug, Default)]
pub struct CommonFields {
    /// Required at first.
    pub name: Option<String>,
    /// Required at first.
    pub url: Option<String>,
    /// A few words.
    pub comment: Option<Option<String>>,
    /// When to crawl. Blank clears it too.
    pub schedule: Option<Option<String>>,
    /// Whether scheduled crawling is paused.
    pub paused: Option<bool>,
}

impl CommonFields {
    /// Only what is required.
    pub fn new(name: impl Into<String>, url: impl Into<String>) -> Self {
        Self { name: Some(name.into()), url: Some(url.into()), ..Self::default() }
    }

    fn new_schedule(&self) -> Option<Option<&str>> {
        self.schedule.as_ref().map(|schedule| schedule.as_deref().map(str::trim).filter(|text| !text.is_empty()))
    }

    /// Sets the fields that need no claim, and says whether the next run may have moved.
    pub(crate) fn apply(&self, comment: &mut Option<String>, schedule: &mut Option<String>, paused: &mut bool) -> bool {
        let before = (schedule.clone(), *paused);
        if let Some(new) = &self.comment {
            comment.clone_from(new);
        }
        if let Some(new) = self.new_schedule() {
            *schedule = new.map(str::to_owned);
        }
        *paused = self.paused.unwrap_or(*paused);
        before != (schedule.clone(), *paused)
    }
}

impl Catalog {
    /// Checks the details of a new entity, or of the `existing` one. A new one's slug comes with the faults.
    pub(crate) fn check_common_fields(
        &self,
        db: &impl Read,
        details: &CommonFields,
        dialect: Dialect,
        scope: Scope,
        existing: Option<u64>,
    ) -> Result<(Checks, String)> {
        let in_use = |what: &str| {
            format!("This {what} is already in use{}.", if scope == Scope::Stores { "" } else { " in this Store" })
        };
        let (name, url) = (dialect.clean(&details.name), dialect.clean(&details.url));
        let (mut checks, mut slug) = (Checks::default(), String::new());
        if existing.is_none() {
            checks.required("name", name);
            checks.required("url", url);
            match scope.free_slug(db, name.unwrap_or_default())? {
                Some(free) => slug = free,
                None => checks.taken("name", in_use("name")),
            }
        }
        checks.rule("name", name, |name| validate::entity_name(name, dialect));
        if let Some(name) = name
            && Namespace::Name(scope).is_taken(db, name, existing)?
        {
            checks.taken("name", in_use("name"));
        }
        checks.rule("url", url, validate::url);
        if let Some(url) = url
            && Namespace::Url(scope).is_taken(db, url, existing)?
        {
            checks.taken("url", in_use("URL"));
        }
        checks.rule("comment", details.comment.as_ref().and_then(Option::as_deref), |comment| {
            validate::length(comment, 0, 200)
        });
        let min_interval = self.settings.crawl.min_interval;
        checks.parsed("schedule", details.new_schedule().flatten().map(|text| validate::schedule(text, min_interval)));
        Ok((checks, slug))
    }
}
