//! A command's output files: checked before the work, and written all or none.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
    process,
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering},
    },
};

use spt::io::Output;

use crate::failure::{Failure, Outcome};

const INTERRUPTED_STATUS: i32 = 130;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
/// Held while drafts are on the disk.
static WRITING: Mutex<()> = Mutex::new(());

pub type Writer<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

/// Ctrl-C ends the process at once, except that drafts are removed first.
pub fn watch_for_interrupts() {
    // Without the handler the signal still ends the process; at worst a hidden draft stays.
    let _ = ctrlc::set_handler(|| {
        if !INTERRUPTED.swap(true, Ordering::SeqCst) {
            std::thread::spawn(|| {
                let _no_drafts = WRITING.lock();
                process::exit(INTERRUPTED_STATUS)
            });
        } else {
            process::exit(INTERRUPTED_STATUS)
        }
    });
}

/// Fails now, not after the work, if an output has no folder or would replace an input or another.
pub fn check<'a>(
    outputs: impl IntoIterator<Item = &'a PathBuf>,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Outcome<()> {
    let mut taken: Vec<PathBuf> =
        inputs.into_iter().filter_map(|input| fs::canonicalize(input).ok()).collect();
    for output in outputs {
        let folder = output
            .parent()
            .filter(|parent| !parent.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let refuse =
            |why: String| Failure::Data(format!("cannot write {}: {why}", output.display()));
        let folder = fs::canonicalize(folder)
            .map_err(|_| refuse(format!("there is no folder {}", folder.display())))?;
        if output.is_dir() {
            return Err(refuse("it is a folder".into()));
        }
        let place = fs::canonicalize(output)
            .unwrap_or_else(|_| folder.join(output.file_name().unwrap_or_default()));
        let in_data_folder = place.is_file() && taken.contains(&folder);
        if (taken.contains(&place) || in_data_folder) && (place.is_file() || !place.exists()) {
            return Err(refuse(
                "it is also an input or another output of this command; choose another name".into(),
            ));
        }
        taken.push(place);
    }
    Ok(())
}

/// Fails once Ctrl-C has come, so that a long write ends at once.
struct Interruptible<'a>(&'a mut dyn Write);

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if INTERRUPTED.load(Ordering::Relaxed) {
            Err(io::Error::other("interrupted"))
        } else {
            self.0.write(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Writes each file that has a path.
pub fn write(files: &[(Option<&PathBuf>, Writer<'_>)]) -> Outcome<()> {
    let _writing = WRITING.lock();
    let wanted = files.iter().filter_map(|(path, writer)| {
        Some(Output::prepare(path.as_ref()?, |out| writer(&mut Interruptible(out))))
    });
    let drafts = wanted.collect::<Result<Vec<_>, _>>();
    if INTERRUPTED.load(Ordering::SeqCst) {
        drop(drafts);
        process::exit(INTERRUPTED_STATUS);
    }
    Ok(drafts?.into_iter().try_for_each(Output::commit)?)
}
