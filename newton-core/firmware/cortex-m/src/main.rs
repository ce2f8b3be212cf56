//! Firmware that chooses which of 32 sensors to power, and detects four-level symbols.
#![no_std]
#![no_main]

use newton_cortex_m::{console, exit};
use newton_jobs::Samplers;

#[cortex_m_rt::entry]
fn main() -> ! {
    // `entry` turns this into a safe `&'static mut`.
    static mut SAMPLERS: Samplers = Samplers::new();

    exit(newton_jobs::run(SAMPLERS, &mut console()))
}
