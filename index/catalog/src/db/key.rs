//! Keys as bytes that sort the way their values do. Every part has a fixed length; text is keyed by its digest.

use super::records::Topic;
use crate::model::{
    AlertId, DeliveryId, DescriptionId, Digest, OfferingId, ReviewId, StoreId, Subject, Timestamp, UserId,
};

/// A key of a table, or the first parts of one.
pub(crate) trait Key: Copy {
    fn write(self, out: &mut Vec<u8>);
    fn read(input: &mut &[u8]) -> Option<Self>;
}

fn take<const N: usize>(input: &mut &[u8]) -> Option<[u8; N]> {
    let (bytes, rest) = input.split_first_chunk()?;
    *input = rest;
    Some(*bytes)
}

impl Key for () {
    fn write(self, _: &mut Vec<u8>) {}

    fn read(_: &mut &[u8]) -> Option<Self> {
        Some(())
    }
}

impl Key for u8 {
    fn write(self, out: &mut Vec<u8>) {
        out.push(self);
    }

    fn read(input: &mut &[u8]) -> Option<Self> {
        take(input).map(Self::from_be_bytes)
    }
}

impl Key for u64 {
    fn write(self, out: &mut Vec<u8>) {
        out.extend(self.to_be_bytes());
    }

    fn read(input: &mut &[u8]) -> Option<Self> {
        take(input).map(Self::from_be_bytes)
    }
}

impl Key for Digest {
    fn write(self, out: &mut Vec<u8>) {
        out.extend(self.0);
    }

    fn read(input: &mut &[u8]) -> Option<Self> {
        take(input).map(Self)
    }
}

macro_rules! number_keys {
    ($($name:ident),*) => {$(
        impl Key for $name {
            fn write(self, out: &mut Vec<u8>) {
                self.0.write(out);
            }

            fn read(input: &mut &[u8]) -> Option<Self> {
                u64::read(input).map(Self)
            }
        }
    )*};
}

number_keys!(UserId, StoreId, DescriptionId, OfferingId, ReviewId, AlertId, DeliveryId, Timestamp);

impl Key for Subject {
    fn write(self, out: &mut Vec<u8>) {
        match self {
            Self::Store(id) => (b's', id).write(out),
            Self::Offering(id) => (b'o', id).write(out),
        }
    }

    fn read(input: &mut &[u8]) -> Option<Self> {
        match u8::read(input)? {
            b's' => Key::read(input).map(Self::Store),
            _ => Key::read(input).map(Self::Offering),
        }
    }
}

impl Key for Topic {
    fn write(self, out: &mut Vec<u8>) {
        match self {
            Self::Offering(id) => (1u8, id).write(out),
            Self::Product(code) => (2u8, code).write(out),
            Self::Store(id) => (3u8, id).write(out),
            Self::Description(id) => (4u8, id).write(out),
            Self::Searches => 5u8.write(out),
        }
    }

    fn read(input: &mut &[u8]) -> Option<Self> {
        match u8::read(input)? {
            1 => Key::read(input).map(Self::Offering),
            2 => Key::read(input).map(Self::Product),
            3 => Key::read(input).map(Self::Store),
            4 => Key::read(input).map(Self::Description),
            5 => Some(Self::Searches),
            _ => None,
        }
    }
}

impl<A: Key, B: Key> Key for (A, B) {
    fn write(self, out: &mut Vec<u8>) {
        self.0.write(out);
        self.1.write(out);
    }

    fn read(input: &mut &[u8]) -> Option<Self> {
        Some((A::read(input)?, B::read(input)?))
    }
}
