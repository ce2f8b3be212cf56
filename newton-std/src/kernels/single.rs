//! `gibbs`, and `block` with blocks of one: a sweep of single variables.

use newton_core::Target;
use newton_core::internal::{Kernel, Site};

use super::walker::Sums;
use crate::{Error, Result};

pub(crate) struct Single {
    pub(super) site: Site,
    scratch: [f32; 512],
}

impl Single {
    pub(crate) fn gibbs() -> Self {
        Self { site: Site::Gibbs, scratch: [0.0; 512] }
    }

    pub(crate) fn jump(rate: f32) -> Self {
        Self { site: Site::Jump(rate), ..Self::gibbs() }
    }

    #[inline(always)]
    pub(crate) fn visit<T: Target<Error = Error> + ?Sized>(
        &mut self,
        kernel: &mut Kernel,
        target: &mut T,
        state: &mut [u8],
        (variable, levels): (usize, usize),
        out: Sums,
    ) -> Result<()> {
        Ok(match levels {
            2 => kernel.visit_binary(self.site, target, state, variable, out),
            _ => kernel.visit(self.site, target, state, variable, &mut self.scratch, out),
        }?)
    }
}
