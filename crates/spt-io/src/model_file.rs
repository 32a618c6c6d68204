use std::{
    fs::File,
    io::{self, Cursor, Read, Seek, Write},
    path::Path,
};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use spt_linalg::{CellBand, Grid, Lag, Separable, Side, faer::MatRef};
use spt_model::{Axis, Band, BandKind, Covariance, Model, NamedValues, Term};
use spt_toeplitz::Symbol;

use crate::{
    error::{Error, Problem},
    formats::npz::{Archive, MODEL_DESCRIPTION as DESCRIPTION, encode_npz},
};

/// The version of the model file that this crate writes, and the newest that it reads.
pub const FORMAT_VERSION: u64 = 1;

/// The content of a model file: an `.npz` that `numpy.load` opens.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModelFile {
    /// The model.
    pub model: Model,
    /// How it was fitted, or `null`. This crate stores it without looking inside.
    pub fit: Value,
}

#[derive(Serialize, Deserialize)]
struct Description<F> {
    format_version: u64,
    band: Option<String>,
    log: bool,
    rows: AxisDescription,
    columns: AxisDescription,
    fit: F,
}

#[derive(Serialize, Deserialize)]
struct AxisDescription {
    name: Option<String>,
    labels: Option<Vec<String>>,
}

impl ModelFile {
    /// Reads and checks a file.
    pub fn read(path: &Path) -> Result<Self, Error> {
        File::open(path).map_err(Problem::from).and_then(decode).map_err(|problem| problem.at(path))
    }

    /// Reads and checks a file's bytes.
    pub fn decode(bytes: &[u8]) -> Result<Self, Error> {
        decode(Cursor::new(bytes)).map_err(|problem| Error::Bytes(Box::new(problem)))
    }

    /// Writes the bytes of the file for `model`, with any account of its `fit`.
    pub fn encode(out: &mut dyn Write, model: &Model, fit: &impl Serialize) -> io::Result<()> {
        let covariance = model.covariance();
        let [rows, columns] = Side::BOTH.map(|side| model.axis(side)).map(|axis| AxisDescription {
            name: axis.name().map(String::from),
            labels: axis.labels().map(<[String]>::to_vec),
        });
        let kind = covariance.band().kind().map(|kind| kind.name().into());
        let description = serde_json::to_vec_pretty(&Description {
            format_version: FORMAT_VERSION,
            band: kind,
            log: model.is_log(),
            rows,
            columns,
            fit,
        })?;
        let arrays = arrays(model);
        let arrays: Vec<_> =
            arrays.iter().map(|array| (array.name, &*array.shape, &*array.values)).collect();
        encode_npz(out, &arrays, &[(DESCRIPTION, &description)])
    }
}

/// The mean, and what each term stores. A separable model has an empty `band`.
fn arrays(model: &Model) -> Vec<NamedValues> {
    let shape = vec![model.grid().rows(), model.grid().columns()];
    let mut arrays = vec![NamedValues { name: "mean", shape, values: model.mean().to_vec() }];
    for term in model.covariance().terms() {
        // A new kind of term needs its reader in `decode`, and a new format version.
        let (Term::Separable(_) | Term::Toeplitz(_) | Term::Cellwise(_)) = term;
        arrays.extend(term.arrays());
    }
    if !arrays.iter().any(|array| array.name == "band") {
        arrays.push(NamedValues { name: "band", shape: vec![0, 0], values: Vec::new() });
    }
    arrays
}

fn not_a_model(detail: impl ToString) -> Problem {
    Problem::NotAModel { detail: detail.to_string() }
}

