//! The kinds of bootstrap test. All are those of Aston, Pigoli and Tavakoli (2017).

/// What a test measures of `D`, the empirical covariance less the estimate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statistic {
    /// `|T|^2`: `D` along the leading components alone.
    #[default]
    Projection,
    /// `|D|^2`: all of it, with no factor of `N`.
    HilbertSchmidt,
}

/// How `T` is rescaled. For separable Gaussian data its covariance is `L (x) M`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Studentise {
    /// Not at all.
    #[default]
    No,
    /// Each entry by its own standard deviation.
    Diagonal,
    /// To `L^-1/2 T M^-1/2`.
    Full,
}

/// Where the replicates come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bootstrap {
    /// `N` of the surfaces, drawn with replacement. A replicate measures `D* - D`.
    #[default]
    Empirical,
    /// `N` Gaussian draws from the projected estimate. A replicate measures its own `D*`.
    Gaussian,
}

impl Statistic {
    /// Every statistic.
    pub const ALL: &[Self] = &[Self::Projection, Self::HilbertSchmidt];

    /// The name in flags and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Projection => "projection",
            Self::HilbertSchmidt => "hilbert-schmidt",
        }
    }
}

impl Studentise {
    /// Every way.
    pub const ALL: &[Self] = &[Self::No, Self::Diagonal, Self::Full];

    /// The name in flags and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::No => "no",
            Self::Diagonal => "diagonal",
            Self::Full => "full",
        }
    }
}

impl Bootstrap {
    /// Every bootstrap.
    pub const ALL: &[Self] = &[Self::Empirical, Self::Gaussian];

    /// The name in flags and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Empirical => "empirical",
            Self::Gaussian => "gaussian",
        }
    }
}
