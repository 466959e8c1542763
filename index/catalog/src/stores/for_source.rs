//! The store that is made for a pasted address.

use url::Url;

use super::StoreDraft;
use crate::db::unique::{Namespace, Scope};
use crate::model::{Store, StoreId};
use crate::{Caller, Catalog, CatalogError, CommonFields, Result, validate};

/// Leaves room for a host's name after it.
const NAME_CHARS: usize = 50;
/// Beyond so many stores of one name and host, the provider has to choose a name.
const MOST_NAMESAKES: usize = 50;

/// What was found out about a shop at its address.
#[derive(Clone, Debug, Default)]
pub struct ShopFacts {
    /// What it calls itself.
    pub name: Option<String>,
    /// Where one of its offerings is bought. A feed is often kept on another host than the shop.
    pub product_url: Option<String>,
}

impl Catalog {
    /// The name and web site that a store for the source at `url` would get.
    ///
    /// Where another store has the shop's name or site, the host is added to the name and the source's own address
    /// serves as the site. Refuses an address that the site's store has already.
    pub fn propose_store(&self, url: &str, shop: &ShopFacts) -> Result<CommonFields> {
        let site = [shop.product_url.as_deref(), Some(url)].into_iter().flatten().find_map(|one| Url::parse(one).ok());
        let host = site.as_ref().and_then(Url::host_str).unwrap_or_default().trim_start_matches("www.");
        let home = site.as_ref().map_or(url.to_owned(), |site| format!("{}/", site.origin().ascii_serialization()));
        let holder = Namespace::Url(Scope::Stores).holder(&self.db, &home)?.map(StoreId);
        let bare = url.trim_end_matches('/');
        for spelling in [url, bare, &format!("{bare}/")] {
            if let Some(store) = holder
                && Namespace::Url(Scope::Descriptions(store)).is_taken(&self.db, spelling, None)?
            {
                let detail = format!("This address is registered already, in the store {}.", self.store(store)?.name);
                return Err(CatalogError::invalid("url", detail));
            }
        }
        let short = |name: &str| name.chars().take(NAME_CHARS).collect::<String>().trim().to_owned();
        let own = shop.name.as_deref().map(short).filter(|name| validate::label(name, 2).is_ok());
        let with_host = own.as_ref().map_or_else(|| format!("{host:.90}"), |own| format!("{own} ({host:.40})"));
        let numbered = (2..=MOST_NAMESAKES).map(|number| format!("{with_host} {number}"));
        let mut name = String::new();
        for candidate in own.into_iter().chain([with_host.clone()]).chain(numbered) {
            name = candidate;
            if !Namespace::Name(Scope::Stores).is_taken(&self.db, &name, None)? {
                break;
            }
        }
        Ok(CommonFields::new(name, if holder.is_some() { url } else { &home }))
    }

    /// Registers the store that [`Self::propose_store`] describes, under `name` if one is given.
    pub fn create_store_for(
        &self,
        caller: &Caller,
        url: &str,
        name: Option<String>,
        shop: &ShopFacts,
    ) -> Result<Store> {
        let proposed = self.propose_store(url, shop)?;
        self.create_store(caller, &StoreDraft::from(CommonFields { name: name.or(proposed.name), ..proposed }))
    }
}
