//! Eurostat's tables: all keys in the first field, as in `sex,age,geo\TIME_PERIOD`, and letters after
//! the values.

use super::cells::Cells;

/// Break, confidential, estimated, provisional and so on.
const FLAGS: &str = "bcdefimnprsuzCNP@|";

/// The same table with one key to a field, and without the flags. `None` for any other table.
pub(super) fn unpacked(cells: &Cells) -> Option<Cells> {
    let start = cells.rows().take(20).position(|row| row.get(0).contains('\\'))?;
    let rows = || cells.rows().skip(start).filter(|row| row.length > 1 && !row.get(0).is_empty());
    let header = rows().next()?;
    let keys = header.get(0).split(',').count();
    let is_by_time = header.get(0).to_lowercase().contains("\\time");
    let is_compound = keys > 1 && rows().all(|row| row.get(0).split(',').count() == keys);
    if !is_by_time && !is_compound {
        return None;
    }
    let mut unpacked = Cells::default();
    unpacked.delimiter = cells.delimiter;
    let mut flagged = 0;
    for row in rows() {
        let values = (1..row.length).map(|column| {
            let field = row.field(column);
            let plain = if row.line == header.line { field.text } else { unflagged(field.text) };
            flagged += usize::from(plain.len() < field.text.len());
            (plain, field.is_exact)
        });
        let own_keys = row.get(0).splitn(keys, ',').map(|key| (key, false));
        unpacked.push_typed(row.line, own_keys.chain(values));
    }
    unpacked.notes.clone_from(&cells.notes);
    if flagged > 0 {
        unpacked.notes.push(format!("the letters that flag {flagged} values were ignored"));
    }
    Some(unpacked)
}

fn unflagged(field: &str) -> &str {
    let rest = field.trim_end_matches(|c| FLAGS.contains(c));
    if rest.ends_with([' ', ':']) { rest.trim_end() } else { field }
}
