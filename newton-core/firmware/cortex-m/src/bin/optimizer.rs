//! The least firmware that optimises 32 binary variables, one difference at a time.
#![no_std]
#![no_main]

use newton_core::fixed::{Optimizer, Problem};
use newton_cortex_m::{exit, tick};
use newton_jobs::sensors;

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut OPTIMIZER: Optimizer<32> = Optimizer::new();
    static mut MODEL_FIELDS: [i32; 32] = [0; 32];

    let Some(model) = sensors::ALL_FIXED.model(MODEL_FIELDS) else { exit(None) };
    let mut problem = Problem::new(model);
    OPTIMIZER.seed_from_u64(1);
    for _ in 0..2_000 {
        tick();
        if OPTIMIZER.run(&mut problem, 1).is_err() {
            exit(None);
        }
    }
    exit(OPTIMIZER.best().map(drop))
}
