//! A term planned for application.

use spt_linalg::{CellBand, Operator, Separable, faer::Par};
use spt_toeplitz::{CirculantScratch, Toeplitz};

#[derive(Clone, Debug)]
pub(crate) enum TermOperator<'a> {
    Separable(&'a Separable),
    /// This multiple of the identity.
    Multiple(f64),
    Toeplitz(Toeplitz),
    Cellwise(&'a CellBand),
}

/// The memory that applications work in. Each kind of term makes its own at the first use.
#[derive(Debug)]
pub(crate) struct TermScratch {
    par: Par,
    separable: Option<<Separable as Operator>::Scratch>,
    pub circulant: Option<CirculantScratch>,
}

impl TermScratch {
    pub fn new(par: Par) -> Self {
        Self { par, separable: None, circulant: None }
    }
}

impl TermOperator<'_> {
    /// Makes what `scratch` lacks for this term, so that no application allocates.
    pub fn equip(&self, scratch: &mut TermScratch) {
        match self {
            Self::Separable(separable) => scratch.separable = Some(separable.scratch(scratch.par)),
            Self::Toeplitz(toeplitz) => scratch.circulant = Some(toeplitz.scratch(scratch.par)),
            Self::Multiple(_) | Self::Cellwise(_) => {}
        }
    }

    pub fn apply_into(&self, x: &[f64], y: &mut [f64], scratch: &mut TermScratch) {
        let par = scratch.par;
        match self {
            Self::Separable(separable) => {
                let scratch = scratch.separable.get_or_insert_with(|| separable.scratch(par));
                separable.apply_into(x, y, scratch);
            }
            Self::Multiple(factor) => y.iter_mut().zip(x).for_each(|(y, x)| *y = factor * x),
            Self::Toeplitz(toeplitz) => {
                let scratch = scratch.circulant.get_or_insert_with(|| toeplitz.scratch(par));
                toeplitz.apply_into(x, y, scratch);
            }
            Self::Cellwise(band) => band.apply_into(x, y, &mut ()),
        }
    }
}
