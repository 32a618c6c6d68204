//! Too few surfaces to compare methods on.

use spt::{Bandwidth, Estimator, Fit, Grid};
use spt_testkit::Case;

use crate::likelihood::likelihood;

#[test]
fn auto_fits_without_a_comparison_and_says_so() {
    for count in [2, 3] {
        let surfaces = Case::new(0).field(Grid::new(6, 7).unwrap(), count, 1.0, 0.3);
        let banded = Fit::new(Estimator::new().bandwidth(Bandwidth::Fixed(2)));
        for (asked, expected) in [(Fit::default(), likelihood()), (banded.clone(), banded)] {
            let found = asked.auto(true).run(&surfaces).unwrap();
            assert_eq!(
                found.model.covariance(),
                expected.run(&surfaces).unwrap().model.covariance()
            );
            assert!(
                found.record.unwrap().warnings.last().unwrap().contains("nothing was compared")
            );
        }
        let refusal = Fit::default().compare(&surfaces).unwrap_err().to_string();
        assert!(refusal.starts_with("comparing methods needs at least 4"), "{refusal}");
    }
}
