mod part;

use std::{
    fmt, fs,
    path::{Path, PathBuf},
    sync::atomic::{AtomicU64, Ordering},
    time::{Duration, Instant},
};

use spt_linalg::{Grid, Side, Source, Surfaces, SurfacesRef};
use spt_model::Axis;

use crate::{
    align::align,
    error::{Error, Problem},
    formats, labels,
    selection::Selection,
    stack::Values,
};
use part::Part;

const MEGABYTE: usize = 1_000_000;

/// One or more files as one stack of surfaces.
///
/// Labelled files are aligned by their labels, and what one lacks is a gap. Small data is read once.
/// Large data is read again, in chunks, each time that it is asked for as a [`Source`].
pub struct Dataset {
    grid: Grid,
    count: usize,
    axes: [Axis; 2],
    selection: Selection,
    parts: Vec<Part>,
    held: Option<Surfaces>,
    reading_nanoseconds: AtomicU64,
}

impl fmt::Debug for Dataset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dataset")
            .field("grid", &self.grid())
            .field("count", &self.count())
            .finish_non_exhaustive()
    }
}

impl Dataset {
    /// Opens the files; a folder stands for its files, by name, without the hidden ones.
    pub fn open(paths: &[impl AsRef<Path>], selection: &Selection) -> Result<Self, Error> {
        let start = Instant::now();
        let paths = expand(paths)?;
        let room = selection.memory.unwrap_or(128 * MEGABYTE) / 8;
        let (mut origins, mut stacks, mut parsed) = (Vec::new(), Vec::new(), 0);
        for path in &paths {
            let loaded = formats::load(path, selection).map_err(|problem| problem.at(path))?;
            // A lone file would only be parsed whole again, and a workbook once for each sheet.
            let droppable = paths.len() > 1 && loaded.len() == 1;
            for mut stack in loaded {
                if let Values::Held(values) = &stack.values {
                    parsed += values.len();
                    if parsed > room && droppable {
                        stack.values = Values::Dropped;
                    }
                }
                origins.push(path.clone());
                stacks.push(stack);
            }
        }
        let paths = origins;

        let files: Vec<_> = paths.iter().map(PathBuf::as_path).zip(&stacks).collect();
        let [rows, columns] = Side::BOTH.map(|side| align(&files, side, selection));
        let ((rows, row_places), (columns, column_places)) = (rows?, columns?);
        let grid = Grid::new(row_places[0].len(), column_places[0].len())
            .map_err(|error| Problem::from(error).at(&paths[0]))?;
        let places = row_places.into_iter().zip(column_places);
        let parts = paths.into_iter().zip(stacks).zip(places);
        let parts: Vec<Part> = parts
            .map(|((path, stack), (rows, columns))| Part { path, stack, rows, columns })
            .collect();

        let count = parts.iter().map(|part| part.stack.count).sum();
        let (axes, selection) = ([rows, columns], selection.clone());
        let mut dataset =
            Self { grid, count, axes, selection, parts, held: None, reading_nanoseconds: 0.into() };
        if count.saturating_mul(grid.cells()) <= room {
            dataset.held = Some(dataset.load()?);
            dataset.parts.iter_mut().for_each(|part| part.stack.values = Values::Dropped);
        }
        dataset.spent(start);
        Ok(dataset)
    }

    /// All surfaces, in memory.
    pub fn load(&self) -> Result<Surfaces, Error> {
        if let Some(held) = &self.held {
            return Ok(held.clone());
        }
        let mut all = Surfaces::zeros(self.grid, self.count)
            .map_err(|error| Problem::from(error).at(&self.parts[0].path))?;
        let mut rest = all.values_mut();
        for part in &self.parts {
            let out = rest
                .split_off_mut(..part.stack.count * self.grid.cells())
                .expect("the parts add up");
            part.reader(&self.selection)?.read(0, out)?;
        }
        Ok(all)
    }

    /// What the rows or the columns stand for.
    pub fn axis(&self, side: Side) -> &Axis {
        &self.axes[side as usize]
    }

    /// What the surfaces stand for: their own labels, or else their files' names.
    pub fn surface_axis(&self) -> Axis {
        let name = self.parts[0].stack.axes[0].name().map(String::from);
        let labelled = self.parts.len() > 1 || self.parts[0].stack.axes[0].labels().is_some();
        Axis::new(
            name,
            labelled.then(|| self.parts.iter().flat_map(Part::surface_labels).collect()),
        )
    }

