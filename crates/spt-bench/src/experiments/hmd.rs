//! The paper's part of the Human Mortality Database.

use std::path::Path;

use anyhow::{Result, ensure};
use spt::{Dataset, Selection};

/// The paper does not list its 32 countries; these are inferred from its authors' scripts.
const COUNTRIES: &str = "AUS AUT BEL BGR BLR CAN CHE CZE DNK ESP EST FIN FRATNP GBR_NP HUN IRL \
                         ISL ITA JPN LTU LUX LVA NLD NOR NZL_NP POL PRT RUS SVK SWE UKR USA";

/// The paper's countries and ages, from 1964 to `last`.
pub fn window(folder: &Path, last: usize) -> Result<Dataset> {
    let files: Vec<_> = COUNTRIES
        .split_whitespace()
        .map(|code| folder.join(format!("{code}.Mx_1x1.txt")))
        .filter(|file| file.is_file())
        .collect();
    ensure!(files.len() > 1, "{} lacks the files, such as AUS.Mx_1x1.txt", folder.display());
    Ok(Dataset::open(&files, &Selection::new().rows("1964", last.to_string()).columns("60", "99"))?)
}

/// The paper's window, cut off before the first year with a gap: the test needs complete surfaces.
pub fn complete_window(folder: &Path) -> Result<Dataset> {
    let all = window(folder, 2013)?.load()?;
    let gaps =
        all.view().iter().filter_map(|surface| surface.iter().position(|value| value.is_nan()));
    let years = gaps.min().map_or(all.grid().rows(), |cell| cell / all.grid().columns());
    ensure!(years >= 10, "{}: the files have a gap in {}", folder.display(), 1964 + years);
    window(folder, 1963 + years)
}
