//! Content codings, taken as browsers take them.

use std::io::{self, BufRead, Read};

use flate2::bufread::{DeflateDecoder, GzDecoder, ZlibDecoder};
use reqwest::header::{CONTENT_ENCODING, HeaderMap};
use ruzstd::decoding::StreamingDecoder;

use super::FetchError;

/// The `Accept-Encoding` of every request. zstd is read too, since some servers send it unasked.
pub(super) const ACCEPTED: &str = "gzip, br, deflate";
pub(super) const GZIP_MAGIC: [u8; 2] = [0x1F, 0x8B];
const ZSTD_MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];
/// RFC 9659 holds servers to this window, which is memory that the decoder takes.
const ZSTD_WINDOW: u64 = 8 << 20;
/// Honest servers apply one coding, and a misconfigured proxy a second.
const MOST_CODINGS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coding {
    Gzip,
    Deflate,
    Brotli,
    Zstd,
}

impl Coding {
    /// The codings of an answer, in the order in which they are undone.
    pub fn of(headers: &HeaderMap) -> Result<Vec<Self>, FetchError> {
        let mut codings = Vec::new();
        for header in headers.get_all(CONTENT_ENCODING) {
            for name in header.to_str().unwrap_or_default().to_ascii_lowercase().split(',') {
                codings.push(match name.trim() {
                    "gzip" | "x-gzip" => Self::Gzip,
                    "deflate" => Self::Deflate,
                    "br" => Self::Brotli,
                    "zstd" => Self::Zstd,
                    name @ ("compress" | "x-compress" | "dcb" | "dcz") => {
                        return Err(FetchError::Broken(format!("its Content-Encoding is {name}; send gzip, or none")));
                    }
                    // Servers put `identity`, `none` and even `utf-8` here, and browsers pass over it.
                    _ => continue,
                });
            }
        }
        if codings.len() > MOST_CODINGS {
            return Err(FetchError::Broken(format!("it has more than {MOST_CODINGS} content codings")));
        }
        codings.reverse();
        Ok(codings)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Deflate => "deflate",
            Self::Brotli => "br",
            Self::Zstd => "zstd",
        }
    }

    /// Writes the unpacked content of `packed` to `out`.
    pub fn unpack(self, packed: &mut dyn BufRead, out: &mut dyn io::Write) -> io::Result<()> {
        let start = peek(packed)?;
        let mut packed = start.as_slice().chain(packed);
        match self {
            Self::Gzip => unpack_members(&mut packed, &GZIP_MAGIC, |member| io::copy(&mut GzDecoder::new(member), out)),
            Self::Zstd => unpack_members(&mut packed, &ZSTD_MAGIC, |frame| {
                let mut content =
                    StreamingDecoder::new_with_max_window_size(frame, ZSTD_WINDOW).map_err(io::Error::other)?;
                io::copy(&mut content, out)
            }),
            // The standard means a zlib stream, but many servers send it without the wrapper.
            Self::Deflate if has_zlib_wrapper(&start) => io::copy(&mut ZlibDecoder::new(packed), out).map(drop),
            Self::Deflate => io::copy(&mut DeflateDecoder::new(packed), out).map(drop),
            // This mark asks for a window of up to 1 GiB, which is not a part of HTTP's Brotli.
            Self::Brotli if start.first().is_some_and(|byte| byte & 0x7F == 0x11) => {
                Err(io::Error::other("large window"))
            }
            Self::Brotli => io::copy(&mut brotli_decompressor::Decompressor::new(packed, 1 << 16), out).map(drop),
        }
    }
}

/// Takes the first bytes, which tell a format.
fn peek(packed: &mut dyn BufRead) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    packed.take(4).read_to_end(&mut start)?;
    Ok(start)
}

fn has_zlib_wrapper(start: &[u8]) -> bool {
    matches!(start, [method, flags, ..] if method & 0x0F == 8 && u16::from_be_bytes([*method, *flags]).is_multiple_of(31))
}

/// A stream may be several members, one after another. What follows the last, such as a line break, is passed over.
fn unpack_members(
    packed: &mut dyn BufRead,
    magic: &[u8],
    mut unpack_one: impl FnMut(&mut dyn BufRead) -> io::Result<u64>,
) -> io::Result<()> {
    unpack_one(packed)?;
    loop {
        let start = peek(packed)?;
        // A part of the mark alone is a member that was cut short, and must fail as one.
        if start.is_empty() || !start.iter().zip(magic).all(|(byte, expected)| byte == expected) {
            return Ok(());
        }
        unpack_one(&mut start.as_slice().chain(&mut *packed))?;
    }
}
