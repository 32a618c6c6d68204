//! The kinds of pass, one to a file.

pub(crate) mod contractions;
pub(crate) mod copies;
pub(crate) mod corner_counts;
pub(crate) mod mean;
pub(crate) mod observed_pairs;
pub(crate) mod quadratic_forms;
pub(crate) mod rotated;
pub(crate) mod second_moments;
pub(crate) mod squares;
pub(crate) mod thin_traces;
pub(crate) mod weighted_trace;

use serde::{Deserialize, Serialize};

use crate::reading::summand::Summand;

macro_rules! any_summand {
    ($($module:ident::$kind:ident,)*) => {
        /// One of the summands. Unlike a trait object, it can be sent to another process.
        #[derive(Clone, Debug, Serialize, Deserialize)]
        pub(crate) enum AnySummand {
            $($kind($module::$kind),)*
        }

        impl AnySummand {
            pub fn get(&self) -> &dyn Summand {
                match self {
                    $(Self::$kind(summand) => summand,)*
                }
            }
        }

        $(impl From<$module::$kind> for AnySummand {
            fn from(summand: $module::$kind) -> Self {
                Self::$kind(summand)
            }
        })*
    };
}

any_summand! {
    mean::Mean,
    copies::Copies,
    squares::Squares,
    rotated::Ascent,
    rotated::WhitenedImages,
    second_moments::SecondMoments,
    quadratic_forms::QuadraticForms,
    weighted_trace::WeightedTrace,
    contractions::Contractions,
    thin_traces::ThinTraces,
    corner_counts::CornerCounts,
    observed_pairs::ObservedPairs,
}
