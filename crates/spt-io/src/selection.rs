use spt_linalg::Side;

/// Which data to take from a file, and how to read it.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Selection {
    pub(crate) variable: Option<String>,
    pub(crate) axes: Option<[String; 3]>,
    pub(crate) ranges: [Option<(String, String)>; 2],
    pub(crate) memory: Option<usize>,
}

impl Selection {
    /// All of the one obvious variable.
    pub fn new() -> Self {
        Self::default()
    }

    /// The array of an `.npz` or NetCDF file, or the value column of a table.
    pub fn variable(self, name: impl Into<String>) -> Self {
        Self { variable: Some(name.into()), ..self }
    }

    /// The columns of a long table, or the dimensions of an array, by name or by number from 0.
    pub fn axes(
        self,
        surface: impl Into<String>,
        row: impl Into<String>,
        column: impl Into<String>,
    ) -> Self {
        Self { axes: Some([surface.into(), row.into(), column.into()]), ..self }
    }

    /// The rows `from` to `to`, inclusive: by label where the file has labels, else by index from 0.
    /// An empty end is open.
    pub fn rows(self, from: impl Into<String>, to: impl Into<String>) -> Self {
        self.range(Side::Rows, from.into(), to.into())
    }

    /// Like [`Selection::rows`], for the columns.
    pub fn columns(self, from: impl Into<String>, to: impl Into<String>) -> Self {
        self.range(Side::Columns, from.into(), to.into())
    }

    /// Holds at most about this many bytes of surfaces at a time. By default, data up to 128 MB is
    /// read once; larger data is read again for each pass, in chunks of 160 surfaces, but of no less
    /// than 64 MB and no more than 1 GB.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    fn range(mut self, side: Side, from: String, to: String) -> Self {
        self.ranges[side as usize] = Some((from, to));
        self
    }
}
