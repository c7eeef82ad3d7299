//! Runs the compiler in a child process.
//!
//! glslang follows null pointers after some type errors, overflows its stack on deep nesting and
//! can be made to run for ever. A half-typed shader must not take the window down with it.

use std::io::{self, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::outcome::{CRASHED, Compiled};

const TIME_LIMIT_SECONDS: u32 = 20;
/// The last byte of a whole answer.
const MODULE: u8 = 1;
const LOG: u8 = 2;

pub(super) fn isolated(work: impl FnOnce() -> Compiled) -> Compiled {
    within(TIME_LIMIT_SECONDS, work)
}

fn within(seconds: u32, work: impl FnOnce() -> Compiled) -> Compiled {
    let Ok((mut reader, writer)) = io::pipe() else { return work() };
    // SAFETY: the child only allocates, which the C library keeps safe across a fork, and calls
    // glslang, whose locks are free while the caller holds the backend's. It never returns here.
    let child = unsafe { libc::fork() };
    match child {
        0 => answer(seconds, work, writer),
        // Where processes cannot be made, an unguarded compiler is better than none.
        -1 => return work(),
        _ => drop(writer),
    }
    let mut bytes = Vec::new();
    let read = reader.read_to_end(&mut bytes);
    let mut status = 0;
    // SAFETY: `child` is our own child, and `status` outlives the call.
    unsafe { libc::waitpid(child, &raw mut status, 0) };
    match bytes.pop().filter(|_| read.is_ok() && status == 0) {
        Some(MODULE) => Ok(bytemuck::pod_collect_to_vec(&bytes)),
        Some(LOG) => Err(String::from_utf8_lossy(&bytes).into_owned()),
        _ if libc::WTERMSIG(status) == libc::SIGALRM => {
            Err(format!("the compiler (glslang) was stopped after {seconds} seconds"))
        }
        _ => Err(CRASHED.to_owned()),
    }
}

fn answer(seconds: u32, work: impl FnOnce() -> Compiled, mut writer: io::PipeWriter) -> ! {
    let no_core = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: these calls change only this child: it dies quietly on a fault, or when time is up.
    unsafe {
        for signal in [libc::SIGALRM, libc::SIGSEGV, libc::SIGBUS, libc::SIGABRT] {
            libc::signal(signal, libc::SIG_DFL);
        }
        libc::setrlimit(libc::RLIMIT_CORE, &raw const no_core);
        libc::close(libc::STDERR_FILENO);
        libc::alarm(seconds);
    }
    let bytes = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(module)) => [bytemuck::cast_slice(&module), &[MODULE][..]].concat(),
        Ok(Err(log)) => [log.as_bytes(), &[LOG]].concat(),
        Err(_) => Vec::new(),
    };
    let status = i32::from(writer.write_all(&bytes).is_err());
    // SAFETY: `_exit` runs none of the parent's destructors or exit handlers.
    unsafe { libc::_exit(status) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn answers_come_back_and_crashes_and_hangs_become_errors() {
        assert_eq!(isolated(|| Ok(vec![7; 100_000])), Ok(vec![7; 100_000]));
        assert_eq!(isolated(|| Err("no".to_owned())), Err("no".to_owned()));
        assert!(isolated(|| std::process::abort()).unwrap_err().contains("crashed"));
        let hang = || loop {
            std::thread::sleep(std::time::Duration::from_secs(1));
        };
        assert!(within(1, hang).unwrap_err().contains("stopped after 1"));
    }
}
