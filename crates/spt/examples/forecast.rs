//! Fits the death rates of 186 countries, and forecasts those of Chile in 2020.

use std::{error::Error, path::Path};

use spt::{Dataset, Estimator, Fit, Method, Predict, Selection, Side};

fn main() -> Result<(), Box<dyn Error>> {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../datasets/death-rates.csv");
    let data = Dataset::open(&[file], &Selection::new().log(true))?;
    let countries = data.surface_axis();
    let is_chile = |index: usize| countries.label(index) == "Chile";
    let logarithms = data.load()?;

    // `describing` takes the labels from the file, and tells the model that it has logarithms.
    let fit = Fit::new(Estimator::new().method(Method::Likelihood)).describing(&data);
    let fitted = fit.run(&logarithms.view().select(|index| !is_chile(index)))?;
    println!("{}", fitted.summary()?);

    // The model takes and gives rates. A gap is NaN, and 2020 is the last row.
    let model = fitted.model;
    let observed = model.to_data_scale(logarithms.view().select(is_chile));
    let last_row = model.grid().cells() - model.grid().columns();
    let mut past = observed.clone();
    past.values_mut()[last_row..].fill(f64::NAN);
    let forecast = Predict::new().sd(true).run(&model, past.view())?;
    let deviations = forecast.sd.ok_or("standard deviations were asked for")?;

    println!("{:>6}{:>10}{:>21}{:>10}", "age", "forecast", "95 % interval", "observed");
    let mut covered = 0;
    for cell in last_row..model.grid().cells() {
        let age = model.axis(Side::Columns).label(cell - last_row);
        let rate = forecast.surfaces.values()[cell];
        let factor = (1.96 * deviations.values()[cell]).exp();
        let [low, high] = [rate / factor, rate * factor];
        let truth = observed.values()[cell];
        println!("{age:>6}{rate:>10.5}{low:>10.5} to {high:.5}{truth:>10.5}");
        covered += usize::from((low..high).contains(&truth));
    }
    assert!(covered >= 17, "the intervals hold only {covered} of the 20 true rates");
    Ok(())
}
