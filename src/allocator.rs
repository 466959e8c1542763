//! The memory allocator and its set-up.

use std::env;
use std::os::unix::process::CommandExt;
use std::process::Command;

/// Reading and indexing make many small allocations on several threads, where glibc's is slow and keeps what it frees.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Where the daemon departs from mimalloc's defaults, with which it keeps twice the memory after a large import.
const OPTIONS: [(&str, &str); 4] = [
    // In milliseconds. With much less, each small write pays for fresh pages.
    ("MIMALLOC_PURGE_DELAY", "50"),
    // A thread that rests, as those of an import soon do, never learns that others have freed what is in its pages. So
    // these three have threads own fewer pages, and look through them more often.
    ("MIMALLOC_PAGE_RECLAIM_ON_FREE", "-1"),
    ("MIMALLOC_PAGE_FULL_RETAIN", "0"),
    ("MIMALLOC_GENERIC_COLLECT", "500"),
];

/// Has freed memory returned soon, unless the operator has chosen otherwise. Call it before anything is started.
///
/// Without `unsafe`, mimalloc takes options only from the environment that the process begins with. So the process
/// replaces itself, keeping its id and arguments. If it cannot, it goes on as it is.
pub fn return_memory_promptly() {
    let unset = Vec::from_iter(OPTIONS.into_iter().filter(|(name, _)| env::var_os(name).is_none()));
    let mut arguments = env::args_os();
    if let (false, Ok(program), Some(name)) = (unset.is_empty(), env::current_exe(), arguments.next()) {
        let _ = Command::new(program).arg0(name).args(arguments).envs(unset).exec();
    }
}
