//! One way to label a dimension.

use std::{collections::HashMap, hash::Hash};

use unicode_normalization::UnicodeNormalization;

use super::date_part::DatePart;
use crate::{
    labels::{self, scale::Scale},
    stack::Coordinate,
};

/// What options call a header that has no name.
pub(crate) const HEADER: &str = "header";

/// For each entry of a dimension, a number below `size`. Each such number occurs.
#[derive(Clone)]
pub(super) struct Codes {
    pub of: Vec<usize>,
    pub size: usize,
}

impl Codes {
    pub fn constant(length: usize) -> Self {
        Self { of: vec![0; length], size: 1 }
    }

    /// The values' ranks, and the distinct values in order.
    pub fn ranks<T: Ord + Copy>(values: &[T]) -> (Self, Vec<T>) {
        let mut distinct = values.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let of = values.iter().map(|value| distinct.partition_point(|own| own < value)).collect();
        (Self { of, size: distinct.len() }, distinct)
    }

    /// Numbers in the order first seen, and the distinct values.
    fn interned<T: Hash + Eq + Clone>(values: impl Iterator<Item = T>) -> (Self, Vec<T>) {
        let mut numbers = HashMap::new();
        let mut distinct = Vec::new();
        let number = |value: T| {
            *numbers.entry(value).or_insert_with_key(|value| {
                distinct.push(value.clone());
                distinct.len() - 1
            })
        };
        let of = values.map(number).collect();
        (Self { of, size: distinct.len() }, distinct)
    }

    /// The ranks of the pairs of both codes.
    pub fn refined(self, other: &Self) -> Self {
        if self.size == 1 {
            return other.clone();
        }
        if other.size == 1 {
            return self;
        }
        let pairs = self.of.iter().copied().zip(other.of.iter().copied());
        let possible = self.size.saturating_mul(other.size);
        if possible > 4 * self.of.len() {
            return Self::ranks(&pairs.collect::<Vec<_>>()).0;
        }
        // On a grid most pairs occur, so counting them is faster than sorting.
        let places = pairs.map(|(own, second)| own * other.size + second);
        let mut ranks = vec![0; possible];
        places.clone().for_each(|place| ranks[place] = 1);
        let mut size = 0;
        for rank in &mut ranks {
            size += std::mem::replace(rank, size);
        }
        Self { of: places.map(|place| ranks[place]).collect(), size }
    }

    /// For each code, its first entry.
    pub fn firsts(&self) -> Vec<usize> {
        let mut firsts = vec![0; self.size];
        self.of.iter().enumerate().rev().for_each(|(entry, &code)| firsts[code] = entry);
        firsts
    }

    /// Each entry whose code came before, after the first entry with that code.
    pub fn repeats(&self) -> impl Iterator<Item = (usize, usize)> {
        let firsts = self.firsts();
        let pairs = self.of.iter().enumerate().map(move |(entry, &code)| (firsts[code], entry));
        pairs.filter(|(first, entry)| first != entry)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// A coordinate, whose spelling and order are final.
    Stored,
    /// A table's text, to be respelled and sorted if it makes an axis.
    Written,
    /// A part of the dates of the key with this index.
    Part(usize, DatePart),
}

#[derive(Clone)]
pub(crate) struct Key {
    pub name: Option<String>,
    pub(super) dimension: usize,
    /// By code.
    pub(super) labels: Option<Vec<String>>,
    pub(super) codes: Codes,
    pub(super) origin: Origin,
    /// Whether it merely accompanies the others, as a second measurement or a station's height does.
    pub auxiliary: bool,
    pub coordinate: Coordinate,
}

impl Key {
    /// With one label for each index, or none.
    pub fn stored(
        name: Option<String>,
        dimension: usize,
        length: usize,
        labels: Option<Vec<String>>,
    ) -> Self {
        let codes = Codes { of: (0..length).collect(), size: length };
        let coordinate = Coordinate::default();
        Self {
            name,
            dimension,
            labels,
            codes,
            origin: Origin::Stored,
            auxiliary: false,
            coordinate,
        }
    }

