//! Adding a shop in one step: paste its address, look at the preview, and confirm.

use askama::Template;
use stoa_catalog::model::Store;

use super::description_form::{PREVIEWED, Preview, draft, preview, warns_of};
use super::sources::description_path;
use super::verification::claimable;
use crate::app::Problem;
use crate::pages::common::{Answer, Form, PageContext, Posted, show};

#[derive(Template)]
#[template(path = "provider/add_shop.html")]
struct AddShop<'a> {
    ctx: &'a PageContext,
    form: &'a Form,
    preview: Option<Preview>,
    claimable: Option<Store>,
}

pub(super) async fn new(ctx: PageContext) -> Answer {
    if !ctx.require_user()?.user.is_provider() {
        return ctx.redirect("/provider", "");
    }
    ctx.render(&AddShop { ctx: &ctx, form: &Form::default(), preview: None, claimable: None })
}

/// People paste `shop.example` as often as the whole address.
fn whole_address(typed: &str) -> String {
    let typed = typed.trim();
    if typed.is_empty() || typed.contains("://") { typed.to_owned() } else { format!("https://{typed}") }
}

async fn show_preview(ctx: &PageContext, typed: &Form) -> Answer {
    let mut previewed = preview(ctx, draft(typed)).await?;
    let mut name = typed.get("name").to_owned();
    if let Ok(reading) = &previewed {
        let (url, shop) = (typed.get("url").to_owned(), reading.shop());
        match ctx.app.call(move |catalog| catalog.propose_store(&url, &shop)).await.map_err(Problem::from) {
            Ok(proposed) if name.is_empty() => name = proposed.name.unwrap_or_default(),
            Ok(_) => {}
            Err(problem) => previewed = Err(problem.errors.first().map_or(&problem.detail, |it| &it.detail).clone()),
        }
    }
    let form = Form::of([("url", typed.get("url")), ("name", &name), ("currency", typed.get("currency"))]);
    let claimable = claimable(ctx, typed.get("url")).await?;
    ctx.render(&AddShop { ctx, form: &form, preview: Some(previewed), claimable })
}

pub(super) async fn submit(Posted(ctx, posted): Posted) -> Answer {
    let url = whole_address(posted.get("url"));
    // What was typed beneath the preview of one address is not meant for another.
    let is_previewed = posted.get("previewed") == url;
    let kept = |name: &str| if is_previewed { posted.get(name) } else { "" };
    let mut form = Form::of([("url", url.as_str()), ("name", kept("name")), ("currency", kept("currency"))]);
    if posted.intent() != "save" || !is_previewed {
        return show_preview(&ctx, &form).await;
    }
    match ctx.app.crawler.register_shop(ctx.require_user()?, form.non_blank("name"), draft(&form)).await {
        Ok((store, description)) => {
            ctx.app.until_searchable().await;
            return ctx.redirect(&description_path(&store, &description), "The shop is added.");
        }
        Err(error) => form.refuse(error),
    }
    form.with_status(ctx.render(&AddShop { ctx: &ctx, form: &form, preview: None, claimable: None }))
}
