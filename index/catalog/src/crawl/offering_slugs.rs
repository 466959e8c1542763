//! Giving each listed offering of a description a slug of its own, which it keeps while its title does.

use std::collections::HashMap;

use crate::db::records::KnownOffering;
use crate::identity::Recognized;
use crate::model::{Digest, OfferingId};

#[derive(Default)]
pub(super) struct Slugs {
    /// The holder is unknown for an offering that has no id yet.
    holders: HashMap<Digest, Option<OfferingId>>,
    /// Where the search for a free number goes on, so that many equal titles cost no more than different ones.
    next_numbers: HashMap<String, u64>,
}

impl Slugs {
    pub fn hold(&mut self, id: OfferingId, member: &KnownOffering) {
        self.holders.entry(Digest::of(member.slug())).or_insert(Some(id));
    }

    /// Frees the member's slug, if it holds it.
    pub fn release(&mut self, id: OfferingId, member: &KnownOffering) {
        if self.is_held_by(id, member) {
            self.holders.remove(&Digest::of(member.slug()));
        }
    }

    fn is_held_by(&self, id: OfferingId, member: &KnownOffering) -> bool {
        self.holders.get(&Digest::of(member.slug())) == Some(&Some(id))
    }

    /// Sets the slug number of each.
    pub fn assign(&mut self, recognized: &mut [Recognized]) {
        let mut unnamed = Vec::new();
        for each in recognized {
            match &each.known {
                Some((id, old)) if old.slug_base == each.member.slug_base && self.is_held_by(*id, old) => {
                    each.member.slug_number = old.slug_number;
                    continue;
                }
                Some((id, old)) => self.release(*id, old),
                None => {}
            }
            unnamed.push(each);
        }
        for Recognized { member, known, .. } in unnamed {
            member.slug_number = self.next_numbers.get(&member.slug_base).copied().unwrap_or(0);
            while self.holders.contains_key(&Digest::of(member.slug())) {
                member.slug_number += 1;
            }
            if member.slug_number > 0 {
                self.next_numbers.insert(member.slug_base.clone(), member.slug_number + 1);
            }
            self.holders.insert(Digest::of(member.slug()), known.as_ref().map(|(id, _)| *id));
        }
    }
}
