/// The entries of the covariance that cross-validation compares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// All of them.
    #[default]
    Fit,
    /// All but the variances, so that white noise is not seen.
    OffDiagonal,
}
