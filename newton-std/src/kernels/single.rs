//! `gibbs`, and `block` with blocks of one: a sweep of single variables.

use newton_core::Target;
use newton_core::internal::{Conditionals, Kernel, Site};

use crate::{Error, Result};

pub(crate) struct Single {
    site: Site,
    scratch: [f32; 512],
}

impl Single {
    pub(crate) fn gibbs() -> Self {
        Self { site: Site::Gibbs, scratch: [0.0; 512] }
    }

    pub(crate) fn jump(rate: f32) -> Self {
        Self { site: Site::Jump(rate), ..Self::gibbs() }
    }

    pub(crate) fn set_rate(&mut self, tau: f32) {
        if let Site::Jump(rate) = &mut self.site {
            *rate = tau;
        }
    }

    #[inline(always)]
    pub(crate) fn visit<T: Target<Error = Error> + ?Sized>(
        &mut self,
        kernel: &mut Kernel,
        target: &mut T,
        state: &mut [u8],
        (variable, levels): (usize, usize),
        out: Option<&mut Conditionals>,
    ) -> Result<()> {
        Ok(match levels {
            2 => kernel.visit_binary(self.site, target, state, variable, out),
            _ => kernel.visit(self.site, target, state, variable, &mut self.scratch, out),
        }?)
    }
}
