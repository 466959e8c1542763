//! Descriptions. An address is read before the answer is given.

use std::sync::Arc;

use stoa_catalog::DescriptionScope;

use super::call::MAX_BODY;
use super::{Answer, Call, Refusal, entities};

pub(super) async fn create(call: Arc<Call>) -> Answer {
    let draft = call.fields("description", MAX_BODY).await?.into_details().into();
    let store = call.with_catalog(Call::store).await?;
    let registered = call.app.crawler.register(call.caller()?.clone(), store.id, draft).await;
    let description = registered
        .map_err(|error| Refusal::of_crawl(error, Refusal::if_forbidden_with_reason("create description")))?;
    call.app.until_searchable().await;
    call.created(&description.slug)
}

pub(super) async fn list(call: Arc<Call>) -> Answer {
    call.show_list(["descriptions", "description"], |call, catalog| {
        let page = call.page()?;
        let scope =
            if call.has("store") { DescriptionScope::Store(call.store(catalog)?.id) } else { DescriptionScope::All };
        catalog.sources(scope, page)?.iter().map(|source| Ok(entities::description(catalog, source)?)).collect()
    })
    .await
}

pub(super) async fn get(call: Arc<Call>) -> Answer {
    call.show("description", |call, catalog| {
        Ok(entities::description(catalog, &catalog.source(call.description(catalog)?.id)?)?)
    })
    .await
}

pub(super) async fn update(call: Arc<Call>) -> Answer {
    let draft = call.fields("description", MAX_BODY).await?.into_details().into();
    let description = call.with_catalog(Call::description).await?;
    let updated = call.app.crawler.update(call.caller()?.clone(), description.id, draft, true).await;
    updated.map_err(|error| Refusal::of_crawl(error, Refusal::if_forbidden("update description")))?;
    call.app.until_searchable().await;
    call.updated()
}

pub(super) async fn delete(call: Arc<Call>) -> Answer {
    call.write(|call, catalog| {
        let id = call.description(catalog)?.id;
        catalog.delete_description(call.caller()?, id).map_err(Refusal::if_forbidden("delete description"))
    })
    .await?;
    call.no_content()
}
