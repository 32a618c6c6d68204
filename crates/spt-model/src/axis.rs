/// What the rows or the columns of a grid stand for. The default has no name and no labels.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Axis {
    name: Option<String>,
    labels: Option<Vec<String>>,
}

impl Axis {
    /// An axis with a name such as `Year`, and one label per row or column.
    pub fn new(name: Option<String>, labels: Option<Vec<String>>) -> Self {
        Self { name, labels }
    }

    /// The name, if the data gave one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The labels, if the data gave any.
    pub fn labels(&self) -> Option<&[String]> {
        self.labels.as_deref()
    }

    /// The label at `index`, or else the index itself.
    pub fn label(&self, index: usize) -> String {
        self.labels()
            .and_then(|labels| labels.get(index))
            .map_or_else(|| index.to_string(), String::clone)
    }
}
