//! Components as text and as JSON.

use std::fmt;

use serde::{Serialize, Serializer};
use serde_json::json;

use super::{Kind, Pca};
use crate::number::{percent, readable};

impl Serialize for Pca {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut keys = json!({ "share": self.share() });
        if let Kind::Factors { counts, .. } = self.kind {
            keys["components"] = json!(counts);
        }
        for (name, _, values) in self.arrays().into_iter().filter(|(_, shape, _)| shape.len() == 1)
        {
            keys[name] = json!(values);
        }
        keys.serialize(serializer)
    }
}

impl fmt::Display for Pca {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let headings: &[&str] = match self.kind {
            Kind::Factors { .. } => &["Rows", "Columns"],
            Kind::Whole(_) => &["Whole"],
        };
        for (heading, arrays) in headings.iter().zip(self.arrays().chunks(3)) {
            let ((.., values), (.., shares)) = (&arrays[0], &arrays[1]);
            writeln!(f, "{heading:<8}{:>12}{:>10}{:>12}", "eigenvalue", "share", "cumulative")?;
            let mut cumulative = 0.0;
            for (k, (&value, &share)) in values.iter().zip(shares).enumerate() {
                cumulative += share;
                let (share, cumulative) = (percent(share), percent(cumulative));
                writeln!(f, "{:>7} {:>12}{share:>10}{cumulative:>12}", k + 1, readable(value))?;
            }
        }
        let count = self.shape().cells();
        let subject =
            if count == 1 { "The score holds".into() } else { format!("The {count} scores hold") };
        writeln!(f, "{subject} {} of the whole variance", percent(self.share()))
    }
}
