//! The reader of backups: on any bytes, and on any block under right checksums, which chance would never find.
#![no_main]

use stoa_catalog::backup::{BackupError, MAGIC, check};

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
    for file in [bytes, &sealed] {
        if let Ok(summary) = check(file) {
            assert_eq!(summary.bytes, file.len() as u64);
            assert!(check(&file[..file.len() - 1]).is_err(), "a backup that is cut short was accepted");
        }
    }
    // Only the block's records can be at fault. Any other refusal would mean that the fuzzer never reaches them.
    if let Err(refusal) = check(sealed.as_slice()) {
        assert!(matches!(refusal, BackupError::Damaged { cause, .. } if !cause.contains("checksum")), "{refusal}");
    }
});
