//! Collects lines of a surface, a row, a column and a value into a stack.

use std::collections::HashMap;

use spt_linalg::{Grid, ensure_memory};
use spt_model::Axis;

use crate::{
    error::Problem,
    labels,
    stack::{Stack, Values},
};

/// Above this many cells, a table must fill at least one in `SPARSEST` of them.
const SMALL: f64 = 1e6;
const SPARSEST: f64 = 100.0;

#[derive(Default)]
pub(crate) struct LongTable {
    /// For surfaces, rows and columns: each label's number, in the order first seen.
    numbers: [HashMap<String, usize>; 3],
    entries: Vec<([usize; 3], f64, usize)>,
}

fn number(known: &mut HashMap<String, usize>, label: &str) -> usize {
    known.get(label).copied().unwrap_or_else(|| {
        known.insert(label.into(), known.len());
        known.len() - 1
    })
}

fn in_order(known: &HashMap<String, usize>) -> Vec<String> {
    let mut labels = vec![String::new(); known.len()];
    known.iter().for_each(|(label, &number)| labels[number].clone_from(label));
    labels
}

impl LongTable {
    pub fn push(&mut self, key: [&str; 3], value: f64, line: usize) {
        let numbers = [0, 1, 2].map(|axis| number(&mut self.numbers[axis], key[axis]));
        self.entries.push((numbers, value, line));
    }

    /// Gives each axis's labels another spelling. Those that become equal are then one label.
    pub fn respell(
        &mut self,
        spell: impl Fn(usize, &[String]) -> Result<Vec<String>, Problem>,
    ) -> Result<(), Problem> {
        for (axis, numbers) in self.numbers.iter_mut().enumerate() {
            let labels = spell(axis, &in_order(numbers))?;
            numbers.clear();
            let renumbered: Vec<usize> =
                labels.iter().map(|label| number(numbers, label)).collect();
            self.entries.iter_mut().for_each(|(key, _, _)| key[axis] = renumbered[key[axis]]);
        }
        Ok(())
    }

    /// Absent lines become gaps. Without a name for the surfaces the table is one matrix.
    pub fn finish(self, names: [Option<String>; 3]) -> Result<Stack, Problem> {
        if self.entries.is_empty() {
            return Err(Problem::Empty { what: "the table" });
        }
        let seen = self.numbers.each_ref().map(in_order);
        let [count, rows, columns] = seen.each_ref().map(Vec::len);
        let cells = count as f64 * rows as f64 * columns as f64;
        if cells > SMALL && cells > SPARSEST * self.entries.len() as f64 {
            let what = format!(
                "a table of {} lines that would fill {count} x {rows} x {columns} cells",
                self.entries.len()
            );
            return Err(Problem::Unsupported {
                what,
                remedy: "its labels do not make a grid, so check --axes",
            });
        }
        ensure_memory(2.0 * cells, "this table", "split it into files by surface")?;

        let orders = seen.each_ref().map(|labels| labels::order(labels));
        let places = orders.each_ref().map(|order| {
            let mut places = vec![0; order.len()];
            order.iter().enumerate().for_each(|(place, &number)| places[number] = place);
            places
        });
        let (mut values, mut lines) = (vec![f64::NAN; cells as usize], vec![0; cells as usize]);
        for (numbers @ [n, i, j], value, line) in self.entries {
            let at = (places[0][n] * rows + places[1][i]) * columns + places[2][j];
            if lines[at] != 0 {
                let part = |axis: usize| {
                    Some(format!("{} {}", names[axis].as_ref()?, seen[axis][numbers[axis]]))
                };
                let key = (0..3).filter_map(part).collect::<Vec<_>>().join(", ");
                return Err(Problem::RepeatedKey { first: lines[at], second: line, key });
            }
            (values[at], lines[at]) = (value, line);
        }
        let single = names[0].is_none();
        let axes = [0, 1, 2].map(|axis| {
            let labels = orders[axis].iter().map(|&number| seen[axis][number].clone());
            Axis::new(names[axis].clone(), (axis > 0 || !single).then(|| labels.collect()))
        });
        Ok(Stack::new(
            Grid::new(rows, columns)?,
            (!single).then_some(count),
            axes,
            Values::Held(values),
        ))
    }
}
