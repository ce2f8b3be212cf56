//! The least firmware that samples 8 variables of 4 levels in whole numbers.
#![no_std]
#![no_main]

use newton_core::fixed::{CategoricalSampler, Method, StepSize};

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut SAMPLER: CategoricalSampler<8, 4> =
        CategoricalSampler::new(Method::mana(StepSize::DEFAULT));

    let mut model = newton_jobs::symbols::fixed_model();
    SAMPLER.seed_from_u64(1);
    newton_cortex_m::exit((0..100).try_for_each(|_| SAMPLER.step(&mut model).ok().map(drop)))
}
