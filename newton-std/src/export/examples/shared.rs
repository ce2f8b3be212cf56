/// The program's arguments, which may be left out: a seed, and a number of differences.
fn argument(place: usize) -> Result<Option<u64>, &'static str> {
    let text = std::env::args().nth(place);
    text.map(|text| text.parse().map_err(|_| "the arguments are [SEED [DIFFERENCES]]")).transpose()
}

/// The work of each tick. Unless a number is asked for, the ticks end after half a second at most.
fn grants(asked: Option<u64>) -> impl Iterator<Item = u32> {
    const TICK: u64 = 1_000;
    let (began, total) = (std::time::Instant::now(), asked.unwrap_or(200_000 * VARIABLES as u64));
    let grants = (0..total).step_by(TICK as usize).map(move |done| TICK.min(total - done) as u32);
    grants.take_while(move |_| asked.is_some() || began.elapsed().as_secs_f64() < 0.5)
}
