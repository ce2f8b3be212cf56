/// The model has so few states that all are visited.
fn main() -> Result<(), Box<dyn std::error::Error>> {
    static ENUMERATOR: std::sync::Mutex<Enumerator> = std::sync::Mutex::new(enumerator());
    let (mut memory, mut enumerator) = (Memory::new(), ENUMERATOR.lock()?);
    let mut problem = problem(&mut memory)?;
    while !enumerator.is_done() {
        enumerator.run(&mut problem, 1_000)?;
    }
    enumerator.best().ok_or("no state is allowed")?;
    print_marginals(|variable, level| enumerator.probability(variable, level));
    Ok(())
}
