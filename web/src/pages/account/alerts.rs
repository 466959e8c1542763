//! My alerts: making one with a click, listing them, and ending them.

use askama::Template;
use stoa_catalog::model::{Alert, AlertId, FailureOutcome, User, Watch};
use stoa_catalog::pricing::money;
use stoa_catalog::{Catalog, CatalogError, Wish};

use crate::app::{Path, Problem, local_path, offering_id, search_wish};
use crate::pages::browse::stores::store_path;
use crate::pages::common::{Answer, Form, PageContext, Posted, show};
use crate::pages::provider::sources::description_path;

#[derive(Template)]
#[template(path = "account/alerts.html")]
struct Alerts<'a> {
    ctx: &'a PageContext,
    user: &'a User,
    /// The newest first, each with the path of what it watches.
    alerts: Vec<(Alert, Option<String>)>,
    was_asked_to_confirm: bool,
}

impl Alerts<'_> {
    fn waits_for_confirmation(&self) -> bool {
        !self.user.has_confirmed_email()
            && self.ctx.app.catalog.address_of(self.user).is_ok()
            && self.alerts.iter().any(|(alert, _)| alert.webhook.is_none())
    }

    fn condition(&self, alert: &Alert) -> String {
        match &alert.watch {
            Watch::Offering(_) => "Any change of price, stock or version".to_owned(),
            Watch::Bargain { below, currency, .. } => {
                format!("Below {} in any store", money(*below, currency.as_deref()))
            }
            Watch::Search(_) => "New matches".to_owned(),
            Watch::Store(_) | Watch::Description(_) => "When crawling fails, is held or recovers".to_owned(),
        }
    }

    /// A tone and a few words.
    fn outcome(&self, outcome: &FailureOutcome) -> (&'static str, &'static str) {
        match outcome {
            FailureOutcome::Retrying => ("warn", "Trying again"),
            FailureOutcome::Delivered => ("good", "Delivered late"),
            FailureOutcome::GivenUp => ("bad", "Not delivered"),
        }
    }
}

fn path_of(catalog: &Catalog, watch: &Watch) -> Option<String> {
    match watch {
        Watch::Offering(offering) | Watch::Bargain { offering, .. } => Some(format!("/offerings/{offering}")),
        Watch::Search(query) => Some(format!("/search?{query}")),
        Watch::Store(id) => catalog.store(*id).ok().map(|store| store_path(&store) + "/descriptions"),
        Watch::Description(id) => catalog.description(*id).ok().map(|(store, it)| description_path(&store, &it)),
    }
}

pub(super) async fn page(ctx: PageContext) -> Answer {
    let user = ctx.require_user()?.user;
    ctx.read(move |ctx| {
        let catalog = &ctx.app.catalog;
        let with_path = |alert: Alert| (alert.clone(), path_of(catalog, &alert.watch));
        let alerts = catalog.alerts(user.id)?.into_iter().rev().map(with_path).collect();
        ctx.render(&Alerts { ctx, alerts, was_asked_to_confirm: catalog.awaits_confirmation(&user)?, user: &user })
    })
    .await
}

async fn wish(ctx: &PageContext, form: &Form) -> Result<Wish, Problem> {
    if let Some(slug) = form.non_blank("store") {
        return Ok(Wish::Store(ctx.app.call(move |catalog| catalog.store_named(&slug)).await?.id));
    }
    if !form.has("offering") {
        return search_wish(form.get("search"));
    }
    let below = form.non_blank("below").map(|typed| typed.parse()).transpose();
    let below = below.map_err(|_| CatalogError::invalid("below", "The limit must be a number, such as 19.90."))?;
    Ok(Wish::Offering(offering_id(form.get("offering"))?, below))
}

pub(super) async fn create(Posted(ctx, form): Posted) -> Answer {
    let identity = ctx.require_login()?;
    let alert = ctx.app.create_alert(identity, wish(&ctx, &form).await?, None).await?;
    // The page has one choice for an offering, so a new limit replaces the one before.
    if let Some(offering) = alert.watch.offering() {
        let replace = move |catalog: &Catalog| {
            let mut others = catalog.alerts_on(alert.owner, offering)?;
            others.retain(|other| other.webhook.is_none() && other.id != alert.id);
            others.iter().try_for_each(|other| catalog.end_alert(other.owner, other.id))
        };
        ctx.app.call(replace).await?;
    }
    if identity.caller.user.has_confirmed_email() {
        ctx.redirect(local_path(form.get("next"), "/alerts"), "The alert is set. You will be told by mail.")
    } else {
        ctx.redirect("/alerts", "The alert is set. Confirm your address to get its mail.")
    }
}

pub(super) async fn end(Path(id): Path<u64>, Posted(ctx, form): Posted) -> Answer {
    let me = ctx.require_user()?.user.id;
    match ctx.app.call(move |catalog| catalog.end_alert(me, AlertId(id))).await {
        Ok(()) | Err(CatalogError::NotFound(..)) => {
            ctx.redirect(local_path(form.get("next"), "/alerts"), "The alert has ended.")
        }
        Err(error) => Err(error.into()),
    }
}
