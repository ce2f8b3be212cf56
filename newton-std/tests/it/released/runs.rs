//! Sampling, optimising and comparing.

use std::io::sink;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use newton_std::{
    Compare, Comparison, CurvePoint, Draw, Encoding, Ess, Estimates, Estimator, Folder, Model,
    Optimize, Optimum, Progress, Reference, Result, Runtime, Sample, Sampler, Solution, Trial,
};

use super::Outcome;

const LIMIT: Duration = Duration::from_secs(1);

fn samplers() -> (&'static str, bool) {
    use Sampler::*;
    const ALL: &[Sampler] = Sampler::ALL;
    let _ = [Auto, Mana, Una, Block, Sweep, Exact, Gibbs, Lb, Gwg, Dula, Dmala, Rmala, Dsvgd];
    (ALL[0].name(), ALL[0].is_biased())
}

fn runtime(stop: Arc<AtomicBool>) -> Runtime {
    Runtime::new().seed(1_u64).threads(2_usize).simd(false).stop_on(stop).on_progress(|progress| {
        let Progress { stage, done, .. } = *progress;
        let _: (&'static str, f64) = (stage, done);
    })
}

fn sample(model: &Model) -> Result<[Estimates; 2]> {
    let folder: Folder = Folder::new("run").thin(2_u64).resume(true).force(true);
    let given: Sample = Sample::new()
        .sampler(Sampler::Mana)
        .step_size(0.5_f64)
        .block_size(4_usize)
        .encoding(Encoding::Ordinal)
        .particles(8_usize)
        .temperatures(3_usize)
        .chains(2_usize)
        .warmup(10_u64)
        .steps(100_u64)
        .time_limit(LIMIT)
        .runtime(Runtime::new())
        .folder(folder.shard(0_usize, 2_usize))
        .on_draw(|draw| {
            let Draw { chain, state, log_density, .. } = *draw;
            let _: (usize, &[u8], f64) = (chain, state, log_density);
        });
    let unset = given.step_size(None).block_size(None).encoding(None).particles(None).folder(None);
    let unset = unset.temperatures(None).chains(None).warmup(None).steps(None).time_limit(None);
    Ok([unset.run(model)?, Folder::new(PathBuf::new()).thin(None).merge()?])
}

fn read_estimates(found: Estimates) -> Outcome {
    let _: (&Model, &[f64]) = (found.model(), found.marginal(0_usize));
    let rows = found.marginals();
    let _: (usize, Vec<&[f64]>) = (rows.clone().len(), rows.collect());
    let _: Option<f64> = found.standard_error(0_usize, 1_usize);
    let () = found.write_json(sink())?;

    let _: [bool; 2] = [found.converged, found.interrupted];
    let _: (Sampler, Option<usize>, f64) = (found.sampler, found.block_size, found.seconds);
    let _: [usize; 2] = [found.temperatures, found.chains];
    let _: [u64; 3] = [found.warmup, found.steps, found.evaluations];
    let _: [Option<f64>; 3] = [found.step_size, found.max_standard_error, found.max_rhat];
    let _: [Option<f64>; 2] = [found.acceptance, found.changed_per_step];
    let Ess { log_density, min, median, .. } = found.ess;
    let _: [Option<f64>; 3] = [log_density, min, median];
    let _ = [Estimator::Conditional, Estimator::Counts, Estimator::Exact, found.estimator];
    let _: &'static str = found.estimator.name();
    // A field could be moved out.
    let _warnings: Vec<String> = found.warnings;
    Ok(())
}

fn optimize(model: &Model) -> Outcome {
    let given: Optimize = Optimize::new()
        .sampler(Sampler::Sweep)
        .step_size(0.5_f64)
        .step_decay(0.9_f64)
        .steps(100_u64)
        .time_limit(LIMIT)
        .target(3.0_f64)
        .start(vec![0_u8, 1])
        .top(2_usize)
        .runtime(Runtime::new());
    let unset = given.step_size(None).step_decay(None).steps(None).time_limit(None);
    let found: Optimum = unset.target(None).start(None).top(None).run(model)?;

    let _: &Model = found.model();
    let () = found.write_json(sink())?;
    let _: [f64; 3] = [found.objective, found.seconds, found.seconds_to_best];
    let _: (Sampler, bool) = (found.sampler, found.interrupted);
    let (_, mut top, _): (Vec<u8>, Vec<Solution>, Vec<String>) =
        (found.state, found.top, found.warnings);
    let Solution { objective, state, .. } = top.remove(0);
    let _: (f64, Vec<u8>) = (objective, state);
    Ok(())
}

fn compare(model: &Model) -> Outcome {
    let given: Compare = Compare::new()
        .samplers([Sampler::Mana, Sampler::Gibbs])
        .steps(100_u64)
        .time_limit(LIMIT)
        .reference(vec![vec![0.5_f64; 2]])
        .runtime(Runtime::new());
    let found: Comparison = given.steps(None).time_limit(None).reference(None).run(model)?;

    let _: (&Model, String, String) = (found.model(), found.verdict(), found.describe_reference());
    let () = found.write_json(sink())?;
    let _ = [Reference::Exact, Reference::Given, Reference::LongRun, found.reference];
    let _: (&'static str, Option<f64>) = (found.reference.name(), found.reference_error);
    let _: (f64, bool) = (found.seconds, found.interrupted);
    let (mut rows, _, _): (Vec<Trial>, Vec<Sampler>, Vec<String>) =
        (found.rows, found.skipped, found.warnings);

    let trial = rows.remove(0);
    let _: (&'static str, Sampler, f64) = (trial.status(), trial.sampler, trial.rmse);
    let _: [Option<f64>; 2] = [trial.ess_per_second, trial.log_density_ess_per_second];
    let (curve, _): (Vec<CurvePoint>, Estimates) = (trial.curve, trial.estimates);
    let CurvePoint { steps, evaluations, seconds, rmse, .. } = curve[0];
    let _: ([u64; 2], [f64; 2]) = ([steps, evaluations], [seconds, rmse]);
    Ok(())
}
