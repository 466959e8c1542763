//! Store images. Whatever is uploaded is decoded and written anew, so only pixels are ever served.

use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, ImageResult, Limits};
use stoa_config::Size;

const MAX_SIDE: u32 = 8_192;
const MAX_DECODED_BYTES: u64 = 128 << 20;
/// Larger images are scaled down to fit this.
const KEPT_SIDE: u32 = 1_024;

fn decode(upload: &[u8]) -> ImageResult<DynamicImage> {
    let mut limits = Limits::default();
    (limits.max_image_width, limits.max_image_height, limits.max_alloc) =
        (Some(MAX_SIDE), Some(MAX_SIDE), Some(MAX_DECODED_BYTES));
    let mut reader = ImageReader::new(Cursor::new(upload)).with_guessed_format()?;
    reader.limits(limits.clone());
    let mut decoder = reader.into_decoder()?;
    limits.reserve(decoder.total_bytes())?;
    let orientation = decoder.orientation()?;
    let mut image = DynamicImage::from_decoder(decoder)?;
    if image.width().max(image.height()) > KEPT_SIDE {
        image = image.thumbnail(KEPT_SIDE, KEPT_SIDE);
    }
    image.apply_orientation(orientation);
    Ok(image)
}

fn too_large(limit: Size) -> String {
    let megabytes = (limit.0 as f64 / f64::from(1 << 20) * 100.0).round() / 100.0;
    format!("The image is too large. The maximum size accepted is: {megabytes} MB.")
}

impl crate::Catalog {
    /// The refusal of an image that is too large even to be received.
    pub fn image_too_large(&self) -> crate::CatalogError {
        crate::CatalogError::invalid("image", too_large(self.settings.limits.image_size))
    }
}

/// The upload as a PNG, or what is wrong with it.
pub(crate) fn to_png(upload: &[u8], limit: Size) -> Result<Vec<u8>, String> {
    if upload.len() > limit.bytes() {
        return Err(too_large(limit));
    }
    // A small file can decode to the limit, so one is decoded at a time.
    static DECODING: parking_lot::Mutex<()> = parking_lot::Mutex::new(());
    let _turn = DECODING.lock();
    let mut png = Cursor::new(Vec::new());
    match decode(upload).and_then(|image| image.write_to(&mut png, ImageFormat::Png)) {
        Ok(()) => Ok(png.into_inner()),
        Err(image::ImageError::Limits(_)) => {
            Err(format!("The image has too many pixels. The limits are {MAX_SIDE} a side and 32 million in all."))
        }
        Err(_) => Err("This field must be a PNG, JPEG, GIF or WebP image.".to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encoded(width: u32, height: u32, format: ImageFormat) -> Vec<u8> {
        let mut bytes = Cursor::new(Vec::new());
        DynamicImage::new_rgb8(width, height).write_to(&mut bytes, format).unwrap();
        bytes.into_inner()
    }

    #[test]
    fn uploads_become_bounded_pngs_or_are_refused() {
        let limit = Size(3 << 20);
        let png = to_png(&encoded(2_048, 8, ImageFormat::Jpeg), limit).unwrap();
        assert_eq!(image::load_from_memory_with_format(&png, ImageFormat::Png).unwrap().width(), KEPT_SIDE);
        assert!(to_png(&encoded(MAX_SIDE + 1, 1, ImageFormat::Png), limit).unwrap_err().contains("too many pixels"));
        assert!(to_png(b"<svg/>", limit).unwrap_err().contains("must be a PNG"));
        assert_eq!(
            to_png(&vec![0; (3 << 20) + 1], limit).unwrap_err(),
            "The image is too large. The maximum size accepted is: 3 MB."
        );
    }
}
