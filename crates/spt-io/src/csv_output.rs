//! Surfaces as a long CSV table.

use std::io::{self, Write};

use spt_linalg::SurfacesRef;
use spt_model::Axis;

/// A spreadsheet takes a field that starts with one of these for a formula.
const FORMULA: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// A leading apostrophe keeps text from being run.
fn guarded(text: &str) -> String {
    if text.starts_with(FORMULA) && !text.parse::<f64>().is_ok_and(f64::is_finite) {
        format!("'{text}")
    } else {
        text.into()
    }
}

pub(crate) fn unguarded(field: &str) -> &str {
    field.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA)).unwrap_or(field)
}

/// Writes one line for each cell: its labels on the `axes` of the surfaces, the rows and the columns,
/// then its value in each named stack. The stacks must have one shape. A gap is `NA`.
pub fn encode_csv(
    out: &mut dyn Write,
    axes: [&Axis; 3],
    stacks: &[(&str, SurfacesRef<'_>)],
) -> io::Result<()> {
    let shape =
        |stack: SurfacesRef<'_>| [stack.count(), stack.grid().rows(), stack.grid().columns()];
    let sizes = stacks
        .first()
        .map(|(_, stack)| shape(*stack))
        .filter(|&first| stacks.iter().all(|(_, stack)| shape(*stack) == first));
    let sizes = sizes.ok_or_else(|| {
        io::Error::new(io::ErrorKind::InvalidInput, "the stacks must have one shape")
    })?;
    let labels = [0, 1, 2]
        .map(|k| (0..sizes[k]).map(|index| guarded(&axes[k].label(index))).collect::<Vec<_>>());

    let mut writer = csv::Writer::from_writer(out);
    let names = axes
        .iter()
        .zip(["surface", "row", "column"])
        .map(|(axis, default)| axis.name().unwrap_or(default));
    writer.write_record(names.chain(stacks.iter().map(|(name, _)| *name)).map(guarded))?;
    for at in 0..sizes.iter().product() {
        for (labels, index) in
            labels.iter().zip([at / (sizes[1] * sizes[2]), at / sizes[2] % sizes[1], at % sizes[2]])
        {
            writer.write_field(&labels[index])?;
        }
        let values = stacks.iter().map(|(_, stack)| stack.values()[at]);
        writer.write_record(
            values.map(|value| if value.is_nan() { "NA".into() } else { format!("{value:?}") }),
        )?;
    }
    writer.flush()
}
