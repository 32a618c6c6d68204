use spt_linalg::faer::Mat;

/// The number of Legendre polynomials.
const RANK: usize = 7;

/// A covariance function on `[0, 1]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Marginal {
    /// The first seven orthonormal Legendre polynomials, with standard deviations that fall linearly
    /// from 1.2 to 0.5. Its points are the midpoints of the cells.
    #[default]
    Legendre,
    /// Brownian motion, `min(s, t)`. Its points are the right ends of the cells.
    Wiener,
}

/// How a cell's value comes from the continuous surface.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// The value at one point of the cell.
    #[default]
    Pointwise,
    /// The mean over the cell.
    PixelAverage,
}

impl Marginal {
    /// The covariance of the `size` equal cells of `[0, 1]`, on the function's own scale.
    pub fn matrix(self, size: usize, sampling: Sampling) -> Mat<f64> {
        let cells = size as f64;
        match self {
            Marginal::Wiener => Mat::from_fn(size, size, |i, k| {
                let within = match sampling {
                    Sampling::Pointwise => 1.0,
                    Sampling::PixelAverage if i == k => 1.0 / 3.0,
                    Sampling::PixelAverage => 0.5,
                };
                (i.min(k) as f64 + within) / cells
            }),
            Marginal::Legendre => {
                let root = Mat::from_fn(size, RANK, |i, degree| {
                    let (left, right) =
                        (2.0 * i as f64 / cells - 1.0, 2.0 * (i + 1) as f64 / cells - 1.0);
                    let value = match sampling {
                        Sampling::Pointwise => legendre(degree, (left + right) / 2.0).0,
                        Sampling::PixelAverage => {
                            (integral(degree, right) - integral(degree, left)) / (right - left)
                        }
                    };
                    let deviation = 1.2 - 0.7 * degree as f64 / (RANK - 1) as f64;
                    deviation * ((2 * degree + 1) as f64).sqrt() * value
                });
                Mat::from_fn(size, size, |i, k| {
                    (0..RANK).map(|r| root[(i, r)] * root[(k, r)]).sum()
                })
            }
        }
    }
}

/// `P_n(x)` and `P_(n-1)(x)`, by Bonnet's recursion.
fn legendre(degree: usize, x: f64) -> (f64, f64) {
    (0..degree).map(|n| n as f64).fold((1.0, 0.0), |(current, previous), n| {
        (((2.0 * n + 1.0) * x * current - n * previous) / (n + 1.0), current)
    })
}

/// An antiderivative of `P_n`.
fn integral(degree: usize, x: f64) -> f64 {
    (legendre(degree + 1, x).0 - legendre(degree, x).1) / (2 * degree + 1) as f64
}
