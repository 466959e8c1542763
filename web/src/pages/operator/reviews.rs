//! All reviews, for an operator to remove those that do not belong.

use askama::Template;
use stoa_catalog::Catalog;
use stoa_catalog::model::{Review, ReviewId, Subject};

use crate::app::Path;
use crate::pages::browse::stores::store_path;
use crate::pages::common::{Answer, PageContext, Pager, Posted, plus_one, reviews, show};

const PAGE_SIZE: usize = 25;

#[derive(Template)]
#[template(path = "operator/reviews.html")]
struct AllReviews<'a> {
    ctx: &'a PageContext,
    entries: Vec<Entry>,
    pager: Pager,
}

struct Entry {
    review: Review,
    author: String,
    /// The path and name of what it is about, unless that is withdrawn.
    about: Option<(String, String)>,
}

fn entries(catalog: &Catalog, reviews: Vec<Review>) -> stoa_catalog::Result<Vec<Entry>> {
    let about = |subject| match subject {
        Subject::Store(id) => catalog.store(id).map(|store| (store_path(&store) + "/about", store.name)),
        Subject::Offering(id) => {
            catalog.offering(id).map(|listed| (format!("/offerings/{id}"), listed.offering.listing.title))
        }
    };
    let entry = |(review, author): (Review, _)| Entry { about: about(review.subject).ok(), review, author };
    Ok(reviews::with_authors(catalog, reviews)?.into_iter().map(entry).collect())
}

pub(super) async fn list(ctx: PageContext) -> Answer {
    ctx.require_operator()?;
    let page = ctx.page(PAGE_SIZE);
    let mut entries =
        ctx.app.call(move |catalog| entries(catalog, catalog.newest_reviews(None, plus_one(page))?)).await?;
    ctx.render(&AllReviews { ctx: &ctx, pager: Pager::uncounted(&ctx, page, &mut entries), entries })
}

pub(super) async fn ask_to_delete(Path(id): Path<u64>, ctx: PageContext) -> Answer {
    ctx.require_operator()?;
    let review = ctx.app.call(move |catalog| catalog.review(ReviewId(id))).await?;
    let name =
        &stoa_catalog::text::summary(&review.comment.unwrap_or_else(|| show::counted(review.score, "star")), 120);
    let consequence = "Its score no longer counts toward the rating.";
    ctx.confirm_deletion("review", name, consequence, "/operator/reviews")
}

pub(super) async fn delete(Path(id): Path<u64>, Posted(ctx, _): Posted) -> Answer {
    let caller = ctx.require_operator()?;
    ctx.app.write(move |catalog| catalog.delete_review(&caller, ReviewId(id))).await?;
    ctx.redirect("/operator/reviews", "The review is deleted.")
}
