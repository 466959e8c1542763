//! Proving control of a store's address: for its owner, and for somebody who would claim it.

use askama::Template;
use stoa_catalog::Proven;
use stoa_catalog::model::{Store, Timestamp};
use stoa_crawler::{TOKEN_META, token_file_url};

use crate::app::{Path, Problem, local_path};
use crate::pages::browse::stores::StoreHead;
use crate::pages::common::{Answer, Form, PageContext, Posted, show};

#[derive(Template)]
#[template(path = "provider/verification.html")]
struct Verification<'a> {
    ctx: &'a PageContext,
    head: &'a StoreHead<'a>,
    form: &'a Form,
    token: String,
    is_owner: bool,
    is_operator: bool,
    claimed_at: Option<Timestamp>,
}

/// The unverified store of somebody else that has this address, or else the root of its host.
pub(super) async fn claimable(ctx: &PageContext, address: &str) -> Result<Option<Store>, Problem> {
    let (me, address) = (ctx.require_user()?.user.id, address.to_owned());
    let root = url::Url::parse(&address).map(|url| url.origin().ascii_serialization()).unwrap_or_default();
    let holder = ctx.app.call(move |catalog| Ok(catalog.store_at(&address)?.or(catalog.store_at(&root)?))).await?;
    Ok(holder.filter(|store| store.creator != me && store.verified_at.is_none()))
}

async fn render(ctx: &PageContext, head: &StoreHead<'_>, form: &Form) -> Answer {
    let (caller, store) = (ctx.require_user()?, head.store.clone());
    let (me, token) = (caller.user.id, ctx.app.catalog.verification_token(&caller, &store));
    let (is_owner, is_operator) = (store.creator == me, caller.user.is_operator());
    let claimed_at = ctx.app.call(move |catalog| catalog.claimed_at(&store, me)).await?;
    form.with_status(ctx.render(&Verification { ctx, head, form, token, is_owner, is_operator, claimed_at }))
}

pub(super) async fn page(Path(slug): Path<String>, ctx: PageContext) -> Answer {
    ctx.require_login()?;
    render(&ctx, &StoreHead::load(&ctx, slug).await?, &Form::default()).await
}

pub(super) async fn submit(Path(slug): Path<String>, Posted(ctx, mut form): Posted) -> Answer {
    let (caller, head) = (ctx.require_user()?, StoreHead::load(&ctx, slug).await?);
    let id = head.store.id;
    let notice = match form.intent() {
        "end" => {
            ctx.app.call(move |catalog| catalog.end_verification(&caller, id)).await?;
            "The verification has ended."
        }
        intent @ ("approve" | "disapprove") => {
            let is_approved = intent == "approve";
            ctx.app.call(move |catalog| catalog.approve_store(&caller, id, is_approved)).await?;
            if is_approved { "The store is approved." } else { "The approval is withdrawn." }
        }
        _ => match ctx.app.crawler.prove_control(caller, head.store.clone()).await {
            Ok(Proven::Verified(_)) => "The store is verified.",
            Ok(Proven::Claimed) => "Your claim is noted. An operator will decide it.",
            Err(error) => {
                form.refuse(error);
                return render(&ctx, &head, &form).await;
            }
        },
    };
    ctx.app.until_searchable().await;
    ctx.redirect(local_path(form.get("next"), &format!("{}/verification", head.path)), notice)
}
