//! The flags that `fit` and `compare` share.

use std::path::{Path, PathBuf};

use spt::{Compared, Dataset, Fit, Method, Monitor, Surfaces, Weights, options::CheckedFit};

use crate::{
    failure::Outcome,
    input::{Choice, Scale, flag_words},
};

#[derive(clap::Args)]
pub struct Shared {
    /// Fit the natural logarithms of the data
    #[arg(long)]
    log: bool,
    /// The most slices in the likelihood method's low-rank term [default: 64]
    #[arg(long, value_name = "R")]
    pub rank: Option<usize>,
    /// Fit with each row and each column divided by its own spread, for channels in different units
    #[arg(long)]
    pub standardise: bool,
    /// Weigh the cells in the fit and the components: by the cosine of the latitude, or by a matrix
    #[arg(long, value_name = "cos-latitude|FILE")]
    weights: Option<PathBuf>,
    /// A known mean surface, in place of the data's; with --log, the mean of the logarithms
    #[arg(long, value_name = "FILE")]
    mean: Option<PathBuf>,
}

impl Shared {
    /// The files that these flags name.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.mean.iter().chain(&self.weights)
    }

    pub fn scale(&self) -> Scale {
        if self.log { Scale::Log } else { Scale::Linear }
    }

    /// The flags with which `fit` repeats the `winner` of a comparison that had these.
    pub fn words_to_fit(&self, winner: &Compared) -> Vec<String> {
        let Self { log, rank, standardise: _, weights, mean } = self;
        let mut words = flag_words("--method", &winner.method);
        words.extend(log.then(|| "--log".into()));
        words.extend(winner.standardise.then(|| "--standardise".into()));
        if let Some(rank) = rank.filter(|_| winner.method == Method::Likelihood.name()) {
            words.extend(flag_words("--rank", &rank.to_string()));
        }
        for (flag, path) in [("--weights", weights), ("--mean", mean)] {
            words.extend(path.iter().flat_map(|path| flag_words(flag, &path.to_string_lossy())));
        }
        words
    }

    pub fn prepare(
        &self,
        options: CheckedFit,
        data: &Dataset,
        choice: &Choice,
        monitor: &Monitor,
    ) -> Outcome<Fit> {
        let surface = |path: &Path| choice.open_beside(data, path).map(Surfaces::into_values);
        let mean = self.mean.as_deref().map(surface).transpose()?;
        let fit = options.prepare(mean, monitor.clone()).describing(data);
        Ok(match self.weights.as_deref() {
            None => fit,
            Some(name) if name == Path::new(Weights::COS_LATITUDE) => {
                fit.weights(Weights::CosLatitude)
            }
            Some(path) => fit.weights(Weights::Cells(surface(path)?)),
        })
    }
}
