fn print_marginals(probability: impl Fn(usize, u8) -> Option<i32>) {
    for (variable, name) in NAMES.iter().enumerate() {
        print!("{}", name.replace(char::is_control, " "));
        for level in 0..LEVELS[variable] {
            let found = probability(variable, level as u8).map_or(f64::NAN, f64::from);
            print!(" {:.5}", found / f64::from(fixed::ONE));
        }
        println!();
    }
}
