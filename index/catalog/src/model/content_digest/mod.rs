//! The digest by which a run tells whether a listing has changed.
//!
//! It covers the listing's MessagePack form. Taken plainly, that would change for every stored offering as soon as a
//! type gained a field, and the next crawl would count them all as updated. So only the fields in [`FIRST_FIELDS`]
//! always count, and a later field counts only when it has a value. A listing without a brand thus keeps its digest
//! when `brand` is added, and gets a new one when its store states a brand.

use rmp_serde::encode::Error;
use serde::Serialize;
use serde::ser::{Error as _, Impossible, SerializeSeq, SerializeStruct, Serializer};

use super::{Digest, Listing};
use crate::CatalogError;

/// How many fields each type had in format 1. Stored digests depend on these numbers, so they never change. All the
/// fields of a type that is not named here count as later ones.
const FIRST_FIELDS: [(&str, u8); 5] =
    [("Listing", 9), ("Service", 6), ("Attribute", 8), ("PricePlan", 4), ("PriceComponent", 8)];

/// MessagePack's `nil`, `false`, `0`, `""` and `[]`, each of which is one byte.
const EMPTY_VALUES: [[u8; 1]; 5] = [[0xc0], [0xc2], [0x00], [0xa0], [0x90]];

impl Listing {
    /// The digest of all that it states. Its `key` is no part of that.
    pub fn content_digest(&self) -> crate::Result<Digest> {
        digest(self).map_err(|error| CatalogError::Internal(format!("a listing has no digest: {error}")))
    }
}

fn digest(value: &impl Serialize) -> Result<Digest, Error> {
    let mut encoder = Encoder { bytes: Vec::with_capacity(1_024), has_some: false };
    value.serialize(&mut encoder)?;
    Ok(Digest::of(encoder.bytes))
}

/// Writes what `rmp_serde` writes, but for the later fields of structs.
#[derive(Default)]
struct Encoder {
    bytes: Vec<u8>,
    /// Tells `Some(false)`, which is a value, from a plain `false`, which is written the same.
    has_some: bool,
}

/// Hands these methods to `rmp_serde`.
macro_rules! forward {
    ($($method:ident($($argument:ident: $kind:ty),*))*) => {$(
        fn $method(self, $($argument: $kind),*) -> Result<(), Error> {
            rmp_serde::Serializer::new(&mut self.bytes).$method($($argument),*)
        }
    )*};
}

/// Refuses shapes that no listing has.
macro_rules! refuse {
    ($($method:ident($($kind:ty),*) -> $compound:ident)*) => {$(
        type $compound = Impossible<(), Error>;

        fn $method(self, $(_: $kind),*) -> Result<Self::$compound, Error> {
            Err(Error::custom(concat!(stringify!($method), " is not supported")))
        }
    )*};
}

type Name = &'static str;

impl<'a> Serializer for &'a mut Encoder {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Self;
    type SerializeStruct = StructEncoder<'a>;

    forward! {
        serialize_i8(value: i8) serialize_i16(value: i16) serialize_i32(value: i32) serialize_i64(value: i64)
        serialize_u8(value: u8) serialize_u16(value: u16) serialize_u32(value: u32) serialize_u64(value: u64)
        serialize_f32(value: f32) serialize_f64(value: f64) serialize_bool(value: bool) serialize_char(value: char)
        serialize_str(value: &str) serialize_bytes(value: &[u8]) serialize_none() serialize_unit()
        serialize_unit_struct(name: Name) serialize_unit_variant(name: Name, index: u32, variant: Name)
    }

    refuse! {
        serialize_map(Option<usize>) -> SerializeMap
        serialize_tuple(usize) -> SerializeTuple
        serialize_tuple_struct(Name, usize) -> SerializeTupleStruct
        serialize_tuple_variant(Name, u32, Name, usize) -> SerializeTupleVariant
        serialize_struct_variant(Name, u32, Name, usize) -> SerializeStructVariant
    }

    fn is_human_readable(&self) -> bool {
        false
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<(), Error> {
        self.has_some = true;
        value.serialize(self)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: Name, value: &T) -> Result<(), Error> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: Name,
        _: u32,
        variant: Name,
        value: &T,
    ) -> Result<(), Error> {
        self.serialize_str(variant)?;
        value.serialize(self)
    }

    fn serialize_seq(self, length: Option<usize>) -> Result<Self, Error> {
        let length = length.and_then(|length| u32::try_from(length).ok()).ok_or(Error::UnknownLength)?;
        rmp::encode::write_array_len(&mut self.bytes, length)?;
        Ok(self)
    }

    fn serialize_struct(self, name: Name, _: usize) -> Result<StructEncoder<'a>, Error> {
        let first_fields = FIRST_FIELDS.iter().find(|(known, _)| *known == name).map_or(0, |(_, count)| *count);
        let header_at = self.bytes.len();
        rmp::encode::write_array_len(&mut self.bytes, first_fields.into())?;
        Ok(StructEncoder { out: self, header_at, first_fields_left: first_fields, later_fields: Vec::new() })
    }
}

impl SerializeSeq for &mut Encoder {
    type Ok = ();
    type Error = Error;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        value.serialize(&mut **self)
    }

    fn end(self) -> Result<(), Error> {
        Ok(())
    }
}

/// Writes a struct as the array of its first fields. If later ones have values, they make one more element.
struct StructEncoder<'a> {
    out: &'a mut Encoder,
    /// The place of the one byte that holds the array's length.
    header_at: usize,
    first_fields_left: u8,
    /// The name and value of each.
    later_fields: Vec<u8>,
}

impl SerializeStruct for StructEncoder<'_> {
    type Ok = ();
    type Error = Error;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, name: Name, value: &T) -> Result<(), Error> {
        if self.first_fields_left > 0 {
            self.first_fields_left -= 1;
            return value.serialize(&mut *self.out);
        }
        let mut field = Encoder::default();
        value.serialize(&mut field)?;
        if field.has_some || !EMPTY_VALUES.iter().any(|empty| field.bytes == empty) {
            rmp::encode::write_str(&mut self.later_fields, name)?;
            self.later_fields.extend(field.bytes);
        }
        Ok(())
    }

    fn end(self) -> Result<(), Error> {
        if self.later_fields.is_empty() {
            return Ok(());
        }
        self.out.bytes[self.header_at] += 1;
        self.out.serialize_bytes(&self.later_fields)
    }
}

#[cfg(test)]
mod tests;
