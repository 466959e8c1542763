//! An export as a body that is written while it is sent.

use axum::body::Body;
use stoa_catalog::model::{OfferingId, StoreId};
use stoa_catalog::{Catalog, OfferingQueue};
use stoa_search::SearchRequest;

use super::{Format, Writer};
use crate::app::{App, Download, Piece, Problem, Work};

/// Finding a store's ids reads all its descriptions, so it is done for many pieces at once.
const IDS_AT_ONCE: usize = 10_000;

/// Which offerings are exported.
pub(crate) enum Selection {
    Offering(OfferingId),
    Store(StoreId),
    Search(Box<SearchRequest>),
}

struct Export {
    selection: Selection,
    writer: Box<dyn Writer>,
    waiting: OfferingQueue,
    /// The last of a store's offerings that was taken up.
    after: Option<OfferingId>,
    has_begun: bool,
}

impl Download for Export {
    fn write_more(&mut self, app: &App, out: &mut String) -> Result<bool, Problem> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.writer.begin(out);
        }
        if self.waiting.is_empty() {
            self.waiting = OfferingQueue::new(self.more_ids(&app.catalog)?);
        }
        if self.waiting.is_empty() {
            self.writer.end(out);
            return Ok(false);
        }
        for listed in self.waiting.next_listed(&app.catalog)? {
            self.writer.offering(&listed, out);
        }
        Ok(true)
    }
}

impl Export {
    /// Fails once the offering or store is gone, since what was written of it until then is not the whole.
    fn more_ids(&mut self, catalog: &Catalog) -> Result<Vec<OfferingId>, Problem> {
        Ok(match &self.selection {
            Selection::Offering(id) => catalog.offering(*id).map(|_| Vec::new())?,
            Selection::Store(id) => {
                let ids = catalog.store_offering_ids(*id, self.after, IDS_AT_ONCE)?;
                catalog.store(*id)?;
                self.after = ids.last().copied();
                ids
            }
            Selection::Search(_) => Vec::new(),
        })
    }
}

/// The body of an export. What fails at once is a problem; what fails later breaks the connection.
pub(crate) async fn stream(
    work: &Work,
    selection: Selection,
    format: Format,
    root_url: String,
) -> Result<Body, Problem> {
    let ids = match &selection {
        Selection::Offering(id) => vec![*id],
        Selection::Store(_) => Vec::new(),
        Selection::Search(request) => {
            let request = request.clone();
            work.search(move |app| Ok(app.search.all_matching_ids(&request)?)).await?
        }
    };
    // The matches of a search can take megabytes, so many need their place before they wait for the pool.
    let place = (ids.len() > IDS_AT_ONCE).then(|| work.download_place()).transpose()?;
    let (writer, waiting) = (format.writer(root_url), OfferingQueue::new(ids));
    let export = Export { selection, writer, waiting, after: None, has_begun: false };
    let first = work.read(|app| Piece::first(app, export)).await?;
    match place {
        Some(place) => Ok(work.send_in(place, first)),
        None => work.send(first),
    }
}
