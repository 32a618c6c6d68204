//! The header of a NetCDF 3 file. Its numbers are big-endian, and its fields padded to four bytes.

use std::io;

/// A type's code, and its size.
pub(super) type Kind = (usize, usize);
pub(super) const CHAR: Kind = (2, 1);
pub(super) const INT: Kind = (4, 4);
pub(super) const DOUBLE: Kind = (6, 8);

const DIMENSIONS: usize = 10;
const VARIABLES: usize = 11;
const ATTRIBUTES: usize = 12;
const LONGEST_NAME: usize = 60;

pub(super) struct Dimension {
    pub name: String,
    pub length: usize,
    pub is_record: bool,
}

pub(super) enum Attribute {
    Text(String),
    Double(f64),
}

pub(super) struct Variable {
    pub name: String,
    pub dimensions: Vec<usize>,
    pub attributes: Vec<(&'static str, Attribute)>,
    pub kind: Kind,
}

/// The data follows in the variables' order: first those without records, then record by record.
#[derive(Default)]
pub(super) struct Header {
    dimensions: Vec<Dimension>,
    pub variables: Vec<Variable>,
    names: Vec<String>,
}

impl Header {
    /// As near to `wanted` as the format allows, and not given before.
    pub fn unique_name(&mut self, wanted: &str) -> String {
        let allowed = |c: char| if c.is_alphanumeric() || ".+-@".contains(c) { c } else { '_' };
        let mut name: String = wanted.chars().take(LONGEST_NAME).map(allowed).collect();
        if !name.starts_with(char::is_alphanumeric) {
            name.insert(0, 'x');
        }
        while self.names.contains(&name) {
            name.push('_');
        }
        self.names.push(name.clone());
        name
    }

    pub fn add_dimension(&mut self, dimension: Dimension) -> usize {
        self.dimensions.push(dimension);
        self.dimensions.len() - 1
    }

    pub fn encode(&self) -> io::Result<Vec<u8>> {
        // The offsets' own bytes do not depend on their values.
        self.encode_before(self.encode_before(0)?.len())
    }

    fn has_records(&self, variable: &Variable) -> bool {
        self.dimensions[variable.dimensions[0]].is_record
    }

    /// Of one record, if it has records.
    fn size(&self, variable: &Variable) -> usize {
        let own = variable.dimensions.iter().map(|&k| &self.dimensions[k]);
        own.filter(|own| !own.is_record).map(|own| own.length).product::<usize>() * variable.kind.1
    }

    fn encode_before(&self, data_start: usize) -> io::Result<Vec<u8>> {
        let mut out = Encoder(b"CDF\x02".to_vec());
        out.count(self.dimensions.iter().find(|own| own.is_record).map_or(0, |own| own.length))?;
        out.list(DIMENSIONS, self.dimensions.len())?;
        for dimension in &self.dimensions {
            out.text(&dimension.name)?;
            out.count(if dimension.is_record { 0 } else { dimension.length })?;
        }
        out.attributes(&[("Conventions", Attribute::Text("CF-1.8".into()))])?;
        out.list(VARIABLES, self.variables.len())?;
        let fixed = self.variables.iter().filter(|own| !self.has_records(own));
        let mut next_fixed = data_start;
        let mut next_in_record = data_start + fixed.map(|own| self.size(own)).sum::<usize>();
        for variable in &self.variables {
            out.text(&variable.name)?;
            out.count(variable.dimensions.len())?;
            variable.dimensions.iter().try_for_each(|&dimension| out.count(dimension))?;
            out.attributes(&variable.attributes)?;
            out.count(variable.kind.0)?;
            out.count(self.size(variable))?;
            let next =
                if self.has_records(variable) { &mut next_in_record } else { &mut next_fixed };
            out.0.extend((*next as u64).to_be_bytes());
            *next += self.size(variable);
        }
        Ok(out.0)
    }
}

struct Encoder(Vec<u8>);

impl Encoder {
    fn count(&mut self, count: usize) -> io::Result<()> {
        let too_large = |_| io::Error::other("the stack is too large for NetCDF; write .npy");
        self.0.extend(i32::try_from(count).map_err(too_large)?.to_be_bytes());
        Ok(())
    }

    fn list(&mut self, tag: usize, length: usize) -> io::Result<()> {
        self.count(if length == 0 { 0 } else { tag })?;
        self.count(length)
    }

    fn text(&mut self, text: &str) -> io::Result<()> {
        self.count(text.len())?;
        self.0.extend(text.as_bytes());
        self.0.resize(self.0.len().next_multiple_of(4), 0);
        Ok(())
    }

    fn attributes(&mut self, attributes: &[(&str, Attribute)]) -> io::Result<()> {
        self.list(ATTRIBUTES, attributes.len())?;
        for (name, value) in attributes {
            self.text(name)?;
            match value {
                Attribute::Text(text) => {
                    self.count(CHAR.0)?;
                    self.text(text)?;
                }
                Attribute::Double(number) => {
                    self.count(DOUBLE.0)?;
                    self.count(1)?;
                    self.0.extend(number.to_be_bytes());
                }
            }
        }
        Ok(())
    }
}
