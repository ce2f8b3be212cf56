//! What the programs need of the board: a console and a way to stop, both by semihosting.
#![no_std]

use cortex_m_semihosting::{debug, hio};

/// Returns a function that writes to the debugger's or the emulator's console.
pub fn console() -> impl FnMut(&[u8]) {
    let mut stream = hio::hstdout();
    move |text| {
        if !stream.as_mut().is_ok_and(|stream| stream.write_all(text).is_ok()) {
            exit(None);
        }
    }
}

/// Stands for the rest of a main loop. `worst` counts the instructions from one call to the next.
#[inline(never)]
pub fn tick() {
    core::hint::black_box(());
}

/// Ends a series of ticks, for which `worst` prints one figure.
#[inline(never)]
pub fn lap() {
    // The number keeps this from being merged with `tick`.
    core::hint::black_box(0);
}

/// Stops the emulator, with exit status 1 for `None`.
pub fn exit(outcome: Option<()>) -> ! {
    loop {
        debug::exit(if outcome.is_some() { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    }
}

/// Rust demands a handler. Nothing calls it, so the linker drops it.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    exit(None)
}
