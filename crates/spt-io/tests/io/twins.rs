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
    for (start, name) in [
        (&b"GRIB\0\0\0\x02"[..], "GRIB"),
        (b"ARROW1\0\0", "Feather"),
        (b"RDX3\nX\n\0\0\0\x03", "R workspace"),
        (b"\x80\x04\x95\0", "pickle"),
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
