//! Keeping the last of the disk free.
//!
//! After one failed write sled takes no more until it is opened anew. A write that is refused before it begins costs
//! nothing: reading goes on, and so does writing once there is room.

use std::fs::File;
use std::io::{self, ErrorKind, Write};

/// For what sled writes of its own accord. On a small disk it is an eighth of the whole.
const RESERVE: u64 = 32 << 20;

/// Fails unless the disk of `file` has room for `bytes` more, besides the reserve.
pub(super) fn require(file: &File, bytes: usize) -> io::Result<()> {
    // Some file systems do not tell, or tell zeros.
    let Some(disk) = rustix::fs::fstatvfs(file).ok().filter(|disk| disk.f_blocks > 0) else { return Ok(()) };
    let [free, size] = [disk.f_bavail, disk.f_blocks].map(|blocks| blocks.saturating_mul(disk.f_frsize));
    let needed = RESERVE.min(size / 8).saturating_add(bytes as u64);
    if free >= needed {
        return Ok(());
    }
    let cause = format!("{} KiB are free, and Stoa needs {} KiB to write safely", free >> 10, needed.div_ceil(1 << 10));
    Err(io::Error::new(ErrorKind::StorageFull, cause))
}

/// Writes to a file without taking the room that storage needs.
pub struct ReserveKeepingWriter<'a>(pub &'a File);

impl Write for ReserveKeepingWriter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        require(self.0, bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[test]
fn a_write_that_the_disk_has_no_room_for_is_refused_as_full() {
    let file = tempfile::tempfile().unwrap();
    assert!(require(&file, 1).is_ok());
    let refusal = super::StorageError::from(require(&file, usize::MAX).unwrap_err()).to_string();
    assert!(refusal.starts_with("the disk is full: ") && refusal.contains("KiB are free"), "{refusal}");
}
