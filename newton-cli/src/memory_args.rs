//! `--memory`.

use newton_std::Runtime;

#[derive(clap::Args)]
pub struct MemoryArgs {
    /// The most memory for the tables of `tree` and `exact`, such as 500M or 8G [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = "Machine")]
    memory: Option<u64>,
}

impl MemoryArgs {
    pub fn apply(&self, runtime: Runtime) -> Runtime {
        runtime.memory(self.memory)
    }
}

/// Parses a number of bytes. K, M, G and T are powers of 1024, with or without a B or an iB.
fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_ascii_uppercase();
    let text = text.strip_suffix("IB").or(text.strip_suffix('B')).unwrap_or(&text);
    let with_unit =
        "KMGT".chars().zip(1..).find_map(|(unit, power)| Some((text.strip_suffix(unit)?, power)));
    let (number, power) = with_unit.unwrap_or((text, 0));
    match number.trim().parse::<f64>() {
        Ok(number) if number >= 0.0 && number.is_finite() => {
            Ok((number * 1024_f64.powi(power)) as u64)
        }
        _ => Err("expected a number of bytes, or a size such as 500M or 2G"),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn sizes_are_read_in_powers_of_1024() {
        let sizes = ["0", "1e3", "2k", "1.5 GiB", "64MB"].map(super::bytes);
        assert_eq!(sizes, [0, 1000, 2048, 3 << 29, 64 << 20].map(Ok));
        assert!(["", "G", "-1M", "2X", "inf"].iter().all(|text| super::bytes(text).is_err()));
    }
}
