//! A product's category path, from the breadcrumbs of its page.

use stoa_catalog::identity::address;
use stoa_catalog::slug::letters;
use url::Url;

use super::html::Crumb;
use super::text::{collapse, plain_text};

/// What the first steps of a trail are called, as [`letters`] gives it. They are no categories.
const STARTS: &str = "home homepage start startseite accueil inicio início home pagina iniziale hem hjem forside etusivu \
    stronagłówna úvod domů главная головна anasayfa ホーム トップ top 首页 首頁 홈 shop store products allproducts all catalog \
    catalogue collections categories produkte produits productos tienda boutique каталог back goback youarehere";

/// Links that stand among the steps of a trail, or for the lack of a category.
const NO_STEPS: [&str; 6] = ["previous", "prev", "next", "previousproduct", "nextproduct", "uncategorized"];

/// The names in a trail, less the home page, the shop and the product itself.
pub fn category_path(trail: &[Crumb], product: &str, shop: Option<&str>, page: &Url) -> Vec<String> {
    let (product, shop) = (letters(product), shop.map(letters));
    let host = letters(page.host_str().unwrap_or_default().trim_start_matches("www."));
    let mut path = Vec::new();
    for (place, (written, link)) in trail.iter().enumerate() {
        let name = collapse(&plain_text(written))
            .trim_matches(|c: char| c.is_whitespace() || "/>›»‹«<|→←".contains(c))
            .to_owned();
        let (plain, target) = (letters(&name), link.as_deref().and_then(|link| page.join(link).ok()));
        let is_last = place + 1 == trail.len();
        let leads_home = target.as_ref().is_some_and(|target| target.path() == "/" && target.query().is_none());
        let is_start = STARTS.split_whitespace().any(|start| start == plain)
            || plain == host
            || shop.as_ref() == Some(&plain)
            || plain.starts_with("backto");
        let leads_here = target.is_some_and(|target| {
            address::is_same_page(&address::of_product(target.as_str()), &address::of_product(page.as_str()))
        });
        // A trail may shorten the product's name or add to it. A category "Lamps" may hold a "Lamp", but has a link.
        let is_alike = plain.len().min(product.len()) > 3 && (plain.contains(&product) || product.starts_with(&plain));
        let is_product = plain == product || (is_last && (leads_here || (link.is_none() && is_alike)));
        if !plain.is_empty()
            && !NO_STEPS.contains(&plain.as_str())
            && !is_product
            && !(path.is_empty() && (is_start || leads_home))
        {
            path.push(name);
        }
    }
    path.dedup();
    path
}
