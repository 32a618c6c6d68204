//! Files that NumPy, netCDF4 and openpyxl wrote: see `fixtures/make.py`.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
};

use spt_io::{Dataset, Selection};
use spt_linalg::Side;

pub fn fixtures() -> Vec<PathBuf> {
    let mut all: Vec<PathBuf> =
        fs::read_dir(fixture("")).unwrap().map(|entry| entry.unwrap().path()).collect();
    all.retain(|path| path.is_file() && !path.ends_with("make.py"));
    all.sort();
    all
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

fn open(name: &str, selection: Selection) -> Dataset {
    Dataset::open(&[fixture(name)], &selection).unwrap()
}

fn refusal(path: PathBuf) -> String {
    Dataset::open(&[path], &Selection::new()).err().unwrap().to_string()
}

#[test]
fn every_format_gives_the_same_array() {
    let same: Vec<_> = fixtures()
        .into_iter()
        .filter(|path| path.file_name().unwrap().to_string_lossy().starts_with("same-"))
        .collect();
    assert_eq!(same.len(), 15);
    for path in same {
        // With little memory, every file but a workbook is parsed again.
        for memory in [1, 1000] {
            let data = Dataset::open(&[&path, &path], &Selection::new().memory(memory)).unwrap();
            assert_eq!(data.array_shape(), [4, 3, 4], "{path:?}");
            assert_eq!(
                data.load().unwrap().values(),
                (0..48).map(|k| f64::from(k % 24)).collect::<Vec<_>>(),
                "{path:?}"
            );
        }
    }
}

#[test]
fn netcdf_is_unpacked_masked_and_labelled() {
    for name in ["packed-offset.nc", "packed-hdf5.nc"] {
        assert!(
            refusal(fixture(name))
                .contains("`sst` [2, 1, 3, 4], `unwritten` [2, 1, 3, 4]. Add --variable")
        );
        let read = |variable| {
            format!(
                "{:?}",
                open(name, Selection::new().variable(variable)).load().unwrap().values()
            )
        };
        let expected = |last| {
            format!(
                "{:?}",
                (0..24)
                    .map(|k| if k == 5 || k > last { f64::NAN } else { f64::from(k) })
                    .collect::<Vec<_>>()
            )
        };
        assert_eq!((read("sst"), read("unwritten")), (expected(23), expected(9)));

        let turned = open(
            name,
            Selection::new().variable("sst").axes("time", "lon", "lat").rows("15", "35"),
        );
        assert_eq!(turned.surface_axis().labels().unwrap(), ["2000-01-01", "2000-02-30"]);
        assert_eq!(turned.axis(Side::Columns).labels().unwrap(), ["0.1", "0", "-0.1"]);
        assert_eq!(turned.load().unwrap().view().surface(1), [13.0, 17.0, 21.0, 14.0, 18.0, 22.0]);
    }
}

#[test]
fn workbooks_keep_their_labels() {
    assert_eq!(
        open("same-long.xlsx", Selection::new()).axis(Side::Rows).labels().unwrap(),
        ["2020-01-09", "2020-01-10", "2020-01-11"]
    );
    let sheets = open("same-sheets.xlsx", Selection::new());
    assert_eq!(sheets.surface_axis().labels().unwrap(), ["North", "South"]);
    assert_eq!((sheets.axis(Side::Rows).name(), sheets.warnings().len()), (Some("Year"), 1));
    assert_eq!(
        open("same-sheets.xlsx", Selection::new().sheet("south")).load().unwrap().values()[0],
        12.0
    );
}

#[test]
fn arrays_are_chosen_by_name_and_refused_by_type() {
    assert!(refusal(fixture("two.npz")).contains("`x` [2, 3, 4], `odd` [2, 3, 4]"));
    assert_eq!(
        open("two.npz", Selection::new().variable("odd")).load().unwrap().values()[..3],
        [0.0, 1.0, 0.0]
    );
    assert!(refusal(fixture("complex.npy")).contains("c16"));
    assert!(refusal(fixture("records.npy")).contains("records"));
}

#[test]
fn no_cut_file_is_read_as_other_data() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cut");
    for name in
        ["same-f4.npy", "same-deflated.npz", "same-classic.nc", "same-hdf5.nc", "same-long.xlsx"]
    {
        let whole = fs::read(fixture(name)).unwrap();
        for length in (8..whole.len()).rev().step_by(1 + whole.len() / 150) {
            fs::write(&path, &whole[..length]).unwrap();
            if let Ok(data) = Dataset::open(&[&path], &Selection::new()) {
                assert_eq!(
                    data.load().unwrap(),
                    open(name, Selection::new()).load().unwrap(),
                    "{name} at {length}"
                );
            }
        }
    }
}

#[test]
fn lying_headers_bombs_and_web_pages_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let refused = |bytes: &[u8]| {
        fs::write(folder.path().join("data"), bytes).unwrap();
        refusal(folder.path().join("data"))
    };
    let npy = |shape: &str| {
        let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}\n");
        [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()].concat()
    };
    assert!(refused(&npy("(100000, 1000, 1000)")).contains("promises 800000000000 bytes"));
    assert!(
        refused(&npy("(4294967296, 4294967296, 2)")).contains("more values than any file holds")
    );
    assert!(refused(&npy("(0xffffffffffff, 0xffffffffffff, 2)")).contains("not a valid .npy"));
    assert!(refused(&npy(&"(".repeat(3000))).contains("records"));
    assert!(
        refused(b"\n<!DOCTYPE html>\n<html><body>Please log in</body></html>").contains("login")
    );
    assert!(refused(b"\x1f\x8b\x08\0").contains("not a valid gzip file"));
    assert!(refused(b"BZh91AY&SY\0").contains("unpack it first"));

    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    zip.start_file("x.npy", zip::write::SimpleFileOptions::default()).unwrap();
    let zeros = vec![0; 1_000_000];
    (0..300).for_each(|_| zip.write_all(&zeros).unwrap());
    assert!(refused(zip.finish().unwrap().get_ref()).contains("would unpack to 300000000"));
}
