//! A term planned for application.

use std::borrow::Cow;

use spt_linalg::{
    CellBand, Operator, Separable, dense,
    faer::{Accum, Par},
};
use spt_toeplitz::{CirculantScratch, Toeplitz};

#[derive(Clone, Debug)]
pub(crate) enum TermOperator<'a> {
    Separable(Cow<'a, Separable>),
    /// This multiple of the identity.
    Multiple(f64),
    Toeplitz(Toeplitz),
    Cellwise(Cow<'a, CellBand>),
    /// The slices, one after the other.
    LowRank(Cow<'a, [f64]>),
}

/// The memory that applications work in. Each kind of term makes its own at the first use.
#[derive(Debug)]
pub(crate) struct TermScratch {
    par: Par,
    separable: Option<<Separable as Operator>::Scratch>,
    pub circulant: Option<CirculantScratch>,
    coefficients: Vec<f64>,
}

impl TermScratch {
    pub fn new(par: Par) -> Self {
        Self { par, separable: None, circulant: None, coefficients: Vec::new() }
    }
}

impl TermOperator<'_> {
    /// The same, with a copy of what it borrowed.
    pub fn into_owned(self) -> TermOperator<'static> {
        match self {
            Self::Separable(separable) => {
                TermOperator::Separable(Cow::Owned(separable.into_owned()))
            }
            Self::Multiple(factor) => TermOperator::Multiple(factor),
            Self::Toeplitz(toeplitz) => TermOperator::Toeplitz(toeplitz),
            Self::Cellwise(band) => TermOperator::Cellwise(Cow::Owned(band.into_owned())),
            Self::LowRank(slices) => TermOperator::LowRank(Cow::Owned(slices.into_owned())),
        }
    }

    /// Makes what `scratch` lacks for this term, so that no application allocates.
    pub fn equip(&self, scratch: &mut TermScratch, cells: usize) {
        match self {
            Self::Separable(separable) => scratch.separable = Some(separable.scratch(scratch.par)),
            Self::Toeplitz(toeplitz) => scratch.circulant = Some(toeplitz.scratch(scratch.par)),
            Self::LowRank(slices) => scratch.coefficients.resize(slices.len() / cells, 0.0),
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
            Self::LowRank(slices) => {
                let cells = x.len();
                let loadings = dense::columns(slices, cells);
                scratch.coefficients.resize(loadings.ncols(), 0.0);
                let mut along = dense::columns_mut(&mut scratch.coefficients, loadings.ncols());
                let x = dense::columns(x, cells);
                dense::multiply(along.as_mut(), Accum::Replace, loadings.transpose(), x, Par::Seq);
                let y = dense::columns_mut(y, cells);
                dense::multiply(y, Accum::Replace, loadings, along.as_ref(), Par::Seq);
            }
        }
    }
}
