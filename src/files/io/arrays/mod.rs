//! Named arrays, as MATLAB and NumPy save them.
//!
//! Such a file says nothing of axes. Arrays with equally many samples become the columns of one
//! table, in which x and y are found as they are in delimited text.

mod collection;
pub(super) mod matlab;
pub(super) mod numpy;

pub(super) use self::collection::Arrays;
