use std::fmt;

/// The estimator of the separable part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Shifted partial tracing: the paper's estimator.
    #[default]
    Spt,
    /// Our refinement of it, which is not in the paper: subtract the band, and estimate each factor again
    /// from all entries, with weights. A round costs `6 N K^3` flops, and two to four are usual.
    Refined,
    /// Plain partial tracing, which is the same at bandwidth 0. It fits no band.
    Pt,
    /// The Kronecker product nearest to the empirical covariance, by alternating
    /// `A1 = mean X A2 X'` and `A2 = mean X' A1 X`, at `6 N K^3` flops a round. It fits no band.
    Nkp,
    /// Separable plus white noise by maximum likelihood, plus a low-rank term. It is not in the paper. It
    /// predicts real surfaces best as a rule, and needs no order on the axes.
    Likelihood,
}

impl Method {
    /// Every method.
    pub const ALL: &[Method] = &[Self::Spt, Self::Refined, Self::Pt, Self::Nkp, Self::Likelihood];

    /// The name in flags and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Spt => "spt",
            Self::Refined => "refined",
            Self::Pt => "pt",
            Self::Nkp => "nkp",
            Self::Likelihood => "likelihood",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
