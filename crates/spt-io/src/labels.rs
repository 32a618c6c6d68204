//! The order of labels.

/// Where a label stands on its axis, if it says: `1964`, `-4.5`, `60-64`, `110+`.
pub(crate) fn position(label: &str) -> Option<f64> {
    if let Ok(number) = label.parse::<f64>() {
        return Some(number).filter(|number| number.is_finite());
    }
    let digits = label.find(|c: char| !c.is_ascii_digit() && c != '.')?;
    label[..digits].parse().ok()
}

/// The indices of `labels` by position if every label has one, and else as they are.
pub(crate) fn order(labels: &[String]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..labels.len()).collect();
    if let Some(positions) =
        labels.iter().map(|label| position(label)).collect::<Option<Vec<f64>>>()
    {
        order.sort_by(|&a, &b| positions[a].total_cmp(&positions[b]));
    }
    order
}
