//! The reader of backups: on any bytes, and on any block under right checksums, which chance would never find.
#![no_main]

use stoa_catalog::backup::{MAGIC, check};

fn seal(file: &mut Vec<u8>, parts: &[&[u8]]) {
    file.extend(parts.concat());
    let checksum = blake3::hash(file);
    file.extend(checksum.as_bytes());
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut sealed = Vec::new();
    seal(&mut sealed, &[MAGIC, &1u32.to_be_bytes(), &[0; 8]]);
    for block in [bytes, &[]] {
        let length = block.len() as u32;
        seal(&mut sealed, &[&length.to_be_bytes(), &(!length).to_be_bytes(), block]);
    }
    let _ = (check(bytes), check(sealed.as_slice()));
});
