//! The memory allocator and its set-up.

use std::env;
use std::os::unix::process::CommandExt;
use std::process::Command;

/// Reading and indexing make many small allocations on several threads, where glibc's is slow and keeps what it frees.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const PURGE_DELAY: &str = "MIMALLOC_PURGE_DELAY";
/// In milliseconds. With mimalloc's own 1,000 the daemon keeps twice the memory after a large import; with none, every
/// search pays for fresh pages.
const SHORT_DELAY: &str = "10";

/// Has freed memory returned soon, unless the operator has chosen otherwise. Call it before anything is started.
///
/// Without `unsafe`, mimalloc takes options only from the environment that the process begins with. So the process
/// replaces itself, keeping its id and arguments. If it cannot, it goes on as it is.
pub fn return_memory_promptly() {
    let mut arguments = env::args_os();
    if let (None, Ok(program), Some(name)) = (env::var_os(PURGE_DELAY), env::current_exe(), arguments.next()) {
        let _ = Command::new(program).arg0(name).args(arguments).env(PURGE_DELAY, SHORT_DELAY).exec();
    }
}
