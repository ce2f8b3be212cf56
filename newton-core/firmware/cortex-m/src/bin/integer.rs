//! The least firmware that samples 32 binary variables in whole numbers: the twin of `binary.rs`.
#![no_std]
#![no_main]

use newton_core::fixed::{BinarySampler, Method, StepSize};
use newton_jobs::sensors;

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut SAMPLER: BinarySampler<32> = BinarySampler::new(Method::mana(StepSize::DEFAULT));
    static mut MODEL_FIELDS: [i32; 32] = [0; 32];

    SAMPLER.seed_from_u64(1);
    newton_cortex_m::exit(
        sensors::ALL_FIXED.model(MODEL_FIELDS).and_then(|mut model| {
            (0..100).try_for_each(|_| SAMPLER.step(&mut model).ok().map(drop))
        }),
    )
}
