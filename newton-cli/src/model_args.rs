//! The flags that say which model to work on.

use newton_std::Model;

use crate::exit::usage;

#[derive(clap::Args)]
#[command(next_help_heading = "Model")]
pub struct ModelArgs {
    /// An Ising model on a periodic lattice
    #[arg(long, value_name = "WxH", value_parser = lattice)]
    ising: Option<(usize, usize)>,
    /// A Potts model on a periodic lattice
    #[arg(long, value_name = "WxH", value_parser = lattice, requires = "levels")]
    potts: Option<(usize, usize)>,
    /// The levels of each variable
    #[arg(long, value_name = "L")]
    levels: Option<u16>,
    /// The lattice's coupling
    #[arg(long, value_name = "J", default_value_t = 0.2)]
    coupling: f64,
    /// The lattice's field
    #[arg(long, value_name = "H", default_value_t = 0.2)]
    field: f64,
    /// Multiplies the log density
    #[arg(long, default_value_t = 1.0)]
    beta: f64,
}

impl ModelArgs {
    pub fn load(&self) -> anyhow::Result<Model> {
        let model = match (self.ising, self.potts.zip(self.levels)) {
            (Some((width, height)), None) => Model::ising(width, height, self.coupling, self.field),
            (None, Some(((width, height), levels))) => {
                Model::potts(width, height, levels, self.coupling, self.field)
            }
            _ => return Err(usage("expected one model: --ising or --potts")),
        };
        Ok(model?.with_beta(self.beta)?)
    }
}

fn lattice(text: &str) -> Result<(usize, usize), &'static str> {
    let sides = text.split_once(['x', 'X']);
    let sides = sides.and_then(|(width, height)| width.parse().ok().zip(height.parse().ok()));
    sides.ok_or("expected a width and a height, like 16x16")
}
