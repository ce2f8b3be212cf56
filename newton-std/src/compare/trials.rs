//! Runs the samplers of a comparison, and follows their errors.

use std::time::Instant;

use super::comparison::{Comparison, CurvePoint, Trial};
use super::settings::Compare;
use super::truth::Truth;
use crate::kernels::Walker;
use crate::plan::Choice;
use crate::random::{Purpose, stream};
use crate::stats::pooled_means;
use crate::{Error, ErrorKind, Estimates, Model, Reduced, Result, Run, Runtime, Sample, Sampler};

/// The samplers that are tried unless others are named.
const USUAL: [Sampler; 9] = {
    use Sampler::*;
    [Auto, Mana, Una, Block, Sweep, Gibbs, Lb, Gwg, Dmala]
};

impl Sample {
    /// The exact marginals, for errors to be measured against.
    pub(crate) fn exactly(model: &Model, runtime: Runtime) -> Result<Estimates> {
        Self::new().sampler(Sampler::Exact).runtime(runtime).run(model)
    }
}

impl Compare {
    /// Runs the samplers one after another. If stopped early, it has those that finished.
    pub fn run(&self, model: &Model) -> Result<Comparison> {
        model.check_for_sampling()?;
        let (started, reduced) = (Instant::now(), model.reduced()?);
        if reduced.variables() == 0 {
            return Err(Error::input("every variable is fixed, so there is nothing to sample"));
        }
        let (samplers, skipped) = self.entrants(&reduced, model.beta())?;
        let mut warnings =
            Vec::from_iter(model.typed_warnings().iter().map(|one| one.parts.clone()));
        let truth = Truth::find(self, model, reduced, &mut warnings)?;
        let mut rows = Vec::new();
        for (place, &sampler) in samplers.iter().enumerate() {
            let (outer, count) = (self.runtime.clone(), samplers.len() as f64);
            let runtime = self.runtime.clone().on_progress(move |progress| {
                outer.report(sampler.name(), (place as f64 + progress.done) / count);
            });
            let run = self.sample(1).sampler(sampler).runtime(runtime).begin(model);
            match run.and_then(|run| trial(sampler, run, &truth)) {
                _ if self.runtime.is_stopped() => break,
                trial => rows.push(trial?),
            }
        }
        if rows.is_empty() {
            return Err(Error::interrupted());
        }
        let interrupted = rows.len() < samplers.len();
        if interrupted {
            warnings.push("interrupted: these are the samplers that finished".into());
        }
        Ok(Comparison {
            rows,
            skipped,
            reference: truth.reference,
            reference_error: truth.error,
            seconds: started.elapsed().as_secs_f64(),
            interrupted,
            warnings: self.runtime.worded(&warnings),
            model: model.clone(),
            seed: self.runtime.seed,
        })
    }

    /// The samplers to run, and those of the usual ones that the model does not allow.
    fn entrants(&self, model: &Reduced, beta: f64) -> Result<(Vec<Sampler>, Vec<Sampler>)> {
        let (mut entrants, mut skipped) = (Vec::new(), Vec::new());
        for &sampler in if self.samplers.is_empty() { &USUAL[..] } else { &self.samplers } {
            match self.admit(sampler, model, beta) {
                Ok(()) if entrants.contains(&sampler) => {}
                Ok(()) => entrants.push(sampler),
                Err(why) if self.samplers.is_empty() && why.kind() == ErrorKind::Input => {
                    skipped.push(sampler);
                }
                Err(why) => return Err(why),
            }
        }
        Ok((entrants, skipped))
    }

    /// Builds the sampler's kernel, so that a refusal comes before any other has spent its time.
    fn admit(&self, sampler: Sampler, model: &Reduced, beta: f64) -> Result<()> {
        if sampler.is_exact() {
            return Err(Error::input(
                "`exact` takes no steps to compare; it is the reference wherever the model is small enough",
            ));
        }
        let spec = Choice { sampler, ..Choice::default() }.spec(model, Some(beta), None)?;
        if !spec.is_in_lanes() && sampler != Sampler::Tree {
            let random = stream(self.runtime.seed, Purpose::Pilot, 0, 0);
            spec.mover(&mut Walker::new(model, self.runtime.isa(), random))?;
        }
        Ok(())
    }
}

fn trial(sampler: Sampler, mut run: Run, truth: &Truth) -> Result<Trial> {
    let curve = error_curve(&mut run, truth)?;
    let estimates = run.estimates()?;
    let rmse = truth.rmse(&truth.columns_of(|variable| estimates.marginal(variable)));
    Ok(Trial::new(sampler, estimates, rmse, curve))
}

/// Takes `run` to its end, with a point after ever more steps. The counts leave out tuning and
/// warm-up, and the time the measuring too.
fn error_curve(run: &mut Run, truth: &Truth) -> Result<Vec<CurvePoint>> {
    let spent =
        |run: &Run| run.chains().each().map(|chain| chain.record.totals.evaluations).sum::<u64>();
    run.advance_to(0)?;
    let (mut curve, before, mut wanted, mut seconds) = (Vec::new(), spent(run), 1_u64, 0.0);
    loop {
        let (began, earlier) = (Instant::now(), run.steps());
        run.advance_to(wanted)?;
        seconds += began.elapsed().as_secs_f64();
        if run.steps() == earlier {
            return Ok(curve);
        }
        let records = run.chains().records();
        let batches = Vec::from_iter(records.iter().map(|record| record.estimator()));
        let (evaluations, rmse) = (spent(run) - before, truth.rmse(&pooled_means(&batches)));
        curve.push(CurvePoint { steps: run.steps(), evaluations, seconds, rmse });
        if run.steps() < wanted {
            return Ok(curve);
        }
        // 1, 2, 3, 4, 6, 8, 12, …: there the records have taken in all their tallies.
        wanted =
            if wanted.is_power_of_two() { wanted + wanted.div_ceil(2) } else { wanted / 3 * 4 };
    }
}
