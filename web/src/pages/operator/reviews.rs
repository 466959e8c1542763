//! All reviews, for an operator to remove those that do not belong.

use askama::Template;
use stoa_catalog::Catalog;
use stoa_catalog::model::{Review, ReviewId, Subject};

use crate::extract::Path;
use crate::pages::confirm::Confirm;
use crate::pages::pager::one_more;
use crate::pages::reviews::signed;
use crate::pages::stores::store_path;
use crate::pages::{Answer, Pager, Posted, Visit, show};

const PAGE_SIZE: usize = 25;

#[derive(Template)]
#[template(path = "operator/reviews.html")]
struct AllReviews<'a> {
    v: &'a Visit,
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
    Ok(signed(catalog, reviews)?.into_iter().map(entry).collect())
}

pub(super) async fn list(v: Visit) -> Answer {
    v.operator()?;
    let page = v.page(PAGE_SIZE);
    let mut entries =
        v.app.call(move |catalog| entries(catalog, catalog.newest_reviews(None, one_more(page))?)).await?;
    v.show(&AllReviews { v: &v, pager: Pager::uncounted(&v, page, &mut entries), entries })
}

pub(super) async fn ask_to_delete(Path(id): Path<u64>, v: Visit) -> Answer {
    v.operator()?;
    let review = v.app.call(move |catalog| catalog.review(ReviewId(id))).await?;
    let name =
        &stoa_catalog::text::summary(&review.comment.unwrap_or_else(|| show::counted(review.score, "star")), 120);
    let consequence = "Its score no longer counts toward the rating.";
    v.show(&Confirm { v: &v, kind: "review", name, consequence, back: "/operator/reviews" })
}

pub(super) async fn delete(Path(id): Path<u64>, Posted(v, _): Posted) -> Answer {
    let caller = v.operator()?;
    v.app.write(move |catalog| catalog.delete_review(&caller, ReviewId(id))).await?;
    v.go("/operator/reviews", "The review is deleted.")
}
