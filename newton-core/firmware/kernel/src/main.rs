//! The sampler under the rules of kernel code: no C library, no red zone, and no floating-point or
//! vector register. Two Linux system calls stand in for a console, so that it can be run as it is.
#![no_std]
#![no_main]

use core::arch::{asm, naked_asm};

use newton_jobs::Samplers;

const WRITE: usize = 1;
const EXIT: usize = 60;

/// The loader jumps here with an aligned stack; the call leaves it as a function expects it.
#[unsafe(naked)]
#[unsafe(no_mangle)]
extern "C" fn _start() -> ! {
    naked_asm!("call {}", sym main)
}

extern "C" fn main() -> ! {
    let outcome = newton_jobs::run(&mut Samplers::new(), &mut write);
    exit(outcome.is_none().into())
}

fn write(text: &[u8]) {
    let written: usize;
    // SAFETY: the call only reads `text`, and changes only the registers named here.
    unsafe {
        asm!(
            "syscall",
            inout("rax") WRITE => written,
            in("rdi") 1, in("rsi") text.as_ptr(), in("rdx") text.len(),
            out("rcx") _, out("r11") _,
            options(nostack),
        );
    }
    if written != text.len() {
        exit(1);
    }
}

fn exit(status: usize) -> ! {
    // SAFETY: the call ends the process.
    unsafe { asm!("syscall", in("rax") EXIT, in("rdi") status, options(noreturn, nostack)) }
}

/// Rust demands a handler. Nothing calls it, so the linker drops it.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    exit(1)
}
