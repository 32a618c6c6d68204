//! The arguments of a call, and the checks of their types. `spt` checks their values.

use crate::failure::{Failure, Outcome};

/// An R value. Numbers stay in R's memory, behind an `N`.
pub enum Value<N> {
    Null,
    Flag(bool),
    Numbers(N),
    /// `None` is `NA`.
    Texts(Vec<Option<String>>),
    Bytes(Vec<u8>),
    List(Vec<(String, Value<N>)>),
    /// What no argument may be.
    Other,
}

pub type Borrowed<'a> = Value<&'a [f64]>;

impl<N> Value<N> {
    pub fn map<'a, M>(&'a self, numbers: &impl Fn(&'a N) -> M) -> Value<M> {
        match self {
            Self::Null => Value::Null,
            Self::Flag(flag) => Value::Flag(*flag),
            Self::Numbers(own) => Value::Numbers(numbers(own)),
            Self::Texts(texts) => Value::Texts(texts.clone()),
            Self::Bytes(bytes) => Value::Bytes(bytes.clone()),
            Self::List(entries) => Value::List(
                entries.iter().map(|(name, value)| (name.clone(), value.map(numbers))).collect(),
            ),
            Self::Other => Value::Other,
        }
    }
}

/// A type that an argument can have.
pub trait Argument<'a>: Sized {
    /// What the user must give.
    const EXPECTED: &'static str;

    fn read(value: &'a Borrowed<'a>) -> Option<Self>;
}

/// A named list.
#[derive(Clone, Copy)]
pub struct Arguments<'a>(&'a [(String, Borrowed<'a>)]);

impl<'a> Arguments<'a> {
    pub fn new(entries: &'a [(String, Borrowed<'a>)]) -> Self {
        Self(entries)
    }

    pub fn entries(self) -> &'a [(String, Borrowed<'a>)] {
        self.0
    }

    /// `NULL` if it was not given.
    pub fn value(self, name: &str) -> &'a Borrowed<'a> {
        self.0.iter().find(|(own, _)| own == name).map_or(&Value::Null, |(_, value)| value)
    }

    pub fn is_null(self, name: &str) -> bool {
        matches!(self.value(name), Value::Null)
    }

    pub fn get<T: Argument<'a>>(self, name: &str) -> Outcome<T> {
        T::read(self.value(name)).ok_or_else(|| Failure::must_be(name, T::EXPECTED))
    }

    pub fn optional<T: Argument<'a>>(self, name: &str) -> Outcome<Option<T>> {
        (!self.is_null(name)).then(|| self.get(name)).transpose()
    }

    /// `None` for `"auto"`.
    pub fn or_auto<T: Argument<'a>>(self, name: &str) -> Outcome<Option<T>> {
        match self.get(name) {
            Ok("auto") => Ok(None),
            _ => self
                .optional(name)
                .map_err(|_| Failure::must_be(name, &format!("\"auto\" or {}", T::EXPECTED))),
        }
    }

    /// The value that goes with the name given, if one was.
    pub fn named<T: Copy>(self, name: &str, table: &[(&str, T)]) -> Outcome<Option<T>> {
        let Some(given) = self.optional::<&str>(name)? else { return Ok(None) };
        let found = table.iter().find(|(own, _)| *own == given).map(|(_, value)| *value);
        found.map(Some).ok_or_else(|| {
            let names: Vec<&str> = table.iter().map(|(own, _)| *own).collect();
            Failure::must_be(name, &format!("one of {}", names.join(", ")))
        })
    }
}

/// R's integers end here, and so do the dimensions of its arrays.
fn whole(number: f64) -> Option<usize> {
    (number.fract() == 0.0 && (0.0..=f64::from(i32::MAX)).contains(&number))
        .then_some(number as usize)
}

macro_rules! argument {
    ($type:ty, $expected:literal, $pattern:pat => $read:expr) => {
        impl<'a> Argument<'a> for $type {
            const EXPECTED: &'static str = $expected;

            fn read(value: &'a Borrowed<'a>) -> Option<Self> {
                let $pattern = value else { return None };
                $read
            }
        }
    };
}

argument!(bool, "TRUE or FALSE", Value::Flag(flag) => Some(*flag));
argument!(f64, "one number", Value::Numbers([number]) => Some(*number));
argument!(usize, "one whole number from 0 to 2147483647", Value::Numbers([number]) => whole(*number));
argument!([usize; 2], "two whole numbers, for the rows and the columns",
    Value::Numbers([rows, columns]) => Some([whole(*rows)?, whole(*columns)?]));
argument!(&'a [f64], "numbers", Value::Numbers(numbers) => Some(numbers));
argument!(&'a str, "one string",
    Value::Texts(texts) => texts.first().filter(|_| texts.len() == 1)?.as_deref());
argument!(Vec<String>, "strings without NA", Value::Texts(texts) => texts.iter().cloned().collect());
argument!(&'a [u8], "a model of sptcov", Value::Bytes(bytes) => Some(bytes));
argument!(Arguments<'a>, "a list", Value::List(entries) => Some(Arguments(entries)));
