fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut memory, mut optimizer) = (Memory::new(), optimizer());
    let mut problem = problem(&mut memory)?;
    optimizer.seed_from_u64(argument(1)?.unwrap_or(1));
    for grant in grants(argument(2)?) {
        optimizer.run(&mut problem, grant)?;
    }
    let (_state, score) = optimizer.best().ok_or("no allowed state was found")?;
    // Fifteen digits hide the last bits of the division.
    println!("objective {}", format!("{:.14e}", objective(score)).parse::<f64>()?);
    Ok(())
}
