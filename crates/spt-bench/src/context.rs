//! The design that the experiments run in, and where their files are.

use std::path::PathBuf;

use crate::published::Published;

/// What every experiment is told.
pub struct Context {
    pub full: bool,
    pub fresh: bool,
    pub folder: PathBuf,
    pub hmd: Option<PathBuf>,
    pub published: Option<Published>,
}

impl Context {
    /// The value for the reduced design, or that for the full one.
    pub fn pick<T>(&self, reduced: T, full: T) -> T {
        if self.full { full } else { reduced }
    }
}

/// A path from the root of the workspace.
pub fn in_workspace(path: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR"))
        .ancestors()
        .nth(2)
        .expect("the crate is two folders down")
        .join(path)
}
