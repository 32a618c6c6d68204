//! More of CF, HDF5, MATLAB and workbooks, as other programs wrote them: see `twins/make.py`.

use std::{fs, io::Write};

use flate2::{
    Compression,
    write::{GzEncoder, ZlibEncoder},
};

use crate::support::{
    Read, assert_has, assert_refused, read, read_in, read_texts, sample, selection,
};

#[track_caller]
fn twin(line: &str) -> Read {
    read_in("twins", line).unwrap()
}

#[test]
fn values_and_dates_are_those_of_netcdf4_and_xarray() {
    let peers = fs::read_to_string(sample("twins/peers.tsv")).unwrap();
    assert_eq!(peers.lines().count(), 25);
    for line in peers.lines() {
        let [file, name, expected @ ..] = &line.split('\t').collect::<Vec<_>>()[..] else {
            panic!()
        };
        let read = twin(&format!("{file} --variable {name}"));
        if *file == "times.nc" {
            let spelled = |date: &&str| match date.split_once('.') {
                Some((whole, decimals)) => format!("{whole}.{}", decimals.trim_end_matches("000")),
                None => date.trim_end_matches(" 00:00:00").into(),
            };
            assert_eq!(read.labels[2], expected.iter().map(spelled).collect::<Vec<_>>().join(" "));
        } else {
            let numbers =
                expected.iter().map(|own| (own.parse::<f64>().unwrap() + 0.0).to_string());
            assert_eq!(read.shown(), numbers.collect::<Vec<_>>().join(" "), "{name}");
        }
    }
}

#[test]
fn valid_ranges_are_read_in_the_units_that_they_fit() {
    for (flags, values, warning) in [
        ("whole_float_range", "0 30 50 NaN", "taken to be in the data's units"),
        ("packed_float_range", "223 273 323 NaN", "25 %"),
        ("packed_range", "NaN 0 25 NaN", "valid_range"),
        ("packed_range --ignore-valid-range --gap 25.5", "-0.5 0 25 NaN", ""),
        ("byte_max", "0 200 NaN NaN", "valid_max"),
        ("byte_wrapped", "0 127 254 NaN", "valid_range"),
        ("stale_min", "NaN NaN 0 1", "valid_min"),
    ] {
        let read = twin(&format!("packings.nc --variable {flags}"));
        assert_eq!(read.shown(), values, "{flags}");
        assert_has(&read.warnings, &[warning]);
    }
}

#[test]
fn times_are_rounded_to_their_precision_or_left_with_a_warning() {
    let times = |name: &str| twin(&format!("times.nc --variable {name}"));
    assert_eq!(times("single").labels[2], "2020-01-02 2020-01-02 01:00:00 2020-01-02 02:00:00");
    assert_eq!(times("short_offset").labels[2], "2000-01-01 06:00:00 2000-01-01 07:00:00");
    assert_has(&times("martian").warnings, &["calendar `darian` is unknown"]);
    assert_has(&times("monthly").warnings, &["months since 2000-01-01", "no fixed length"]);
    assert_refused(
        read_in("twins", "times.nc --variable t13 --axes ,y,t13_time.weekday"),
        &["360_day"],
    );
    assert_eq!(twin("times.nc --variable t13 --axes ,y,t13_time.dayofyear").labels[2], "59 60 61");
}

#[test]
fn times_that_were_single_are_rounded_and_odd_units_are_named() {
    let widened = twin("grids.nc --variable widened --axes ,y,widened_x.hour");
    assert_eq!(widened.labels[2], "3 4 5 7");
    assert_has(&twin("grids.nc --variable glued").warnings, &["since2000", "keeps its numbers"]);
}

#[test]
fn longitudes_wrap_however_they_are_declared() {
    let around = |name: &str| twin(&format!("grids.nc --variable {name} --columns -100:100"));
    for name in ["compact", "standard", "rotated", "described"] {
        assert_eq!(around(name).shown(), "3 0 1", "{name}");
    }
    assert_eq!(around("metres").shown(), "0 1");
    assert_eq!(twin("grids.nc --variable falling --columns 170:-80").labels[2], "180 270");
    assert_eq!(twin("grids.nc --variable falling --columns 180:90").labels[2], "180 90");
}

