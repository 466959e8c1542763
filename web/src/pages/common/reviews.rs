//! The reviews of an offering or a store, with the form for one's own. It posts to the page that shows it.

use askama::Template;
use askama::filters::HtmlSafe;
use axum::response::Response;
use stoa_catalog::model::{Rating, Review, Subject};
use stoa_catalog::{Catalog, ReviewDraft};

use super::{Form, PageContext, Pager, show};
use crate::app::Problem;

const PAGE_SIZE: usize = 10;

#[derive(Template)]
#[template(path = "parts/reviews.html")]
pub(crate) struct Reviews<'a> {
    ctx: &'a PageContext,
    rating: Rating,
    /// Each with its author's name.
    reviews: Vec<(Review, String)>,
    has_own: bool,
    /// The form as it was refused.
    typed: Option<&'a Form>,
    /// The form with the review that is saved.
    saved: Form,
    pager: Pager,
}

impl HtmlSafe for Reviews<'_> {}

/// Each review with its author's name.
pub(crate) fn with_authors(catalog: &Catalog, reviews: Vec<Review>) -> stoa_catalog::Result<Vec<(Review, String)>> {
    let authors = catalog.users_by_id(reviews.iter().map(|review| review.author))?;
    let names = authors.into_iter().map(|author| author.map_or_else(|| "A former user".to_owned(), |user| user.name));
    Ok(reviews.into_iter().zip(names).collect())
}

impl<'a> Reviews<'a> {
    pub async fn load(ctx: &'a PageContext, subject: Subject, typed: Option<&'a Form>) -> Result<Self, Problem> {
        let (me, page) = (ctx.user().map(|user| user.id), ctx.page(PAGE_SIZE));
        let found = ctx.app.call(move |catalog| {
            let own = me.map(|me| catalog.review_by(me, subject)).transpose()?.flatten();
            Ok((catalog.rating(subject)?, with_authors(catalog, catalog.newest_reviews(Some(subject), page)?)?, own))
        });
        let (rating, reviews, own) = found.await?;
        let total = usize::try_from(rating.count).unwrap_or(usize::MAX);
        let pager = Pager::linked(page, total, |offset| ctx.link_with("offset", offset) + "#reviews");
        let has_own = own.is_some();
        let values = own.map(|own| [("score", own.score.to_string()), ("comment", own.comment.unwrap_or_default())]);
        Ok(Self { ctx, rating, reviews, has_own, typed, saved: Form::of(values.into_iter().flatten()), pager })
    }

    fn form(&self) -> &Form {
        self.typed.unwrap_or(&self.saved)
    }
}

/// Saves or deletes the caller's review, and leads back to the page. Gives nothing if `form` is refused.
pub(crate) async fn submit(ctx: &PageContext, subject: Subject, form: &mut Form) -> Result<Option<Response>, Problem> {
    let (caller, is_deletion) = (ctx.require_user()?, form.intent() == "delete");
    let draft = ReviewDraft { score: form.get("score").parse().ok(), comment: Some(form.non_blank("comment")) };
    if draft.score.is_none() && !is_deletion {
        form.refuse_field("score", "Choose from one to five stars.");
        return Ok(None);
    }
    let written = ctx.app.write(move |catalog| {
        if !is_deletion {
            return catalog.put_review(&caller, subject, &draft).map(|_| "Your review is saved.");
        }
        let own = catalog.review_by(caller.user.id, subject)?;
        own.map_or(Ok(()), |own| catalog.delete_review(&caller, own.id)).map(|()| "Your review is deleted.")
    });
    match written.await {
        Ok(notice) => ctx.redirect(&format!("{}#reviews", ctx.uri.path()), notice).map(Some),
        Err(error) => {
            form.refuse(error);
            Ok(None)
        }
    }
}
