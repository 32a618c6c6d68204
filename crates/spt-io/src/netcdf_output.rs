//! Surfaces as NetCDF 3 with 64-bit offsets, which every NetCDF program opens.
//!
//! Each surface is one record, so the file is written from start to end and no stack is held. The
//! crates that write NetCDF need either the whole stack or a file that can seek.

mod header;
mod variable;

use std::io::{self, Write};

use spt_linalg::SurfacesRef;
use spt_model::Axis;

use crate::stack::Coordinate;
use header::{Attribute, Dimension, Header, Variable};
use variable::FILL;

/// What is said of one stack.
pub(crate) struct Field<'a> {
    pub name: &'a str,
    pub units: Option<&'a str>,
}

/// What each record starts with: its surface's label.
#[derive(Debug)]
pub(crate) struct Records {
    labels: Vec<u8>,
    width: usize,
}

/// Writes all that precedes the surfaces. `shape` lacks their axis for a lone matrix.
pub(crate) fn start(
    out: &mut dyn Write,
    shape: &[usize],
    axes: &[Axis; 3],
    coordinates: &[Coordinate; 3],
    fields: &[Field<'_>],
) -> io::Result<Records> {
    let mut header = Header::default();
    let mut fixed = Vec::new();
    let mut records = Records { labels: Vec::new(), width: 0 };
    let first = 3 - shape.len();
    let mut dimensions = Vec::new();
    for (k, &length) in (first..).zip(shape) {
        let name = header.unique_name(axes[k].name().unwrap_or(["surface", "row", "column"][k]));
        let dimension =
            header.add_dimension(Dimension { name: name.clone(), length, is_record: k == 0 });
        dimensions.push(dimension);
        let Some(labels) = axes[k].labels() else { continue };
        let (own, bytes) =
            variable::coordinate(&mut header, name, dimension, labels, &coordinates[k]);
        header.variables.push(own);
        match k {
            0 => records = Records { width: bytes.len() / length.max(1), labels: bytes },
            _ => fixed.extend(bytes),
        }
    }
    let names: Vec<String> = fields.iter().map(|field| header.unique_name(field.name)).collect();
    for (index, field) in fields.iter().enumerate() {
        let mut attributes = vec![("_FillValue", Attribute::Double(FILL))];
        attributes.extend(field.units.map(|units| ("units", Attribute::Text(units.into()))));
        if names[index] != field.name {
            attributes.push(("long_name", Attribute::Text(field.name.into())));
        }
        if index == 0 && names.len() > 1 {
            attributes.push(("ancillary_variables", Attribute::Text(names[1..].join(" "))));
        }
        let name = names[index].clone();
        let kind = header::DOUBLE;
        header.variables.push(Variable { name, dimensions: dimensions.clone(), attributes, kind });
    }
    out.write_all(&header.encode()?)?;
    out.write_all(&fixed)?;
    Ok(records)
}

impl Records {
    /// Writes one record for each surface of the `stacks`, the first being number `first`.
    pub fn write(
        &self,
        out: &mut dyn Write,
        first: usize,
        stacks: &[SurfacesRef<'_>],
    ) -> io::Result<()> {
        let encode = |value: f64| if value.is_nan() { FILL } else { value }.to_be_bytes();
        for n in 0..stacks[0].count() {
            out.write_all(&self.labels[(first + n) * self.width..][..self.width])?;
            for stack in stacks {
                crate::encoding::write_numbers(out, stack.surface(n), encode)?;
            }
        }
        Ok(())
    }
}
