use std::{fs, io};

use spt_io::{Output, write_whole};

#[test]
fn a_failed_or_abandoned_write_leaves_the_old_file_and_no_draft() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("result");
    write_whole(&path, |out| out.write_all(b"old")).unwrap();
    let full = write_whole(&path, |out| {
        out.write_all(&[0; 200_000]).and(Err(io::ErrorKind::StorageFull.into()))
    });
    assert!(full.unwrap_err().to_string().starts_with("cannot write"));
    drop(Output::prepare(&path, |out| out.write_all(b"new")).unwrap());
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_link_stays_a_link() {
    let folder = tempfile::tempdir().unwrap();
    let (target, link) = (folder.path().join("target"), folder.path().join("link"));
    fs::write(&target, "old").unwrap();
    std::os::unix::fs::symlink(&target, &link).unwrap();
    write_whole(&link, |out| out.write_all(b"new")).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read(&target).unwrap(), b"new");
}
