//! Options whose value is one of a few names.

use spt_estimate::Method;
use spt_model::BandKind;
use spt_solve::Pattern;

use super::refusal::Refusal;
use crate::select::Select;

/// A type whose values users choose by name.
pub trait Choice: Copy + 'static {
    /// What one value is, with its article.
    const WHAT: &str;

    /// The values that users may choose, with their names.
    fn named() -> Vec<(&'static str, Self)>;

    /// A line of help, where the option's own does not say enough.
    fn help(self) -> Option<&'static str> {
        None
    }
}

/// The value that `option` has by `name`.
pub(super) fn chosen<T: Choice>(option: &'static str, name: &str) -> Result<T, Refusal> {
    let named = T::named();
    if let Some((_, value)) = named.iter().find(|(own, _)| *own == name) {
        return Ok(*value);
    }
    let unknown = format!("`{name}` is not {}", T::WHAT);
    let names: Vec<&str> = named.iter().map(|(own, _)| *own).collect();
    Err(Refusal::new(option, move |spell| {
        format!("{unknown}; {} is one of {}", spell.option(option), names.join(", "))
    }))
}

impl Choice for BandKind {
    const WHAT: &str = "a kind of band";

    fn named() -> Vec<(&'static str, Self)> {
        Self::ALL.iter().map(|&kind| (kind.name(), kind)).collect()
    }
}

/// A method, or the choice of one by held-out prediction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MethodOrAuto {
    /// This one.
    Given(Method),
    /// The one that predicts best.
    Auto,
}

impl MethodOrAuto {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Given(method) => method.name(),
            Self::Auto => "auto",
        }
    }
}

impl Choice for MethodOrAuto {
    const WHAT: &str = "a method";

    fn named() -> Vec<(&'static str, Self)> {
        let all = Method::ALL.iter().copied().map(Self::Given).chain([Self::Auto]);
        all.map(|method| (method.name(), method)).collect()
    }

    fn help(self) -> Option<&'static str> {
        Some(match self {
            Self::Given(Method::Spt) => "Shifted partial tracing: the paper's estimator",
            Self::Given(Method::Refined) => "Our refinement of it, for complete surfaces",
            Self::Given(Method::Pt) => "A separable model, by partial tracing",
            Self::Given(Method::Nkp) => "The nearest Kronecker product, for complete surfaces",
            Self::Given(Method::Likelihood) => {
                "Separable plus white noise plus low rank, by maximum likelihood"
            }
            Self::Given(_) => return None,
            Self::Auto => "The one that predicts held-out surfaces best",
        })
    }
}

impl Choice for Select {
    const WHAT: &str = "a score";

    fn named() -> Vec<(&'static str, Self)> {
        Self::ALL.iter().map(|&select| (select.name(), select)).collect()
    }

    fn help(self) -> Option<&'static str> {
        Some(match self {
            Self::Fit => "All entries of the covariance",
            Self::OffDiagonal => "All entries but the variances, so that white noise is not seen",
            Self::Prediction => "The error in predicting hidden cells of held-out surfaces",
        })
    }
}

impl Choice for Pattern {
    const WHAT: &str = "a pattern";

    fn named() -> Vec<(&'static str, Self)> {
        vec![("trailing", Self::Trailing), ("scattered", Self::Scattered)]
    }

    fn help(self) -> Option<&'static str> {
        match self {
            Self::Trailing => Some("The last fifth of the rows: a forecast"),
            Self::Scattered => Some("A fifth of the cells, anywhere"),
            _ => None,
        }
    }
}