fn decode(mut reader: impl Read + Seek) -> Result<ModelFile, Problem> {
    let mut start = Vec::new();
    reader.by_ref().take(2).read_to_end(&mut start)?;
    if start != b"PK" {
        return Err(not_a_model("it is no .npz archive"));
    }
    let mut archive = Archive::open(reader)?;
    if !archive.has(DESCRIPTION) {
        return Err(not_a_model(format_args!("it has no {DESCRIPTION}")));
    }
    let unreadable = |cause| not_a_model(format_args!("in {DESCRIPTION}: {cause}"));
    // The version comes first: a newer file may differ in everything else.
    let json: Value = serde_json::from_slice(&archive.bytes(DESCRIPTION)?).map_err(unreadable)?;
    match json["format_version"].as_u64() {
        Some(found) if found > FORMAT_VERSION => {
            return Err(Problem::NewerModel { found, known: FORMAT_VERSION });
        }
        None | Some(0) => return Err(not_a_model("it has no format version")),
        Some(_) => {}
    }
    let description: Description<Value> = serde_json::from_value(json).map_err(unreadable)?;

    let [mean, a1, a2, band] = ["mean", "a1", "a2", "band"].map(|name| member(&mut archive, name));
    let matrix = |(shape, values): (Vec<usize>, Vec<f64>)| match shape[..] {
        [rows, columns] => Ok(MatRef::from_row_major_slice(&values, rows, columns).to_owned()),
        _ => Err(not_a_model(format_args!("a factor has the shape {shape:?}"))),
    };
    let separable = Separable::new(matrix(a1?)?, matrix(a2?)?)?;
    let grid = spt_linalg::Operator::grid(&separable);
    let kind = description.band.map(|name| name.parse()).transpose()?;
    let covariance = Covariance::new(separable, decode_band(kind, grid, band?)?)?;
    let (shape, mean) = mean?;
    if shape != [grid.rows(), grid.columns()] {
        return Err(not_a_model(format_args!(
            "its mean has the shape {shape:?}, on a grid of {grid}"
        )));
    }
    let [rows, columns] =
        [description.rows, description.columns].map(|axis| Axis::new(axis.name, axis.labels));
    Ok(ModelFile {
        model: Model::new(mean, covariance)?.with_axes(rows, columns)?.log(description.log),
        fit: description.fit,
    })
}

/// An array's shape, and its values in C order.
fn member(
    archive: &mut Archive<impl Read + Seek>,
    name: &str,
) -> Result<(Vec<usize>, Vec<f64>), Problem> {
    if !archive.has(&format!("{name}.npy")) {
        return Err(not_a_model(format_args!("it has no array `{name}`")));
    }
    let (layout, values) = archive.array(name)?;
    if values.is_empty() {
        return Ok((vec![0, 0], values));
    }
    let values =
        crate::array::Arrangement::new(&layout.shape, layout.fortran, &[], 3, &Default::default())?
            .reorder(values);
    Ok((layout.shape, values))
}

fn decode_band(
    kind: Option<BandKind>,
    grid: Grid,
    (shape, values): (Vec<usize>, Vec<f64>),
) -> Result<Band, Problem> {
    let on_grid = |rows, columns| (rows, columns) == (grid.rows(), grid.columns());
    Ok(match (kind, &shape[..]) {
        (None, [0, 0]) => Band::None,
        (Some(BandKind::Stationary), &[d1, d2]) => {
            Band::Toeplitz(Symbol::stationary(d1, d2, &values)?)
        }
        (Some(BandKind::Directional), &[d1, width]) => {
            Band::Toeplitz(Symbol::directional(d1, width.div_ceil(2), &values)?)
        }
        (Some(BandKind::Diagonal), &[rows, columns]) if on_grid(rows, columns) => {
            Band::Cellwise(CellBand::new(grid, 1, values)?)
        }
        (Some(BandKind::General), &[lags, rows, columns]) if on_grid(rows, columns) => {
            let bandwidth = (1..).find(|&d| Lag::count(d) >= lags).unwrap_or(1);
            Band::Cellwise(CellBand::new(grid, bandwidth, values)?)
        }
        _ => {
            return Err(not_a_model(format_args!(
                "its band has the shape {shape:?}, which does not suit its kind"
            )));
        }
    })
}
