//! What must hold of the proposal for any input. Each property draws its case from raw bytes, and
//! panics if it fails, so the fuzz targets and the seeded tests share it.

mod inputs;
mod rig;
mod untested;

use arbitrary::{Result, Unstructured};
use newton_core::internal::{Isa, Site};
use newton_core::{Encoding, JumpRate};

use crate::table::{Table, states};
use inputs::Settings;
use rig::{Fixed, GRID, Rig};
use untested::Untested;

/// One variable's probabilities sum to 1, follow their formula, and are what a draw uses.
pub fn normalised(bytes: &mut Unstructured) -> Result<()> {
    let settings = Settings::new(bytes)?;
    let levels =
        if bytes.ratio(1, 8)? { bytes.int_in_range(1..=256)? } else { inputs::few(bytes)? };
    let (present, wild) = (bytes.choose_index(levels.into())?, bytes.arbitrary()?);
    let differences = (0..levels).map(|_| inputs::number(bytes, wild));
    let mut differences = differences.collect::<Result<Vec<_>>>()?;
    differences[present] = 0.0;

    let proposal = settings.proposal(present as u8, &differences).unwrap();
    let (formula, mut below) = (settings.formula(present, &differences), 0.0);
    assert_eq!(proposal.probabilities().len(), differences.len());
    for (level, &probability) in proposal.probabilities().iter().enumerate() {
        let probability = f64::from(probability);
        assert!((0.0..=1.0).contains(&probability));
        let from_log = proposal.log_probability(level as u8).exp();
        assert!((from_log - probability).abs() <= 1e-12 * probability);

        let blind = settings.encoding() == Some(Encoding::Ordinal) && levels > 2;
        assert_eq!(probability > 0.0, blind || differences[level].is_finite(), "level {level}");
        if let Some(formula) = &formula {
            let tolerance = 2e-5 + 8.0 * f64::from(levels) / GRID;
            assert!((probability - formula[level]).abs() < tolerance, "{probability}, {formula:?}");
        }
        if probability > 0.0 {
            for uniform in [below, below + probability - 1.0 / GRID] {
                assert_eq!(usize::from(proposal.draw(&mut Fixed(uniform))), level);
            }
        }
        below += probability;
    }
    assert_eq!(below, 1.0);

    if levels > 1 {
        let neighbour = if present + 1 < differences.len() { present + 1 } else { present - 1 };
        differences[neighbour] = *bytes.choose(&[f64::NAN, f64::INFINITY])?;
        assert!(settings.proposal(present as u8, &differences).is_err());
    }
    Ok(())
}

/// Detailed balance, with the acceptance test and without.
pub fn balanced(bytes: &mut Unstructured) -> Result<()> {
    let mut same = Unstructured::new(bytes.peek_bytes(bytes.len()).unwrap_or_default());
    balanced_by_the_test(bytes).and(balanced_without_a_test(&mut same))
}

/// In a coloured block and alone, a variable's flow π(x) P(x, y) is the same both ways, to the
/// resolution of the uniform numbers. Rounding never makes a move likelier than it should be.
fn balanced_without_a_test(bytes: &mut Unstructured) -> Result<()> {
    let rate = JumpRate::new(f32::from(bytes.int_in_range(1..=255_u8)?) / 256.0).unwrap();
    let moves = [
        Untested::Coloured(rate),
        Untested::Alone(Site::Jump(rate.get())),
        Untested::Alone(Site::Gibbs),
    ];
    let (kind, beta) = (*bytes.choose(&moves)?, *bytes.choose(&[1.0, 1.0, 0.25, 3.0, 0.0])?);
    let (table, [x, _]) = inputs::model(bytes, 1)?;
    let variable = bytes.choose_index(x.len())?;
    for level in (0..table.levels[variable] as u8).filter(|&level| level != x[variable]) {
        let y = [&x[..variable], &[level], &x[variable + 1..]].concat();
        let there = kind.chance(&table, beta, &x, variable, level);
        if table.score(&y) == f64::NEG_INFINITY {
            assert_eq!(there, 0.0, "{kind:?} drew a forbidden level");
            continue;
        }
        let odds = (beta * (table.score(&y) - table.score(&x))).exp();
        assert!(there <= odds * 1.0001, "{kind:?} draws odds of {odds} with chance {there}");
        // Single precision follows the differences to all levels only if none is huge.
        let levels = (0..table.levels[variable] as u8)
            .map(|l| [&x[..variable], &[l], &x[variable + 1..]].concat());
        if odds <= 1.0
            && levels.map(|z| table.score(&z)).all(|u| u.is_infinite() || u.abs() < 200.0)
        {
            let back = kind.chance(&table, beta, &y, variable, x[variable]);
            assert!(
                (there - back * odds).abs() < 2e-4 * there + 2.0 / GRID,
                "{kind:?}: {there}, {back}, {odds}"
            );
        }
    }
    Ok(())
}

