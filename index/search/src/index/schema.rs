//! The fields of a document, and how tantivy is to cut them.

use tantivy::Term;
use tantivy::schema::{FAST, Field, IndexRecordOption, STORED, Schema, TextFieldIndexing, TextOptions};
use tantivy::tokenizer::{Token, TokenStream, Tokenizer};

use stoa_catalog::model::{DescriptionId, OfferingId, StoreId};

use crate::facets::Dimension;
use crate::text::{self, MAX_SPAN, Tokens};

/// Raise it with every change to the fields, the cards or the analysis: an index of another format is rebuilt.
pub(super) const FORMAT: u32 = 6;
pub(super) const TOKENIZER: &str = "words";

// In the order in which `schema` adds them.
pub(crate) const TITLE: Field = Field::from_field_id(0);
pub(crate) const BODY: Field = Field::from_field_id(1);
pub(crate) const KEY: Field = Field::from_field_id(2);
pub(super) const ID: Field = Field::from_field_id(3);
pub(super) const UPDATED: Field = Field::from_field_id(4);
pub(super) const RATING: Field = Field::from_field_id(5);
pub(super) const PRICES: Field = Field::from_field_id(6);
pub(super) const TITLE_ORDER: Field = Field::from_field_id(7);
pub(super) const SLUG_ORDER: Field = Field::from_field_id(8);
pub(super) const CARD: Field = Field::from_field_id(9);
pub(super) const PLANS: Field = Field::from_field_id(10);
pub(super) const PRODUCT: Field = Field::from_field_id(11);
pub(super) const CONTENT: Field = Field::from_field_id(12);
pub(super) const EPOCH: Field = Field::from_field_id(13);
pub(super) const CARD_BYTES: Field = Field::from_field_id(14);

/// The names of the fields that are read by document.
pub(crate) mod column {
    pub const ID: &str = "id";
    pub const UPDATED: &str = "updated";
    pub const RATING: &str = "rating";
    /// Pairs of a currency's key and an amount's key.
    pub const PRICES: &str = "prices";
    /// What `Plan::encode` gives, for each plan.
    pub const PLANS: &str = "plans";
    pub const PRODUCT: &str = "product";
    /// The digest of all that a repricing cannot change. A repricing has none.
    pub const CONTENT: &str = "content";
    /// Which deletions came before the document, and so do not concern it.
    pub const EPOCH: &str = "epoch";
    /// The length of the stored card.
    pub const CARD_BYTES: &str = "card_bytes";
    pub const TITLE_ORDER: &str = "title_order";
    pub const SLUG_ORDER: &str = "slug_order";
}

pub(super) fn schema() -> Schema {
    let indexed = |indexing| TextOptions::default().set_indexing_options(indexing);
    let words = TextFieldIndexing::default().set_tokenizer(TOKENIZER);
    let words = indexed(words.set_index_option(IndexRecordOption::WithFreqsAndPositions));
    let mut schema = Schema::builder();
    schema.add_text_field("title", words.clone());
    schema.add_text_field("body", words);
    schema.add_text_field("key", indexed(TextFieldIndexing::default().set_tokenizer("raw").set_fieldnorms(false)));
    schema.add_u64_field(column::ID, FAST);
    schema.add_u64_field(column::UPDATED, FAST);
    schema.add_u64_field(column::RATING, FAST);
    schema.add_u64_field(column::PRICES, FAST);
    schema.add_text_field(column::TITLE_ORDER, FAST);
    schema.add_text_field(column::SLUG_ORDER, FAST);
    schema.add_bytes_field("card", STORED);
    schema.add_u64_field(column::PLANS, FAST);
    schema.add_u64_field(column::PRODUCT, FAST);
    schema.add_u64_field(column::CONTENT, FAST);
    schema.add_u64_field(column::EPOCH, FAST);
    schema.add_u64_field(column::CARD_BYTES, FAST);
    schema.build()
}

/// A term of the field `key`, by which documents are filtered and deleted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key<'a> {
    Offering(OfferingId),
    Store(StoreId),
    Description(DescriptionId),
    Rated,
    SoldOut,
    Verified,
    Gtin(u64),
    /// A brand with a part number.
    Part(&'a str),
    Value {
        facet: Dimension,
        value: &'a str,
        label: &'a str,
    },
}

impl Key<'_> {
    /// The first byte of a facet's terms.
    pub fn prefix(facet: Dimension) -> u8 {
        b'a' + facet.0 as u8
    }

    pub fn text(&self) -> String {
        match self {
            Self::Offering(id) => format!("I{:08x}", id.0),
            Self::Store(id) => format!("S{id}"),
            Self::Description(id) => format!("D{id}"),
            Self::Rated => "R".to_owned(),
            Self::Gtin(number) => format!("G{number}"),
            Self::Part(part) => format!("P{part}"),
            Self::SoldOut => "O".to_owned(),
            Self::Verified => "V".to_owned(),
            Self::Value { facet, value, label } => {
                [char::from(Self::prefix(*facet)).encode_utf8(&mut [0; 4]), *value, "\0", *label].concat()
            }
        }
    }

    pub fn term(&self) -> Term {
        Term::from_field_text(KEY, &self.text())
    }

    /// Reads the term of a [`Key::Value`].
    pub fn value_and_label(term: &[u8]) -> Option<(&str, &str)> {
        str::from_utf8(term.get(1..)?).ok()?.split_once('\0')
    }
}

/// A token's slot and span as one position, since tantivy keeps no spans.
fn position(token: &text::Token) -> usize {
    token.slot as usize * MAX_SPAN as usize + (token.span.clamp(1, MAX_SPAN) - 1) as usize
}

/// The slots that the token at a position begins in and ends before.
pub(crate) fn slots(position: u32) -> (u32, u32) {
    (position / MAX_SPAN, position / MAX_SPAN + position % MAX_SPAN + 1)
}

/// Hands [`Tokens`] to tantivy.
#[derive(Clone, Default)]
pub(super) struct WordTokenizer {
    tokens: Tokens,
    current: Token,
    next: usize,
}

impl Tokenizer for WordTokenizer {
    type TokenStream<'a> = &'a mut Self;

    fn token_stream<'a>(&'a mut self, text: &'a str) -> &'a mut Self {
        self.tokens.read(text);
        self.current.reset();
        self.next = 0;
        self
    }
}

impl TokenStream for &mut WordTokenizer {
    fn advance(&mut self) -> bool {
        let Some(token) = self.tokens.all().get(self.next) else { return false };
        self.current.text.clear();
        self.current.text.push_str(self.tokens.text(token));
        self.current.position = position(token);
        self.next += 1;
        true
    }

    fn token(&self) -> &Token {
        &self.current
    }

    fn token_mut(&mut self) -> &mut Token {
        &mut self.current
    }
}
