use spt_model::Covariance;

/// Where an iteration ended.
pub(crate) struct Iterated {
    pub covariance: Covariance,
    pub rounds: usize,
    /// Whether it ended by its own rule, and not at its limit of rounds.
    pub converged: bool,
}
