//! Runs models that `newton export` has written to the folder `EXPORTED`. `ffi/tests/exported.c` prints
//! the same for their twins in C.
#![no_std]
#![no_main]

use newton_cortex_m::{console, exit};
use newton_jobs::{Console, print_line};

const DIFFERENCES: u32 = 30_000;

/// Prints the best score, a marginal and the sampler's checksum of each model.
macro_rules! run {
    ($($name:ident),*) => {
        $(
            #[allow(dead_code)]
            mod $name {
                include!(concat!(env!("EXPORTED"), "/", stringify!($name), ".rs"));
            }
        )*

        fn run(console: &mut Console) -> Option<()> {
            $(
                let (mut memory, mut bytes) = ($name::Memory::new(), [0; 4_096]);
                let mut problem = $name::problem(&mut memory).ok()?;
                let (mut optimizer, mut sampler) = ($name::optimizer(), $name::sampler());
                optimizer.run(&mut problem, DIFFERENCES).ok()?;
                sampler.run(&mut problem, DIFFERENCES).ok()?;
                let length = sampler.save(&mut bytes).ok()?;
                let checksum = u32::from_le_bytes(*bytes.get(..length)?.last_chunk()?);
                let found = [optimizer.best()?.1 as u32, sampler.estimate(0, 1)?.probability as u32, checksum];
                print_line(console, stringify!($name), "found", found);
            )*
            Some(())
        }
    };
}

run!(network, qubo, cut, lattice, program);

#[cortex_m_rt::entry]
fn main() -> ! {
    exit(run(&mut console()))
}
