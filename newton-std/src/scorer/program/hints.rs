//! What to tell the user about the usual mistakes in a program.

use std::io::{self, ErrorKind};
use std::path::Path;

use super::settings::Program;

pub(super) const FLUSH: &str = "it must print a line for each state and then flush, as print(score, flush=True) \
                                does in Python, without waiting for its input to end";

/// Why `program` may not have started.
pub(super) fn for_start(program: &Program, cause: &io::Error) -> &'static str {
    let name = program.name.to_string_lossy();
    match cause.kind() {
        ErrorKind::NotFound if name.contains(' ') => {
            " (give the program and its arguments as separate words)"
        }
        _ if Path::new(&*name).is_file() => {
            " (for a script, name its interpreter first, as in python3 score.py)"
        }
        _ => "",
    }
}

/// Why a program may have printed a `line` too many.
pub(super) fn for_surplus(line: &str) -> &'static str {
    match line.parse::<f64>() {
        Ok(_) => "it must not answer the empty line that ends a batch",
        Err(_) => "other output belongs on standard error",
    }
}

/// Why a program may have ended, after this many `answers` in all.
pub(super) fn for_end(answers: usize, first_batch: usize) -> &'static str {
    match answers == first_batch {
        true => "it must skip the empty line that ends a batch, and go on reading",
        false => "it must go on reading batches",
    }
}

/// Whether the process is certain to do nothing until it gets more input: it reads from a pipe, and
/// has no other thread and no child that could be at work. Only Linux can tell.
pub(super) fn waits_for_input(process: u32) -> bool {
    let read = |name: &str| std::fs::read_to_string(format!("/proc/{process}/{name}"));
    read("wchan").is_ok_and(|call| call.ends_with("pipe_read"))
        && read("syscall").is_ok_and(|call| call.split(' ').nth(1) == Some("0x0"))
        && read("status").is_ok_and(|status| status.contains("\nThreads:\t1\n"))
        && read(&format!("task/{process}/children")).is_ok_and(|children| children.is_empty())
}
