//! A disk whose power can be cut: an ext4 image on a loop device. The image has only what the kernel has written out.

use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::support::Ran;

pub struct Disk {
    folder: TempDir,
    mount_point: PathBuf,
}

/// As root, or else through `sudo`.
fn privileged(program: &str) -> Command {
    let is_root = Ran::of(Command::new("id").arg("-u")).ok().trim() == "0";
    let mut command = Command::new(if is_root { "env" } else { "sudo" });
    command.arg(program);
    command
}

impl Disk {
    pub fn at(mount_point: &Path) -> Self {
        let disk = Self { folder: tempfile::tempdir().unwrap(), mount_point: mount_point.to_owned() };
        std::fs::File::create(disk.image()).unwrap().set_len(256 << 20).unwrap();
        // Nothing is left for the kernel to write in the background, which could tear the copy.
        let options = ["-q", "-E", "root_owner,lazy_itable_init=0,lazy_journal_init=0"];
        Ran::of(Command::new("/usr/sbin/mkfs.ext4").args(options).arg(disk.image())).ok();
        std::fs::create_dir_all(mount_point).unwrap();
        disk.mount();
        disk
    }

    fn image(&self) -> PathBuf {
        self.folder.path().join("disk")
    }

    fn mount(&self) {
        Ran::of(privileged("mount").args(["-o", "loop,commit=600"]).arg(self.image()).arg(&self.mount_point)).ok();
    }

    /// Puts on the disk all that has been written so far.
    pub fn sync(&self) {
        Ran::of(Command::new("sync").arg("--file-system").arg(&self.mount_point)).ok();
    }

    /// Leaves mounted only what had reached the disk. Whoever wrote has been killed.
    pub fn cut_power(&self) {
        let (unsynced, copy) = (self.mount_point.join("unsynced"), self.folder.path().join("copy"));
        std::fs::write(&unsynced, "lost").unwrap();
        Ran::of(Command::new("cp").arg("--sparse=always").arg(self.image()).arg(&copy)).ok();
        Ran::of(privileged("umount").arg(&self.mount_point)).ok();
        std::fs::rename(copy, self.image()).unwrap();
        self.mount();
        assert_ne!(
            std::fs::read_to_string(unsynced).ok().as_deref(),
            Some("lost"),
            "the cut spared a file without a sync"
        );
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        let _ = privileged("umount").arg("--lazy").arg(&self.mount_point).status();
    }
}
