fn main() -> Result<(), Box<dyn std::error::Error>> {
    /// With a standard error above this, a marginal may be off by 0.02.
    const LARGE_ERROR: i32 = fixed::ONE / 200;
    static SAMPLER: std::sync::Mutex<Sampler> = std::sync::Mutex::new(sampler());
    let (mut memory, mut sampler) = (Memory::new(), SAMPLER.lock()?);
    let mut problem = problem(&mut memory)?;
    sampler.seed_from_u64(argument(1)?.unwrap_or(1));
    for grant in grants(argument(2)?) {
        sampler.run(&mut problem, grant)?;
    }
    sampler.state().ok_or("no allowed state was found")?;
    print_marginals(|variable, level| {
        let estimate = sampler.estimate(variable, level)?;
        (estimate.standard_error < fixed::ONE).then_some(estimate.probability)
    });

    let levels = (0..VARIABLES).flat_map(|i| (0..LEVELS[i]).map(move |level| (i, level as u8)));
    let estimates = levels.filter_map(|(variable, level)| sampler.estimate(variable, level));
    let error = estimates.map(|estimate| estimate.standard_error).max().unwrap_or(0);
    let trouble = match sampler.verdict() {
        fixed::Verdict::Converged if error <= LARGE_ERROR => return Ok(()),
        fixed::Verdict::Converged | fixed::Verdict::TooFew => "there are too few draws",
        fixed::Verdict::Disagree => "the chains disagree",
        _ => "the chains have not moved",
    };
    let error = f64::from(error) / f64::from(fixed::ONE);
    eprintln!("warning: not to be trusted: {trouble}, with standard errors up to {error:.3}");
    Ok(())
}
