//! The likelihood method, which is not in the paper: `C = K + sum_r L_r L_r'`, `K = A1 (x) A2 + s I`.

pub(crate) mod ascent;
pub(crate) mod shrinkage;
