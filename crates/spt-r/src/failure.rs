//! Why a command failed, in R's words.

use spt::options::Refusal;

use crate::wording;

pub type Outcome<T> = Result<T, Failure>;

/// The message of an R error.
pub struct Failure(String);

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub fn must_be(argument: &str, expected: &str) -> Self {
        Self(format!("`{argument}` must be {expected}"))
    }

    pub fn refused(refusal: Refusal) -> Self {
        Self(refusal.worded(&wording::InR))
    }

    pub fn into_message(self) -> String {
        self.0
    }
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self(wording::respelled(&error.to_string()))
    }
}
