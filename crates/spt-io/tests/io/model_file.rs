use serde_json::json;
use spt_io::{Error, ModelFile, Problem, encode_npz};
use spt_linalg::{Grid, Side};
use spt_model::{Axis, Model};
use spt_testkit::{Case, for_seeds};

fn bytes(model: &Model) -> Vec<u8> {
    let mut bytes = Vec::new();
    ModelFile::encode(&mut bytes, model, &json!({ "note": 0.1 + 0.2 })).unwrap();
    bytes
}

#[test]
fn every_kind_of_band_comes_back_to_the_last_bit() {
    for_seeds(10, |case| {
        let grid = case.grid(1, 5);
        for covariance in case.raw_covariances(grid) {
            let rows = Axis::new(
                Some("År \"<".into()),
                Some((0..grid.rows()).map(|i| format!("{i}+")).collect()),
            );
            let model = Model::new(case.normals(grid.cells()), covariance)
                .unwrap()
                .with_axes(rows, Axis::default())
                .unwrap();
            let file = ModelFile::decode(&bytes(&model)).unwrap();
            assert_eq!(
                (file.model.mean(), file.model.covariance()),
                (model.mean(), model.covariance())
            );
            Side::BOTH
                .into_iter()
                .for_each(|side| assert_eq!(file.model.axis(side), model.axis(side)));
            assert_eq!(file.fit["note"], 0.1 + 0.2);
        }
    });
}

#[test]
fn no_cut_or_flipped_byte_is_misread() {
    let model = Model::from(Case::new(0).raw_covariances(Grid::new(2, 3).unwrap()).remove(0));
    let whole = bytes(&model);
    for at in 0..whole.len() {
        assert!(ModelFile::decode(&whole[..at]).is_err(), "cut at {at}");
        let mut flipped = whole.clone();
        flipped[at] ^= 0x14;
        if let Ok(file) = ModelFile::decode(&flipped) {
            assert_eq!(file.model.covariance(), model.covariance(), "flipped at {at}");
        }
    }
}

#[test]
fn a_newer_version_is_refused_by_name() {
    let mut bytes = Vec::new();
    encode_npz(&mut bytes, &[], &[("model.json", br#"{"format_version": 7, "band": {"new": 1}}"#)])
        .unwrap();
    assert!(matches!(
        ModelFile::decode(&bytes),
        Err(Error::Bytes(problem)) if matches!(*problem, Problem::NewerModel { found: 7, known: 2 })
    ));
}
