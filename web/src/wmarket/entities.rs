//! The catalog's things with WMarket's keys: none of them left out, and none added.

use md5::{Digest, Md5};
use stoa_catalog::crawl::Source;
use stoa_catalog::model::{
    ListedOffering, PriceComponent, PricePlan, Review, Service, Store, Subject, Timestamp, User, UserId,
};
use stoa_catalog::{Catalog, Result, slug};

use super::render::{Entity, Value};
use crate::app::encoded;

/// A key that WMarket always sends is empty where a store says nothing.
fn or_empty(text: &Option<String>) -> &str {
    text.as_deref().unwrap_or_default()
}

pub(super) fn user(user: &User) -> Entity {
    let digest = Md5::digest(or_empty(&user.email).trim().to_lowercase());
    let digest: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
    Entity::default()
        .attribute("userName", user.username.as_str())
        .field("displayName", user.name.as_str())
        .optional("company", user.company.as_deref())
        .field("createdAt", user.created_at)
        .field("imageUrl", format!("https://secure.gravatar.com/avatar/{digest}?d=identicon"))
}

/// Adds `creator` and `lasteditor`. The creator stands in for an editor whose account is gone.
fn with_authors(catalog: &Catalog, entity: Entity, creator: UserId, editor: UserId) -> Result<Entity> {
    let mut names = catalog.users_by_id([creator, editor])?.into_iter().map(|user| user.map(|user| user.username));
    let creator = names.next().flatten().unwrap_or_default();
    let editor = names.next().flatten().unwrap_or_else(|| creator.clone());
    Ok(entity.field("creator", creator).field("lasteditor", editor))
}

pub(super) fn store(catalog: &Catalog, store: &Store) -> Result<Entity> {
    let entity = Entity::default()
        .attribute("name", store.slug.as_str())
        .field("displayName", store.name.as_str())
        .field("url", store.url.as_str())
        .optional("comment", store.comment.as_deref())
        .field("createdAt", store.created_at)
        .field("averageScore", catalog.rating(Subject::Store(store.id))?.average().unwrap_or(0.0))
        .optional("imagePath", store.image_at.map(|_| format!("media/store/{}.png", encoded(&store.slug))));
    with_authors(catalog, entity, store.creator, store.last_editor)
}

/// When it was last edited or read through.
pub(super) fn updated_at(source: &Source) -> Timestamp {
    source.description.updated_at.max(source.state.last_success_at.unwrap_or_default())
}

pub(super) fn description(catalog: &Catalog, source: &Source) -> Result<Entity> {
    let description = &source.description;
    let entity = Entity::default()
        .attribute("name", description.slug.as_str())
        .field("id", description.id.0)
        .field("displayName", description.name.as_str())
        .field("url", description.url.as_str())
        .optional("comment", description.comment.as_deref())
        .field("store", source.store.slug.as_str())
        .field("createdAt", description.created_at)
        .field("updatedAt", updated_at(source));
    let entity = with_authors(catalog, entity, description.creator, description.last_editor)?;
    Ok(entity.field("offerings", Value::OfferingsOf(description.id)))
}

pub(super) fn category(slug: &str, label: &str) -> Entity {
    Entity::default().field("name", slug).field("displayName", label)
}

fn categories(labels: &[String]) -> impl Iterator<Item = Entity> {
    let mut seen = std::collections::HashSet::new();
    let slugged = labels.iter().map(|label| (slug::distinct(label), label));
    slugged.filter(move |(slug, _)| seen.insert(slug.clone())).map(|(slug, label)| category(&slug, label))
}

fn service(service: &Service) -> Entity {
    Entity::default()
        .field("displayName", or_empty(&service.title))
        .optional("comment", service.description.as_deref())
        .list("categories", "category", categories(&service.categories))
}

fn component(component: &PriceComponent) -> Option<Entity> {
    let entity = Entity::default()
        .field("title", or_empty(&component.title))
        .field("comment", or_empty(&component.description))
        .field("value", component.value?.to_f64() as f32)
        .field("currency", or_empty(&component.currency))
        .field("unit", or_empty(&component.unit));
    Some(entity)
}

/// A component must have a number, and zero would say "free". So the comment tells of charges that have none.
fn plan(plan: &PricePlan) -> Entity {
    let unpriced: Vec<&PriceComponent> = plan.components.iter().filter(|charge| charge.value.is_none()).collect();
    let titles: Vec<&str> = unpriced.iter().filter_map(|charge| charge.title.as_deref()).collect();
    let note = match titles.as_slice() {
        [] if unpriced.is_empty() && !plan.price_unknown => String::new(),
        [] => " (Price not stated.)".to_owned(),
        _ => format!(" (Price not stated: {}.)", titles.join(", ")),
    };
    let comment =
        plan.description.as_ref().map_or_else(|| note.trim_start().to_owned(), |text| format!("{text}{note}"));
    let entity = Entity::default().field("title", or_empty(&plan.title)).field("comment", comment);
    entity.list("priceComponents", "priceComponent", plan.components.iter().filter_map(component))
}

pub(super) fn offerings(catalog: &Catalog, listed: &[ListedOffering]) -> Result<Vec<Entity>> {
    let views = catalog.view_counts(listed.iter().map(|listed| listed.offering.id))?;
    let offering = |(ListedOffering { offering, description, store, rating }, views): (&ListedOffering, u64)| {
        let listing = &offering.listing;
        let described_in =
            Entity::default().attribute("name", description.slug.as_str()).field("store", store.slug.as_str());
        Entity::default()
            .attribute("name", offering.slug.as_str())
            .attribute("uri", listing.uri.clone().unwrap_or_else(|| format!("urn:stoa:offering:{}", offering.id)))
            .field("displayName", listing.title.as_str())
            .optional("description", listing.description.as_deref())
            .field("version", or_empty(&listing.version))
            .field("describedIn", described_in)
            .field("imageUrl", or_empty(&listing.image))
            .field("acquisitionUrl", or_empty(&listing.acquisition_url))
            .field("views", views)
            .field("averageScore", rating.average().unwrap_or(0.0))
            .list("pricePlans", "pricePlan", listing.price_plans.iter().map(plan))
            .list("services", "service", listing.services.iter().map(service))
            .list("categories", "category", categories(&listing.categories))
    };
    Ok(listed.iter().zip(views).map(offering).collect())
}

/// Leaves out reviews whose author is being deleted.
pub(super) fn reviews(catalog: &Catalog, reviews: &[Review], is_detailed: bool) -> Result<Vec<Entity>> {
    let authors = catalog.users_by_id(reviews.iter().map(|review| review.author))?;
    let review = |(review, author): (&Review, Option<User>)| {
        let author = if is_detailed { Value::from(user(&author?)) } else { author?.username.into() };
        let entity = Entity::default()
            .attribute("id", review.id.0)
            .field("user", author)
            .field("score", u64::from(review.score))
            .optional("comment", review.comment.as_deref())
            .field("createdAt", review.created_at)
            .field("updatedAt", review.updated_at);
        Some(entity)
    };
    Ok(reviews.iter().zip(authors).filter_map(review).collect())
}
