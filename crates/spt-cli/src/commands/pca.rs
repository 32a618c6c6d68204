use std::{
    fmt::{self, Write},
    path::PathBuf,
};

use serde_json::json;
use spt::{
    Monitor, Side,
    io::{NamedArray, encode_npz},
    linalg::dense,
    options::PredictOptions,
};

use crate::{
    failure::{About, Failure, Outcome},
    files,
    input::{self, Choice, Scale},
    terminal::Report,
    values::{self, OrAuto},
};

#[derive(clap::Args)]
pub struct Arguments {
    /// A model file
    model: PathBuf,
    /// Surfaces to compute the scores of
    data: Vec<PathBuf>,
    /// How many components, for rows and for columns [default: enough for 90 % of the variance]
    #[arg(long, value_name = "I,J", value_parser = values::components)]
    components: Option<[usize; 2]>,
    /// The ridge with which gaps are predicted, as in `spt predict`
    #[arg(long, value_name = "auto|R", default_value = "auto", value_parser = values::ridge)]
    ridge: OrAuto<f64>,
    /// Where to write the eigenvalues, their shares, the eigenvectors and the scores
    #[arg(short, long, value_name = "FILE.npz", value_parser = values::output(&["npz"]))]
    output: Option<PathBuf>,
    #[command(flatten)]
    choice: Choice,
}

impl Arguments {
    pub fn run(self, monitor: &Monitor) -> Outcome<Report> {
        let options = PredictOptions { ridge: self.ridge.0, ..PredictOptions::default() };
        let predict = options.check().map_err(Failure::usage)?.prepare(monitor.clone());
        files::check(&self.output, self.data.iter().chain([&self.model]))?;
        let model = input::model(&self.model)?.model;
        let components = model.covariance().components()?;
        let counts = self.components.unwrap_or_else(|| components.needed_for(0.9));
        let vectors = components.leading(counts).about(self.model.display())?;

        let mut text = String::new();
        let mut json = json!({ "components": counts });
        let mut arrays = Vec::new();
        for ((side, count), vectors) in Side::BOTH.into_iter().zip(counts).zip(vectors) {
            let values = &components.eigenvalues(side)[..count];
            let shares = &components.shares(side)[..count];
            write_table(&mut text, side, values, shares)?;
            json[format!("{side}_eigenvalues")] = json!(values);
            json[format!("{side}_shares")] = json!(shares);
            arrays.push((format!("{side}_eigenvalues"), vec![count], values.to_vec()));
            arrays.push((format!("{side}_shares"), vec![count], shares.to_vec()));
            arrays.push((
                format!("{side}_eigenvectors"),
                vec![vectors.nrows(), count],
                dense::row_major(vectors),
            ));
        }

        let mut labels = json!({ "rows": model.axis(Side::Rows).labels(), "columns": model.axis(Side::Columns).labels() });
        if !self.data.is_empty() {
            let data = self.choice.open_for(&model, &self.data, Scale::of(&model))?;
            let surfaces = data.load()?;
            labels["surfaces"] = json!(data.surface_axis().labels());
            let scores = predict.scores(&model, &components, surfaces.view(), counts);
            let scores = scores.about(input::name(&self.data))?;
            let rest = if self.output.is_some() { "" } else { "; -o or --json gives them" };
            writeln!(
                text,
                "Computed {} x {} scores for {}{rest}",
                counts[0],
                counts[1],
                input::stack(&surfaces)
            )?;
            json["scores"] = scores
                .view()
                .iter()
                .map(|table| json!(table.chunks(counts[1]).collect::<Vec<_>>()))
                .collect();
            arrays.push((
                "scores".into(),
                vec![scores.count(), counts[0], counts[1]],
                scores.into_values(),
            ));
        }
        let arrays: Vec<NamedArray<'_>> =
            arrays.iter().map(|(name, shape, values)| (&**name, &**shape, &**values)).collect();
        files::write(&[(self.output.as_ref(), &|out| {
            encode_npz(out, &arrays, &[("labels.json", labels.to_string().as_bytes())])
        })])?;
        json["labels"] = labels;
        Ok(Report::new(text, json))
    }
}

fn write_table(text: &mut String, side: Side, eigenvalues: &[f64], shares: &[f64]) -> fmt::Result {
    let heading = side.pick("Rows", "Columns");
    writeln!(text, "{heading:<8}{:>12}{:>10}{:>12}", "eigenvalue", "share", "cumulative")?;
    for (k, (value, share)) in eigenvalues.iter().zip(shares).enumerate() {
        let percent = 100.0 * share;
        let cumulative = 100.0 * shares[..=k].iter().sum::<f64>();
        writeln!(text, "{:>7} {value:>12.4e}{percent:>8.1} %{cumulative:>10.1} %", k + 1)?;
    }
    Ok(())
}
