//! From the paths that are given to the files that they stand for.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::{
    error::{Error, Problem},
    formats::foreign,
};

pub(super) fn expand(paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    for path in paths.iter().map(AsRef::as_ref) {
        if !path.is_dir() {
            files.push(path.to_owned());
            continue;
        }
        if let Some(refusal) = foreign::recognise_folder(path) {
            return Err(refusal.at(path));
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
