//! Ordinary files that are easy to misread. The figures are those of netCDF4, h5py, SciPy or pandas.

use spt_io::{Decimal, Selection};

use crate::support::{Read, assert_has, assert_refused, read, read_in, sample};

#[track_caller]
fn case(line: &str) -> Read {
    read_in("cases", line).unwrap()
}

#[track_caller]
fn quiet(line: &str) -> Read {
    let read = case(line);
    assert_eq!(read.warnings, "", "{line}");
    read
}

#[track_caller]
fn refused(line: &str, parts: &[&str]) {
    assert_refused(read_in("cases", line), parts);
}

#[test]
fn an_exact_match_of_case_wins() {
    assert_eq!(quiet("lifetable --variable Lx").values[..2], [501.0, 562.0]);
    assert_eq!(quiet("lifetable --variable lx").values[..2], [1096.0, 1085.0]);
    refused("lifetable --variable LX", &["two columns"]);
}

#[test]
fn packing_follows_the_conventions() {
    for (name, mean, gaps) in [
        ("valid_range_unpacked_some.nc", 2.90, 0),
        ("byte_range_0_255.nc", 80.633, 0),
        ("unsigned_unwritten.nc", 15.135, 40),
        ("unsigned_false.nc", -0.671, 0),
        ("anomalies.nc --ignore-valid-range", 0.0, 0),
    ] {
        let read = quiet(name);
        assert!((read.mean() - mean).abs() < 0.005 && read.gaps() == gaps, "{name}");
    }
    assert_has(&case("anomalies.nc").warnings, &["valid_range", "57 %", "--ignore-valid-range"]);
}

#[test]
fn times_are_dates_in_their_calendar() {
    let days = quiet("z_a.nc z_b.nc --axes member,time,x");
    assert_eq!(
        days.labels[1],
        (1..=6).map(|day| format!("2000-01-0{day}")).collect::<Vec<_>>().join(" ")
    );
    let years = quiet("utc_range.nc --axes member,time,x --rows 2000:2005");
    assert!(years.shape[1] == 220 && years.labels[1].ends_with("2005-12-30"));
    assert_eq!(
        quiet("day360_a.nc day360_b.nc --axes member,time,x").labels[1],
        "2001-02-26 2001-02-27 2001-02-28 2001-02-29 2001-02-30 2001-03-01 2001-03-02"
    );
    let hours = quiet("float32_time.nc --axes member,time,x --rows 2000-01-01 05:2000-01-01 05");
    assert_eq!(hours.labels[1], "2000-01-01 05:00:00");
    assert_eq!(quiet("time_of_day.xlsx").labels[2], "00:00 01:00 02:00 03:00 04:00");
}

#[test]
fn longitudes_wrap() {
    for range in ["-20:40", "340:40", "20W:40E", "-25:45"] {
        let read = quiet(&format!("lon_0_360.nc --columns {range}"));
        assert!(read.labels[2] == "340 350 0 10 20 30 40", "{range}");
        assert!((read.moment() - 23_410.296_883).abs() < 1e-5, "{range}");
    }
    let both = case("lon_conventions");
    assert_has(&both.warnings, &["labels differ", "-144 from 216"]);
    assert_eq!(both.values[60..63], case("lon_conventions/b.nc").values[2..5]);
}

#[test]
fn files_that_do_not_belong_together_are_named() {
    refused("mixed_variables", &["tas [K]", "pr [kg m-2 s-1]"]);
    refused("mixed_hmd", &["Death rates", "Deaths"]);
    refused("hmd_5x1_1x1", &["labels differ", "1, 2, 3", "1-4, 5-9"]);
    assert_has(&case("overlap").warnings, &["occurs twice (2000-01-03, 2000-01-04)"]);
}

#[test]
fn guesses_and_likely_slips_give_warnings() {
    assert_has(&case("long_trial_channel_time.csv").warnings, &["--axes trial,channel,time"]);
    assert_eq!(case("long_trial_channel_time.csv --axes trial,channel,time").shape, [6, 4, 5]);
    assert_has(&case("wide_case_typo.csv").warnings, &["`Aland` and `ALAND` look alike"]);
    assert_has(&case("wide_total.csv").warnings, &["`Total`", "--columns"]);
    assert_eq!(quiet("long_sentinel.csv --gap -9999").gaps(), 7);
}

#[test]
fn workbooks_keep_their_numbers() {
    refused("formula_no_cache.xlsx", &["`Bland`", "formula without a stored value in C3"]);
    let comma = Selection::new().decimal(Decimal::Comma);
    let numbers = read(&[sample("cases/numbers.xlsx")], &comma).unwrap();
    assert_eq!(numbers.values[..3], [1.131, 1.131, 1.641]);
}

#[test]
fn one_stack_reads_the_same_from_every_layout() {
    for line in [
        "wide_three_keys.csv",
        "wide_months.csv",
        "wide_total.csv --columns 60:64",
        "long_two_sexes.csv --where Sex=F",
        "ages_Y8_Y12.csv",
        "long.csv.gz",
        "stack.mat",
    ] {
        let read = quiet(line);
        assert!(read.shape == [6, 4, 5] && (read.moment() - 299.823).abs() < 1e-9, "{line}");
    }
    let eurostat = quiet("eurostat.tsv --axes geo,TIME_PERIOD,age");
    assert!(eurostat.values[0].is_nan());
    assert_eq!(eurostat.values[1..], case("stack.mat").values[1..]);
    let fertility = quiet("hfd");
    assert_eq!(fertility.shape, [3, 4, 5]);
    assert_eq!((&*fertility.labels[2], fertility.values[1]), ("12- 13 14 15 16+", 0.0818));
}

#[test]
fn a_spare_key_is_named_and_can_be_fixed_or_joined() {
    refused(
        "long_two_sexes.csv",
        &["`Sex` (F, M)", "--where Sex=F", "--axes Country+Sex,Year,Age"],
    );
    assert_eq!(quiet("long_two_sexes.csv --axes Sex+Country,Year,Age").shape, [12, 4, 5]);
    refused("levels.nc", &["`level` (850, 500, 250)", "--where level=850"]);
    assert!((quiet("levels.nc --where level=500.0").moment() + 3.776_253_446_8).abs() < 1e-9);
    let joined = quiet("levels.nc --axes level+time,lat,lon");
    assert_eq!(joined.values[120..240], case("levels.nc --where level=500").values);
    refused("helper_variable.nc", &["`time_vectors` (time, ts, lat, lon)", "--variable tas"]);
    let load = quiet("hourly.csv --axes time.week,time.weekday,time.hour");
    assert_eq!((load.shape, load.values), (vec![4, 7, 24], case("hourly.csv").values));
}

#[test]
fn sound_files_with_quirks_are_read() {
    for (name, moment) in [
        ("latin1_units.nc", -9.766_822_861_6),
        ("text_missing_value.nc", -9.766_822_861_6),
        ("coord_outside_range.nc", -9.766_822_861_6),
        ("zstd.nc", -9.766_822_861_6),
        ("maxshape.h5", 6.735_140_487_6),
    ] {
        assert!((case(name).moment() - moment).abs() < 1e-9, "{name}");
    }
    assert_eq!(case("latin1_units.nc").units.unwrap(), "°C");
    assert_eq!(case("coord_outside_range.nc").labels[2], "-20 -10 0 10 20");
}

#[test]
fn what_is_not_read_is_named() {
    refused("object_beside_2d.npz", &["`stack`", "Python objects"]);
    refused("stack.rds", &["R data file", "readRDS("]);
    refused("long.parquet", &["Parquet", "read_parquet("]);
}