#[test]
fn a_coordinate_answers_to_its_unrounded_value() {
    let gaussian = |flags: &str| twin(&format!("grids.nc --variable gaussian {flags}")).shown();
    assert_eq!(gaussian("--columns -0.93263:2.79789"), "1 2 3");
    assert_eq!(gaussian("--columns -0.93:2.79"), "2");
    assert_eq!(gaussian("--where gaussian_x=0.93263"), "2");
}

#[test]
fn of_four_dimensions_maps_by_time_are_suggested() {
    for (name, axes) in [("deep_last", "time,lat,lon"), ("time_last", "time,lon,lat")] {
        let advice = format!("Add --axes {axes} --where depth=0");
        assert_refused(read_in("twins", &format!("grids.nc --variable {name}")), &[&advice]);
    }
}

#[test]
fn files_of_one_time_step_are_compared_too() {
    assert_eq!(twin("step_a.nc step_b.nc --variable plain").warnings, "");
    let twice = twin("step_a.nc step_b.nc step_b.nc --variable plain");
    assert_has(&twice.warnings, &["same time occurs twice (2000-01-02)"]);
    let aloft = twin("step_a.nc step_b.nc --variable aloft");
    assert_has(&aloft.warnings, &["`level 850` of", "stacked on `level 500`"]);
    let bands = twin("step_a.nc step_b.nc --variable Band1");
    assert_has(&bands.warnings, &["`dew_point_temperature` of", "stacked on `air_temperature`"]);
    assert_has(&twin("step_a.nc --variable layers").warnings, &["add --where depth=5"]);
    assert_eq!(twin("step_a.nc step_b.nc --variable layers --where depth=5").warnings, "");
}

#[test]
fn the_zeros_that_a_library_stores_for_formulas_are_no_values() {
    let sheet = |name: &str| read(&[sample("twins/formulas.xlsx")], &selection("").sheet(name));
    assert_refused(sheet("pending"), &["without a stored value in B1, B2"]);
    assert_eq!(sheet("computed").unwrap().shown(), "0 0 3 6");
}

#[test]
fn matlabs_newest_version_has_structs_and_cells_too() {
    let field = twin("struct73.mat --variable eeg.data");
    assert!(field.counts_up() && field.shape == [3, 4] && field.warnings.is_empty());
    assert_has(&twin("struct73.mat").warnings, &["`trials` was not", "cell array"]);
}

#[test]
fn a_series_in_netcdf_is_cut_like_a_table() {
    let days = twin("stations.nc --axes time.date,time.hour,name");
    assert!(days.counts_up());
    assert_eq!(days.labels, ["2020-01-01 2020-01-02", "0 8 16", "Ash Elm Fir Oak"]);
    let elm = twin("stations.nc --where name=Elm --axes ,time.date,time.hour");
    assert_eq!(elm.shown(), "1 5 9 13 17 21");
}

#[test]
fn every_container_gives_the_same_array() {
    let names = "growing.h5 version73.mat packed.mat struct.mat merged.xlsx same-f4.npy.gz \
                 same-hdf5.nc.gz same-long.xlsx.gz";
    for name in names.split_whitespace() {
        for memory in [1, 1000] {
            let path = sample("twins").join(name);
            let read = read(&[path.clone(), path], &selection("").memory(memory)).unwrap();
            assert_eq!(read.shape, [4, 3, 4], "{name}");
            assert!((0..48).all(|k| read.values[k] == (k % 24) as f64), "{name}");
        }
    }
    assert_eq!(
        twin("merged.xlsx").labels,
        ["North South", "1990 1991 1992", "00:30 01:30 02:30 03:30"]
    );
    assert_has(&twin("struct.mat").notes, &["`eeg.data` [2, 3, 4]", "--axes 2,0,1"]);
    assert_has(&twin("packed.mat struct.mat").warnings, &["`eeg.data` of", "stacked on `x`"]);
    assert_eq!(twin("packed.mat --axes 2,0,1").values[..4], [0.0, 4.0, 8.0, 12.0]);
    assert_eq!(twin("growing.h5 --axes ,1,2 --where 0=1").values[..2], [12.0, 13.0]);
}

