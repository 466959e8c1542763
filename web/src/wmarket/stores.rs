//! Stores and their images.

use std::sync::Arc;

use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use base64::{Engine, alphabet};
use stoa_catalog::model::{Rating, Store, Subject};
use stoa_catalog::{Catalog, CatalogError, Page, StoreDraft};
use stoa_config::Size;

use super::call::MAX_BODY;
use super::lists::{SortKey, Sorter, unsortable};
use super::{Answer, Call, Fields, Refusal, entities};
use crate::app::Problem;
use crate::auth::{Client, Turn};

/// Skips line breaks and whatever else is no Base64 digit, as WMarket does, and the head of a `data:` URL.
fn decode_leniently(text: &str) -> Vec<u8> {
    const LENIENT: GeneralPurposeConfig = GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true);
    let digit = |byte: u8| match byte {
        b'-' | b'+' => Some(b'+'),
        b'_' | b'/' => Some(b'/'),
        _ => byte.is_ascii_alphanumeric().then_some(byte),
    };
    let mut digits: Vec<u8> =
        text.split_once(";base64,").map_or(text, |(_, data)| data).bytes().filter_map(digit).collect();
    if digits.len() % 4 == 1 {
        digits.pop();
    }
    GeneralPurpose::new(&alphabet::STANDARD, LENIENT).decode(digits).unwrap_or_default()
}

fn draft(mut fields: Fields) -> StoreDraft {
    let image = fields.image_base64.take().filter(|text| !text.trim().is_empty());
    StoreDraft { details: fields.into_details(), image: image.map(|text| Some(decode_leniently(&text))) }
}

/// An image well past its limit is still read: a client that is cut off while sending sees no answer.
///
/// A body that may be large waits for an upload's turn before it is read, and a small one only if it has an image.
async fn fields(call: &Arc<Call>) -> Result<(Fields, Option<Turn>), Refusal> {
    let take_turn = || call.app.limits.uploads.take(Client::of(&call.request));
    let mut turn = if call.has_body_within(MAX_BODY) { None } else { Some(take_turn().await?) };
    let limit = Size(call.app.settings.limits.image_size.0.saturating_mul(4).saturating_add(MAX_BODY.0));
    let fields = call.fields("store", limit).await.map_err(|refusal| match refusal {
        Refusal::Error(problem) if problem.status == StatusCode::PAYLOAD_TOO_LARGE => {
            call.app.catalog.image_too_large().into()
        }
        refusal => refusal,
    })?;
    let texts = [&fields.display_name, &fields.url, &fields.comment];
    if texts.into_iter().flatten().map(String::len).sum::<usize>() > MAX_BODY.bytes() {
        return Err(Problem::body_too_large(MAX_BODY).into());
    }
    if turn.is_none() && fields.image_base64.is_some() {
        turn = Some(take_turn().await?);
    }
    Ok((fields, turn))
}

pub(super) async fn create(call: Arc<Call>) -> Answer {
    let (fields, turn) = fields(&call).await?;
    let store = call.with_catalog(|call, catalog| {
        let _turn = turn;
        catalog.create_store(call.caller()?, &draft(fields)).map_err(Refusal::if_forbidden_with_reason("create store"))
    });
    call.created(&store.await?.slug)
}

/// What the stores are sorted by.
type KeyOf = fn(&Store, Rating) -> SortKey;

/// The key of one of the rarer orders, which have to read every store. Creation order has none.
fn key_of(order_by: &str) -> Result<Option<KeyOf>, Refusal> {
    Ok(Some(match order_by {
        "id" => return Ok(None),
        "name" => |store, _| SortKey::text(&store.slug),
        "displayName" => |store, _| SortKey::text(&store.name),
        "url" => |store, _| SortKey::text(&store.url),
        "comment" => |store, _| SortKey::text(&store.comment),
        "createdAt" => |store, _| SortKey::Number(store.created_at.0),
        "averageScore" => |_, rating| SortKey::score(rating),
        unknown => return Err(unsortable("Stores", unknown)),
    }))
}

fn sorted(catalog: &Catalog, key_of: KeyOf, is_descending: bool, page: Page) -> stoa_catalog::Result<Vec<Store>> {
    let mut sorter = Sorter::new(page, is_descending);
    for stores in catalog.all_stores() {
        let stores = stores?;
        let ratings = catalog.ratings(stores.iter().map(|store| Subject::Store(store.id)))?;
        stores.iter().zip(ratings).for_each(|(store, rating)| sorter.add(key_of(store, rating), store.id));
    }
    catalog.stores_by_id(sorter.finish())
}

pub(super) async fn list(call: Arc<Call>) -> Answer {
    let (page, is_descending, work) = (call.page()?, call.is_descending(), call.work());
    let stores = match key_of(&call.order_by("id"))? {
        Some(key_of) => work.scan(move |app| Ok(sorted(&app.catalog, key_of, is_descending, page)?)).await?,
        None if is_descending => call.app.call(move |catalog| catalog.newest_stores(page)).await?,
        None => call.app.call(move |catalog| catalog.stores(page)).await?,
    };
    call.show_list(["stores", "store"], move |_, catalog| {
        stores.iter().map(|store| Ok(entities::store(catalog, store)?)).collect()
    })
    .await
}

pub(super) async fn get(call: Arc<Call>) -> Answer {
    call.show("store", |call, catalog| Ok(entities::store(catalog, &call.store(catalog)?)?)).await
}

pub(super) async fn update(call: Arc<Call>) -> Answer {
    let (fields, turn) = fields(&call).await?;
    call.write(|call, catalog| {
        let _turn = turn;
        let forbidden = Refusal::if_forbidden(format!("update store {}", call.name("store")));
        catalog.update_store(call.caller()?, call.store(catalog)?.id, &draft(fields)).map_err(forbidden)
    })
    .await?;
    call.updated()
}

pub(super) async fn delete(call: Arc<Call>) -> Answer {
    call.write(|call, catalog| {
        let forbidden = Refusal::if_forbidden(format!("delete store {}", call.name("store")));
        catalog.delete_store(call.caller()?, call.store(catalog)?.id).map_err(forbidden)
    })
    .await?;
    call.no_content()
}

pub(super) async fn image(call: Arc<Call>) -> Answer {
    let png = call.with_catalog(|call, catalog| {
        match call.name("file").strip_suffix(".png").map(|slug| catalog.store_named(slug)) {
            None | Some(Err(CatalogError::NotFound(..))) => Ok(None),
            Some(store) => Ok(catalog.store_image(store?.id)?),
        }
    });
    let png = png.await?.ok_or_else(|| Refusal::Plain(StatusCode::NOT_FOUND, "There is no such image.".to_owned()))?;
    Ok(([(header::CONTENT_TYPE, "image/png")], png).into_response())
}