/// Over a small space the kernel's joint proposal sums to 1 and is the public one, and the flow
/// π(x) q(y | x) a(x, y) between two states is the same both ways. The acceptance probability a is
/// measured on the kernel itself.
fn balanced_by_the_test(bytes: &mut Unstructured) -> Result<()> {
    let (settings, beta) = (Settings::new(bytes)?, *bytes.choose(&[1.0, 1.0, 0.25, 3.0, 0.0])?);
    let (table, [x, y]) = inputs::model(bytes, 1)?;
    let rig = Rig::new(&table, &x, settings, beta, Isa::best());

    let all: Vec<_> = states(&table.levels).collect();
    assert!((all.iter().map(|to| rig.chance(to)).sum::<f64>() - 1.0).abs() < 1e-12);
    if beta == 1.0 {
        // The layout for two levels rounds differently from the public proposal, by a few steps.
        let tolerance = if rig.is_binary() { 1e-5 } else { 1e-12 };
        let public: Vec<_> = (0..x.len()).map(|i| public(settings, &table, &x, i)).collect();
        for to in &all {
            let log = public.iter().zip(to).map(|(q, &l)| q.log_probability(l)).sum::<f64>();
            assert!((rig.chance(to) - log.exp()).abs() < tolerance, "from {x:?} to {to:?}");
        }
    }

    let back = Rig::new(&table, &y, settings, beta, Isa::best());
    let (there, here) = (rig.chance(&y), back.chance(&x));
    if x == y || there == 0.0 {
        return Ok(());
    }
    let accepted = rig.acceptance(&y);
    if here == 0.0 {
        assert_eq!(accepted, 0.0, "a move that cannot be taken back was accepted");
        return Ok(());
    }
    let returned = back.acceptance(&x);
    assert!(accepted.max(returned) > 0.9999, "one of the two ways must always be accepted");
    let log_odds = beta * (table.score(&y) - table.score(&x)) + (here / there).ln();
    if log_odds.abs() < 40.0 {
        assert!(((accepted / returned).ln() - log_odds).abs() < 1e-4, "{accepted} {returned}");
    } else {
        assert!(if log_odds < 0.0 { accepted } else { returned } < 1e-17);
    }
    Ok(())
}

fn public(settings: Settings, table: &Table, x: &[u8], i: usize) -> newton_core::Proposal<256> {
    let at = |level: u16| table.score(&[&x[..i], &[level as u8], &x[i + 1..]].concat());
    let differences: Vec<_> = (0..table.levels[i]).map(|l| at(l) - table.score(x)).collect();
    settings.proposal(x[i], &differences).unwrap()
}

/// Every instruction set of this processor gives the chain of the portable code, bit for bit.
pub fn paths_agree(bytes: &mut Unstructured) -> Result<()> {
    let (settings, beta) = (Settings::new(bytes)?, *bytes.choose(&[1.0, 0.3, 0.0, -2.0, 1e20])?);
    let (copies, seed) = (bytes.int_in_range(1..=18)?, bytes.arbitrary()?);
    let (table, [start, _]) = inputs::model(bytes, copies)?;
    let trace = |isa| Rig::new(&table, &start, settings, beta, isa).trace(seed, 4);
    let portable = trace(Isa::scalar());
    for isa in rig::instruction_sets() {
        assert_eq!(trace(isa), portable, "{}", isa.name());
    }
    Ok(())
}
