//! The kernel on a test bench, where its tables can be read and its random numbers dictated.

use std::convert::Infallible;

use newton_core::internal::fearless_simd::{Level, Simd};
use newton_core::internal::{Binary, Buffers, Categorical, Isa, Kernel, LANES, Layout};
use newton_core::internal::{Rule, Side, Test, Variables};
use newton_core::rand_core::TryRng;
use newton_core::{Change, vectorized};

use super::inputs::Settings;
use crate::table::Table;

/// How many values a uniform number can take.
pub const GRID: f64 = 16_777_216.0;

/// A generator whose uniform number is always the same.
pub struct Fixed(pub f64);

impl Fixed {
    fn word(&self) -> u32 {
        ((self.0 * GRID) as u32) << 8
    }
}

impl TryRng for Fixed {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.word())
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(u64::from(self.word()) << 32)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        bytes.iter_mut().zip(self.word().to_le_bytes().iter().cycle()).for_each(|(a, b)| *a = *b);
        Ok(())
    }
}

/// Every vector instruction set that this processor has.
pub fn instruction_sets() -> Vec<Isa> {
    let best = Isa::best().0;
    #[cfg(target_arch = "x86_64")]
    let narrower = [
        best.as_avx2().map(Simd::level),
        best.as_sse4_2().map(Simd::level),
        best.as_sse2().map(Simd::level),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let narrower = [None];
    narrower.into_iter().flatten().chain::<[Level; 1]>([best]).map(Isa).collect()
}

/// A chain whose one block is all variables, prepared for its first proposal.
#[derive(Clone)]
pub struct Rig {
    isa: Isa,
    kernel: Kernel,
    table: Table,
    state: Vec<u8>,
    tables: [Vec<f32>; 4],
    slots: [Vec<u8>; 3],
    changes: Vec<Change>,
}

impl Rig {
    pub fn new(table: &Table, state: &[u8], settings: Settings, beta: f64, isa: Isa) -> Self {
        let (rule, test, _) = settings.method().parts();
        Self::with(table, state, (rule, test), beta, isa)
    }

    pub fn with(
        table: &Table,
        state: &[u8],
        (rule, test): (Rule, Test),
        beta: f64,
        isa: Isa,
    ) -> Self {
        let (count, rows) = (state.len(), usize::from(*table.levels.iter().max().unwrap()));
        let mut rig = Self {
            isa,
            kernel: Kernel::new(rule, test),
            table: table.clone(),
            state: state.to_vec(),
            tables: std::array::from_fn(|_| vec![0.0; count * rows]),
            slots: std::array::from_fn(|_| vec![0; count]),
            changes: vec![Change::default(); count],
        };
        rig.kernel.set_beta(beta);
        rig.kernel.start(&mut rig.table, state).unwrap();
        rig.run(false);
        rig
    }

    pub fn is_binary(&self) -> bool {
        self.table.levels.iter().all(|&levels| levels == 2)
    }

    /// Prepares and, if asked, takes a step.
    fn run(&mut self, step: bool) {
        if self.is_binary() {
            self.run_as::<Binary>(step)
        } else {
            self.run_as::<Categorical>(step)
        }
    }

    fn run_as<L: Layout>(&mut self, step: bool) {
        let Self { kernel, table, state, changes, .. } = self;
        let ([a, b, c, d], [first, second, tops]) = (&mut self.tables, &mut self.slots);
        let all = Variables::Run { first: 0, len: state.len() };
        let side = |differences, probabilities, levels| Side { differences, probabilities, levels };
        let sides = [side(a, b, first), side(c, d, second)];
        let buffers = &mut Buffers { state, sides, tops, changes };
        vectorized!(self.isa, simd => {
            kernel.prepare::<L, _, _>(simd, table, buffers, all).unwrap();
            if step {
                kernel.advance::<L, _, _>(simd, table, buffers, all).unwrap();
            }
        });
    }

    /// The uniform numbers that take a variable to a level: the first, and how wide their range is.
    pub fn interval(&self, variable: usize, level: u8) -> (f64, f64) {
        let entry = |row: u8| f64::from(self.tables[1][row as usize * self.state.len() + variable]);
        match (self.is_binary(), level == self.state[variable]) {
            (true, true) => (entry(0), 1.0 - entry(0)),
            (true, false) => (0.0, entry(0)),
            (false, _) => ((0..level).map(entry).sum(), entry(level)),
        }
    }

    /// q(`to` | the state).
    pub fn chance(&self, to: &[u8]) -> f64 {
        let widths = to.iter().enumerate().map(|(variable, &to)| self.interval(variable, to).1);
        widths.inspect(|width| assert!((0.0..=1.0).contains(width))).product()
    }

    /// The least uniform number at which the kernel rejects `to`, found by bisection. The draws
    /// come from both ends of their ranges by turns, which checks those ranges too.
    pub fn acceptance(&self, to: &[u8]) -> f64 {
        let (mut low, mut high, mut last) = (0, 1.0_f32.to_bits(), false);
        while low < high {
            let (middle, mut rig) = (low.midpoint(high), self.clone());
            last = !last;
            for (lane, &level) in to.iter().enumerate() {
                let (first, width) = self.interval(lane, level);
                let word = Fixed(if last { first + width - 1.0 / GRID } else { first }).word();
                // With a first word of 0, xoshiro128++ returns its last word, rotated.
                rig.kernel.random.streams.0[0][lane] = 0;
                rig.kernel.random.streams.0[3][lane] = word.rotate_right(7);
            }
            (rig.kernel.random.spare, rig.kernel.random.used) =
                ([f32::from_bits(middle); LANES], 0);
            rig.run(true);

            let mut proposed = self.state.clone();
            rig.changes[..rig.kernel.pending()]
                .iter()
                .for_each(|c| proposed[c.variable()] = c.to());
            assert_eq!(proposed, to, "the draw did not follow the probabilities");
            if rig.state == to { low = middle + 1 } else { high = middle }
        }
        f32::from_bits(low).into()
    }

    /// The state and the bits of both sides' probabilities after each of some steps.
    pub fn trace(mut self, seed: u32, steps: usize) -> Vec<(Vec<u8>, Vec<u32>)> {
        self.kernel.random.seed(&mut Fixed(f64::from(seed >> 8) / GRID));
        let step = |_| {
            self.run(true);
            let probabilities = self.tables[1].iter().chain(&self.tables[3]);
            (self.state.clone(), probabilities.map(|p| p.to_bits()).collect())
        };
        (0..steps).map(step).collect()
    }
}
