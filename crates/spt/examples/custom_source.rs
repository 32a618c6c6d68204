//! Fits frames that are kept as bytes, and turned into numbers a few at a time.

use spt::{Bandwidth, Estimator, Fit, Grid, Source, Surfaces, SurfacesRef, linalg};

const FRAMES_IN_A_CHUNK: usize = 64;

/// Grey frames, row by row. A database or a decoder would take the same shape.
struct Frames {
    grid: Grid,
    pixels: Vec<u8>,
}

impl Source for Frames {
    fn grid(&self) -> Grid {
        self.grid
    }

    fn count(&self) -> usize {
        self.pixels.len() / self.grid.cells()
    }

    /// A fit calls this once for each pass, and must get the same surfaces each time.
    fn read(
        &self,
        visit: &mut dyn FnMut(SurfacesRef<'_>) -> Result<(), linalg::Error>,
    ) -> Result<(), linalg::Error> {
        for chunk in self.pixels.chunks(FRAMES_IN_A_CHUNK * self.grid.cells()) {
            visit(SurfacesRef::new(self.grid, &brightness(chunk))?)?;
        }
        Ok(())
    }
}

fn brightness(pixels: &[u8]) -> Vec<f64> {
    pixels.iter().map(|&pixel| f64::from(pixel) / 255.0).collect()
}

/// Made-up frames: an exposure each, plus grain.
fn frames(grid: Grid, count: usize) -> Frames {
    let pixel = |index: usize| {
        let exposure = ((index / grid.cells()) as f64).sin();
        let grain = (index as f64).powi(2).sin();
        (128.0 + 80.0 * exposure + 20.0 * grain) as u8
    };
    Frames { grid, pixels: (0..count * grid.cells()).map(pixel).collect() }
}

fn main() -> Result<(), spt::Error> {
    let frames = frames(Grid::new(12, 16)?, 500);
    let fit = Fit::new(Estimator::new().bandwidth(Bandwidth::Fixed(1)));
    let streamed = fit.run(&frames)?;
    println!("{}", streamed.summary()?);

    // The size of the chunks changes only rounding.
    let in_memory = fit.run(&Surfaces::new(frames.grid, brightness(&frames.pixels))?)?;
    assert!(streamed.relative_distance(&in_memory)? < 1e-6);
    Ok(())
}
