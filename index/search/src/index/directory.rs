//! The index's folder, written without waiting for the disk.
//!
//! A commit of tantivy's syncs some twenty times. The index can be rebuilt, so Stoa syncs none of it and instead checks
//! every file when it opens the folder: whatever a power cut has damaged is found then.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use tantivy::directory::error::{DeleteError, LockError, OpenReadError, OpenWriteError};
use tantivy::directory::{
    AntiCallToken, Directory, DirectoryLock, FileHandle, Lock, MmapDirectory, TerminatingWrite, WatchCallback,
    WatchHandle, WritePtr,
};
use tantivy::index::SegmentId;

use crate::error::{Result, SearchError};

const WRITE_BUFFER: usize = 64 << 10;
/// tantivy's list of the files that it may delete. It would be written anew for every file, so the folder's own stands in.
const FILE_LIST: &str = ".managed.json";
const DIGEST_LENGTH: usize = 2 * blake3::OUT_LEN;

#[derive(Clone, Debug)]
pub(super) struct UnsyncedDirectory {
    root: PathBuf,
    plain: MmapDirectory,
    /// The files that were read, until they are deleted.
    mapped: Arc<Mutex<HashMap<PathBuf, Arc<dyn FileHandle>>>>,
}

impl UnsyncedDirectory {
    pub fn open(root: &Path) -> Result<Self> {
        let plain = MmapDirectory::open(root).map_err(SearchError::index)?;
        Ok(Self { root: root.to_owned(), plain, mapped: Arc::default() })
    }

    /// The files that are named after a segment, as JSON.
    fn file_list(&self) -> io::Result<Vec<u8>> {
        let mut names = Vec::new();
        for entry in fs::read_dir(&self.root)? {
            let is_of_segment =
                |name: &String| name.split_once('.').is_some_and(|(id, _)| SegmentId::from_uuid_string(id).is_ok());
            names.extend(entry?.file_name().into_string().ok().filter(is_of_segment));
        }
        Ok(serde_json::to_vec(&names)?)
    }
}

struct UnsyncedFile(File);

impl Write for UnsyncedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl TerminatingWrite for UnsyncedFile {
    fn terminate_ref(&mut self, _: AntiCallToken) -> io::Result<()> {
        Ok(())
    }
}

impl Directory for UnsyncedDirectory {
    fn open_write(&self, path: &Path) -> std::result::Result<WritePtr, OpenWriteError> {
        match File::create_new(self.root.join(path)) {
            Ok(file) => Ok(BufWriter::with_capacity(WRITE_BUFFER, Box::new(UnsyncedFile(file)))),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                Err(OpenWriteError::FileAlreadyExists(path.to_owned()))
            }
            Err(error) => Err(OpenWriteError::wrap_io_error(error, path.to_owned())),
        }
    }

    /// Appends a digest, because these are the files that tantivy gives no checksum.
    fn atomic_write(&self, path: &Path, content: &[u8]) -> io::Result<()> {
        if path == FILE_LIST {
            return Ok(());
        }
        let path = self.root.join(path);
        let draft = path.with_added_extension("draft");
        fs::write(&draft, [content, blake3::hash(content).to_hex().as_bytes()].concat())?;
        fs::rename(draft, path)
    }

    fn atomic_read(&self, path: &Path) -> std::result::Result<Vec<u8>, OpenReadError> {
        if path == FILE_LIST {
            return self.file_list().map_err(|error| OpenReadError::wrap_io_error(error, path.to_owned()));
        }
        let mut content = self.plain.atomic_read(path)?;
        let digest = content.split_off(content.len().saturating_sub(DIGEST_LENGTH));
        if digest != blake3::hash(&content).to_hex().as_bytes() {
            return Err(OpenReadError::wrap_io_error(io::Error::other("its digest does not match"), path.to_owned()));
        }
        Ok(content)
    }

    fn sync_directory(&self) -> io::Result<()> {
        Ok(())
    }

    fn get_file_handle(&self, path: &Path) -> std::result::Result<Arc<dyn FileHandle>, OpenReadError> {
        let mut mapped = self.mapped.lock();
        if let Some(file) = mapped.get(path) {
            return Ok(file.clone());
        }
        // One of tantivy's directories remembers every file that it has ever mapped, which would grow with each commit.
        let passing = MmapDirectory::open(&self.root)
            .map_err(|error| OpenReadError::wrap_io_error(io::Error::other(error), path.to_owned()))?;
        let file = passing.get_file_handle(path)?;
        mapped.insert(path.to_owned(), file.clone());
        Ok(file)
    }

    fn delete(&self, path: &Path) -> std::result::Result<(), DeleteError> {
        self.mapped.lock().remove(path);
        self.plain.delete(path)
    }

    fn exists(&self, path: &Path) -> std::result::Result<bool, OpenReadError> {
        self.plain.exists(path)
    }

    fn acquire_lock(&self, lock: &Lock) -> std::result::Result<DirectoryLock, LockError> {
        self.plain.acquire_lock(lock)
    }

    fn watch(&self, callback: WatchCallback) -> tantivy::Result<WatchHandle> {
        self.plain.watch(callback)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_mapped_once_and_forgotten_when_it_is_deleted() {
        let (folder, name) = (tempfile::tempdir().unwrap(), Path::new("cards"));
        let directory = UnsyncedDirectory::open(folder.path()).unwrap();
        fs::write(folder.path().join(name), "abc").unwrap();
        let [first, second] = [(); 2].map(|()| directory.get_file_handle(name).unwrap().read_bytes(0..3).unwrap());
        assert_eq!(first.as_ptr(), second.as_ptr());
        assert_eq!(directory.plain.get_cache_info().counters.miss, 0);

        directory.delete(name).unwrap();
        assert!(directory.mapped.lock().is_empty());
        assert!(matches!(directory.get_file_handle(name), Err(OpenReadError::FileDoesNotExist(_))));
        assert_eq!(first.as_slice(), b"abc");
    }
}