    /// The shape of an array of these surfaces: two axes for a lone matrix, else three.
    pub fn array_shape(&self) -> Vec<usize> {
        let single = self.count == 1 && self.parts[0].stack.single;
        [self.count, self.grid.rows(), self.grid.columns()][usize::from(single)..].to_vec()
    }

    /// What the user should know of how the files were read, in whole sentences.
    pub fn warnings(&self) -> Vec<String> {
        let own = self.parts.iter().flat_map(|part| {
            part.stack.warnings.iter().map(|warning| format!("{}: {warning}", part.path.display()))
        });
        let spacing = Side::BOTH
            .into_iter()
            .filter_map(|side| labels::spacing_warning(side, self.axis(side)));
        let turned = Side::BOTH.into_iter().filter(|&side| {
            self.selection.target[side as usize].labels().is_some()
                && self
                    .parts
                    .iter()
                    .any(|part| !side.pick(&part.rows, &part.columns).iter().flatten().is_sorted())
        });
        let turned = turned.map(|side| {
            format!("The {side}s were put in the model's order, which any output has too.")
        });
        own.take(10).chain(spacing).chain(turned).chain(self.unnoticed_header()).collect()
    }

    /// Numbers in order that start every file are more likely labels than values.
    fn unnoticed_header(&self) -> Option<String> {
        let held = self.held.as_ref().filter(|_| {
            self.parts.len() == self.count && self.count > 1 && self.axes[1].labels().is_none()
        })?;
        let top = &held.values()[..self.grid.columns()];
        let shared = top.len() > 2
            && labels::is_monotone(top)
            && held.view().iter().all(|surface| surface.starts_with(top));
        shared.then(|| "Every file starts with the same row. If it holds labels, add --layout column-labels.".into())
    }

    /// Whether the surfaces are the logarithms of what the files hold.
    pub fn is_log(&self) -> bool {
        self.selection.log
    }

    /// The time spent in reading so far.
    pub fn reading_time(&self) -> Duration {
        Duration::from_nanos(self.reading_nanoseconds.load(Ordering::Relaxed))
    }

    fn spent(&self, since: Instant) {
        self.reading_nanoseconds.fetch_add(since.elapsed().as_nanos() as u64, Ordering::Relaxed);
    }

    fn surfaces_per_chunk(&self) -> usize {
        let each = 8 * self.grid.cells();
        let bytes = self
            .selection
            .memory
            .unwrap_or(each.saturating_mul(160).clamp(64 * MEGABYTE, 1000 * MEGABYTE));
        (bytes / each).clamp(1, self.count)
    }
}

impl Source for Dataset {
    fn grid(&self) -> Grid {
        self.grid
    }

    fn count(&self) -> usize {
        self.count
    }

    fn read(
        &self,
        visit: &mut dyn FnMut(SurfacesRef<'_>) -> Result<(), spt_linalg::Error>,
    ) -> Result<(), spt_linalg::Error> {
        if let Some(held) = &self.held {
            return visit(held.view());
        }
        let failed = |error: Error| spt_linalg::Error::Source(Box::new(error));
        let (cells, capacity) = (self.grid.cells(), self.surfaces_per_chunk());
        let mut chunk = Surfaces::zeros(self.grid, capacity)?;
        let (mut filled, mut start) = (0, Instant::now());
        for part in &self.parts {
            let mut reader = part.reader(&self.selection).map_err(failed)?;
            let mut next = 0;
            while next < part.stack.count {
                let count = (capacity - filled).min(part.stack.count - next);
                reader
                    .read(next, &mut chunk.values_mut()[filled * cells..][..count * cells])
                    .map_err(failed)?;
                (next, filled) = (next + count, filled + count);
                if filled == capacity {
                    self.spent(start);
                    visit(chunk.view())?;
                    (filled, start) = (0, Instant::now());
                }
            }
        }
        self.spent(start);
        if filled == 0 { Ok(()) } else { visit(chunk.view().slice(0..filled)) }
    }
}

fn expand(paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    for path in paths.iter().map(AsRef::as_ref) {
        if !path.is_dir() {
            files.push(path.to_owned());
            continue;
        }
        let entries = fs::read_dir(path).and_then(|entries| {
            entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>()
        });
        let mut entries = entries.map_err(|cause| Problem::from(cause).at(path))?;
        entries.retain(|entry| {
            !entry.is_dir()
                && !entry
                    .file_name()
                    .is_some_and(|name| name.to_string_lossy().starts_with(['.', '~']))
        });
        if entries.is_empty() {
            return Err(Problem::Empty { what: "the folder" }.at(path));
        }
        entries.sort();
        files.extend(entries);
    }
    if files.is_empty() { Err(Error::NoFiles) } else { Ok(files) }
}
