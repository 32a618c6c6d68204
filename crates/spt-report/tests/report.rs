//! The page of a model.

use spt::{Axis, BandKind, Bandwidth, Estimator, Fit, Fitted, Grid, Model, linalg::faer::Mat};
use spt_report::{Heatmap, LinePlot, Series, report};
use spt_testkit::Case;

#[test]
fn labels_stay_text_for_every_kind_of_band() {
    let surfaces = Case::new(0).surfaces(Grid::new(5, 6).unwrap(), 30);
    let hostile =
        |size| Axis::new(Some("<b>&\"\u{1}".into()), Some(vec!["</svg><b>".into(); size]));
    for &kind in BandKind::ALL {
        let fit = Fit::new(
            Estimator::new()
                .band(kind)
                .bandwidth(Bandwidth::Fixed(if kind == BandKind::Diagonal { 1 } else { 2 })),
        );
        let html =
            report(&fit.with_axes(hostile(5), hostile(6)).run(&surfaces).unwrap(), "<script>")
                .unwrap()
                .html();
        assert!(
            !html.contains("<b>")
                && !html.contains("<script")
                && !html.contains('\u{1}')
                && html.contains("&lt;b&gt;&amp;")
        );
        assert_eq!((html.matches("<svg").count(), html.matches("</svg>").count()), (11, 11));
        assert!(html.split("href=\"").skip(1).all(|target| target.starts_with("data:")));
    }
}

#[test]
fn degenerate_models_and_values_are_drawn() {
    for (rows, columns) in [(1, 1), (1, 4), (2, 2)] {
        for covariance in Case::new(1).raw_covariances(Grid::new(rows, columns).unwrap()) {
            assert!(
                !report(&Fitted::from(Model::from(covariance)), "m")
                    .unwrap()
                    .html()
                    .contains("NaN")
            );
        }
    }
    for value in [0.0, f64::NAN, 1e-200, -1e200] {
        let map = Heatmap::new("", "", Mat::from_fn(2, 2, |i, _| value * (1 + i) as f64).as_ref());
        let line = LinePlot::new("", "", "").series(Series::line("", [(0.0, value), (1.0, value)]));
        for figure in [
            map.draw(),
            map.logarithmic(true).draw(),
            line.draw(),
            line.logarithmic(true, true).draw(),
        ] {
            assert!(figure.svg().trim_end().ends_with("</svg>") && !figure.svg().contains("NaN"));
        }
    }
}

#[test]
fn a_map_of_a_million_cells_of_noise_is_small() {
    // A page has five maps.
    assert!(
        Heatmap::new("", "", Case::new(0).matrix(1000, 1000).as_ref()).draw().svg().len() < 200_000
    );
}

#[test]
fn an_expansion_has_its_scree_plot_and_keeps_labels_as_text() {
    let surfaces = Case::new(0).surfaces(Grid::new(5, 6).unwrap(), 30);
    let hostile = |size| Axis::new(Some("<b>".into()), Some(vec!["</svg><b>".into(); size]));
    for (terms, figures) in [(1, 4), (25, 14)] {
        let expanded = spt::Expanded::new(surfaces.view(), terms, &Default::default()).unwrap();
        assert!(expanded.clone().with_axes(hostile(5), hostile(5)).is_err());
        let labelled = expanded.with_axes(hostile(5), hostile(6)).unwrap();
        let html = spt_report::expansion_report(&labelled, "<script>").html();
        assert!(html.contains("Scree plot") && !html.contains("<b>") && !html.contains("<script"));
        assert_eq!(html.matches("</svg>").count(), figures);
        assert_eq!(html.matches("<tr>").count(), 1 + terms);
    }
}
