//! The jobs on a 32-bit RISC-V processor, on QEMU's `virt` board.
#![no_std]
#![no_main]

use core::arch::naked_asm;

use newton_jobs::Samplers;

/// The board's serial port, and the device that stops it.
const SERIAL: *mut u8 = 0x1000_0000 as _;
const FINISHER: *mut u32 = 0x10_0000 as _;
const PASSED: u32 = 0x5555;
const FAILED_WITH_STATUS_1: u32 = 0x1_3333;

#[unsafe(naked)]
#[unsafe(no_mangle)]
#[unsafe(link_section = ".text.start")]
extern "C" fn _start() -> ! {
    naked_asm!("la sp, stack_top", "tail {}", sym main)
}

extern "C" fn main() -> ! {
    exit(newton_jobs::run(&mut Samplers::new(), &mut write))
}

fn write(text: &[u8]) {
    // SAFETY: the board has this register, and its emulated port is always ready.
    text.iter().for_each(|&byte| unsafe { SERIAL.write_volatile(byte) });
}

fn exit(outcome: Option<()>) -> ! {
    loop {
        // SAFETY: the board has this register.
        unsafe { FINISHER.write_volatile(outcome.map_or(FAILED_WITH_STATUS_1, |()| PASSED)) };
    }
}

/// Rust demands a handler. Nothing calls it, so the linker drops it.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    exit(None)
}
