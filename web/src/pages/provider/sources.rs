//! A table of descriptions by health, for a provider, a store or the whole marketplace.

use askama::Template;
use askama::filters::HtmlSafe;
use stoa_catalog::DescriptionScope;
use stoa_catalog::crawl::{Health, Source, SourceFilter, SourceList};
use stoa_catalog::model::{Description, Store};
use stoa_search::{Hit, ListOrder, Scope};

use crate::app::{Problem, encoded};
use crate::pages::browse::stores::store_path;
use crate::pages::common::{PageContext, Pager, show};

const PAGE_SIZE: usize = 25;
const OFFERINGS_NAMED: usize = 3;

/// The path of a description's page.
pub(crate) fn description_path(store: &Store, description: &Description) -> String {
    format!("{}/descriptions/{}", store_path(store), encoded(&description.slug))
}

#[derive(Template)]
#[template(path = "parts/sources.html")]
pub(crate) struct Sources<'a> {
    ctx: &'a PageContext,
    scope: DescriptionScope,
    list: SourceList,
    health: Option<Health>,
    pager: Pager,
}

/// The buttons that crawl, cancel, pause and resume a description, and apply a held change.
#[derive(Template)]
#[template(path = "parts/controls.html")]
pub(super) struct Controls<'a> {
    ctx: &'a PageContext,
    source: &'a Source,
}

impl HtmlSafe for Sources<'_> {}
impl HtmlSafe for Controls<'_> {}

impl<'a> Controls<'a> {
    /// For those who may use them.
    pub fn of(ctx: &'a PageContext, source: &'a Source) -> Option<Self> {
        let may_manage = ctx.caller()?.may_manage_description(&source.store, &source.description);
        may_manage.then_some(Self { ctx, source })
    }
}

impl<'a> Sources<'a> {
    /// Those in `scope` that the page's query asks for.
    pub async fn load(ctx: &'a PageContext, scope: DescriptionScope) -> Result<Self, Problem> {
        let (asked, page) = (ctx.param("health"), ctx.page(PAGE_SIZE));
        let health = Health::ALL.into_iter().find(|health| health.as_str() == asked);
        let filter = SourceFilter { scope, health, containing: Some(ctx.param("q")).filter(|q| !q.is_empty()) };
        let list = ctx.app.call(move |catalog| catalog.survey_sources_by_health(&filter, page)).await?;
        Ok(Self { ctx, scope, health, pager: Pager::new(ctx, page, list.total), list })
    }

    /// How many there are in any state.
    pub fn count(&self) -> usize {
        self.list.by_health.values().sum()
    }

    /// Whether there is none at all, whatever is asked for.
    pub fn is_empty(&self) -> bool {
        self.count() == 0 && self.ctx.param("q").is_empty()
    }

    /// A provider knows a description by its offerings. The dashboard goes without them.
    fn first_offerings(&self, source: &Source) -> Vec<Hit> {
        if self.scope == DescriptionScope::All {
            return Vec::new();
        }
        let search = &self.ctx.app.search;
        let listed = search.list(Scope::Description(source.description.id), ListOrder::Id, false, 0, OFFERINGS_NAMED);
        listed.and_then(|(_, ids)| search.hits(&ids)).unwrap_or_default()
    }

    fn is_chosen(&self, health: &Health) -> bool {
        self.health == Some(*health)
    }
}