    /// With one field for each index. Equal fields are one label, however Unicode encodes them.
    pub fn written<'a>(
        name: Option<String>,
        dimension: usize,
        fields: impl Iterator<Item = &'a str>,
    ) -> Self {
        let (codes, distinct) = Codes::interned(fields);
        let labels: Vec<String> = distinct.into_iter().map(String::from).collect();
        let composed = (!labels.iter().all(|label| label.is_ascii()))
            .then(|| labels.iter().map(|label| label.nfc().collect()).collect::<Vec<String>>());
        let mut key = Self::stored(name, dimension, 0, Some(labels));
        key.codes = codes;
        key.origin = Origin::Written;
        if let Some(composed) = composed {
            key.merge(&composed);
        }
        key
    }

    /// A second key of a dimension, whose labels may repeat.
    pub fn into_auxiliary(mut self) -> Self {
        if let Some(labels) = self.labels.clone() {
            self.merge(&labels);
        }
        Self { auxiliary: true, ..self }
    }

    /// The number of its labels.
    pub fn size(&self) -> usize {
        self.codes.size
    }

    /// Empty without labels.
    pub fn labels(&self) -> &[String] {
        self.labels.as_deref().unwrap_or_default()
    }

    /// A key of a long table repeats, since each of its labels meets several of the other keys'.
    pub fn repeats(&self) -> bool {
        2 * self.size() <= self.codes.of.len()
    }

    /// Whether no two entries of their one dimension have the same labels under all these keys.
    pub fn tell_apart<'a>(keys: impl Iterator<Item = &'a Key>) -> bool {
        let joint = keys.map(|key| key.codes.clone()).reduce(|joint, own| joint.refined(&own));
        joint.is_some_and(|joint| joint.size == joint.of.len())
    }

    /// What options call it.
    pub fn title(&self) -> String {
        match (&self.name, &self.labels) {
            (Some(name), _) => name.clone(),
            (None, Some(_)) if self.dimension > 0 => HEADER.into(),
            (None, _) => self.dimension.to_string(),
        }
    }

    pub(super) fn label_at(&self, entry: usize) -> String {
        let code = self.codes.of[entry];
        self.labels().get(code).cloned().unwrap_or_else(|| code.to_string())
    }

    /// Its title with its labels, for a message.
    pub(super) fn described(&self) -> String {
        match &self.labels {
            Some(labels) => format!("`{}` ({})", self.title(), labels::listed(labels)),
            None => format!("`{}` (length {})", self.title(), self.size()),
        }
    }

    /// The scale of its labels, once respelled.
    pub(super) fn scale(&self) -> Option<Scale> {
        // Only dates fail to be respelled.
        let Ok(labels) = labels::respelled(self.labels()) else { return Some(Scale::Plain) };
        let placed: Vec<_> = labels.iter().filter(|own| !labels::scale::is_summary(own)).collect();
        Scale::of(&placed).filter(|_| !placed.is_empty() || labels.is_empty()).map(|found| found.0)
    }

    /// Makes one label of those whose `forms` are equal.
    pub(super) fn merge(&mut self, forms: &[String]) {
        let (merged, _) = Codes::interned(forms.iter());
        self.recode(&merged.of, &merged.firsts());
    }

    /// Puts the labels in this order.
    pub(super) fn sort(&mut self, order: &[usize]) {
        let mut ranks = vec![0; order.len()];
        order.iter().enumerate().for_each(|(rank, &code)| ranks[code] = rank);
        self.recode(&ranks, order);
    }

    pub(super) fn restrict(&mut self, entries: &[usize]) {
        let kept: Vec<usize> = entries.iter().map(|&entry| self.codes.of[entry]).collect();
        let (codes, survivors) = Codes::ranks(&kept);
        self.codes = codes;
        self.keep_labels(&survivors);
    }

    fn recode(&mut self, new_of_old: &[usize], old_of_new: &[usize]) {
        self.codes.of.iter_mut().for_each(|code| *code = new_of_old[*code]);
        self.codes.size = old_of_new.len();
        self.keep_labels(old_of_new);
    }

    fn keep_labels(&mut self, codes: &[usize]) {
        if let Some(labels) = &mut self.labels {
            *labels = codes.iter().map(|&code| std::mem::take(&mut labels[code])).collect();
        }
    }
}