#[test]
fn what_a_container_cannot_give_is_named() {
    assert_refused(read_in("twins", "cells.mat"), &["cell array", "cat(3"]);
    assert_refused(read_in("twins", "packed.mat --variable odd"), &["complex"]);
    assert_refused(read_in("twins", "half.h5"), &["`x` holds floats of neither"]);
    let filtered = read_in("twins", "lzf.h5").err().unwrap();
    assert!(filtered.contains("LZF") && !filtered.contains("damaged"), "{filtered}");
    assert_has(&filtered, &["import xarray", "lzf.h5\").drop_encoding()"]);
    for (start, name) in [
        (&b"GRIB\0\0\0\x02"[..], "GRIB"),
        (b"ARROW1\0\0", "Feather"),
        (b"RDX3\nX\n\0\0\0\x03", "R workspace"),
        (b"\x80\x04\x95\0", "pickle"),
        (b"\x72\x02\x01\0", "Stata"),
        (b"II*\0\x08", "TIFF"),
    ] {
        assert_refused(read_texts(&[start], ""), &[name]);
    }
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn zeros_may_follow_a_packed_file_and_other_bytes_may_not() {
    let table = gzipped(b"1.5,7\n3,4\n");
    assert_eq!(read_texts(&[[&table[..], &[0; 9000]].concat()], "").unwrap().shown(), "1.5 7 3 4");
    assert_refused(read_texts(&[[&table[..], b"5,6\n"].concat()], ""), &["not a valid gzip"]);
}

#[test]
fn what_unpacks_without_end_or_is_cut_off_is_refused() {
    // Of 1.2 GB, only the first 256 MB are unpacked.
    assert_refused(
        read_texts(&[gzipped(&vec![b'0'; 4_000_000]).repeat(300)], ""),
        &["would unpack to 25"],
    );
    let table = gzipped(b"1.5,7\n3,4\n");
    assert_refused(read_texts(&[&table[..table.len() - 6]], ""), &["not a valid gzip"]);
    assert_refused(read_texts(&[gzipped(&table)], ""), &["compressed twice"]);

    let mut tag = ZlibEncoder::new(Vec::new(), Compression::best());
    tag.write_all(&[14, 0, 0, 0, 0, 0, 0, 0xf0]).unwrap();
    let tag = tag.finish().unwrap();
    let matlab = fs::read(sample("twins/packed.mat")).unwrap();
    let lying = [&matlab[..128], &[15, 0, 0, 0, tag.len() as u8, 0, 0, 0], &tag].concat();
    assert_refused(read_texts(&[lying], ""), &["would unpack to 4026531840"]);
    assert_refused(read_texts(&[&matlab[..160]], ""), &["not a valid .mat"]);
}

#[test]
fn a_large_packed_array_is_read_from_its_copy() {
    let header = "{'descr': '|u1', 'fortran_order': False, 'shape': (3, 1000, 1000), }\n";
    let mut bytes = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    (0..3).for_each(|n| bytes.resize(bytes.len() + 1_000_000, n));
    let read = read_texts(&[gzipped(&bytes)], "--rows 9:9 --columns 0:1").unwrap();
    assert_eq!(read.shown(), "0 0 1 1 2 2");
}

#[test]
fn formats_without_a_safe_mark_are_known_by_their_name() {
    let folder = tempfile::tempdir().unwrap();
    for (name, start, advice) in
        [("x.rds", &b"A\n3\n262658\n"[..], "readRDS("), ("x.mat", &[0; 24], "version 4")]
    {
        let path = folder.path().join(name);
        fs::write(&path, start).unwrap();
        assert_refused(read(&[path], &selection("")), &[advice]);
    }
}
