use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use crate::error::Error;

/// A file written in full beside its destination, and not yet in its place.
///
/// Dropping it leaves nothing behind. Preparing several before committing any keeps one failure from
/// leaving the others.
#[must_use = "the file appears only on `commit`"]
#[derive(Debug)]
pub struct Output {
    path: PathBuf,
    /// `None` for a device or a pipe, which has had its bytes already.
    draft: Option<(tempfile::NamedTempFile, PathBuf)>,
}

impl Output {
    /// Has `write` fill a hidden file in the folder of `path`.
    pub fn prepare(
        path: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Self, Error> {
        let draft =
            draft(path, write).map_err(|cause| Error::Write { path: path.into(), cause })?;
        Ok(Self { path: path.into(), draft })
    }

    /// Moves the file into place in one step, over any older one.
    pub fn commit(self) -> Result<(), Error> {
        let Some((file, destination)) = self.draft else { return Ok(()) };
        file.persist(destination)
            .map(drop)
            .map_err(|failure| Error::Write { path: self.path, cause: failure.error })
    }
}

/// [`Output::prepare`], then [`Output::commit`].
pub fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    Output::prepare(path, write)?.commit()
}

fn draft(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<Option<(tempfile::NamedTempFile, PathBuf)>> {
    let fill = |file: &File| {
        let mut buffered = BufWriter::with_capacity(1 << 16, file);
        write(&mut buffered)?;
        buffered.flush()
    };
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|found| !found.is_file()) {
        // Renaming would replace the device or the pipe itself. A folder fails to open.
        return fill(&File::options().write(true).open(path)?).map(|()| None);
    }
    // Through a symbolic link, it is the target that is replaced.
    let destination = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let folder = destination
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    fs::metadata(folder).map_err(|cause| {
        io::Error::new(cause.kind(), format!("there is no folder {}", folder.display()))
    })?;
    // Created like any file, so that the umask sets its permissions.
    let create = |name: &Path| File::options().write(true).create_new(true).open(name);
    let file = tempfile::Builder::new().prefix(".spt-").make_in(folder, create)?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    fill(file.as_file())?;
    file.as_file().sync_all()?;
    Ok(Some((file, destination)))
}
