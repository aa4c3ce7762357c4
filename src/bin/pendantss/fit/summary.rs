//! What a batch needs of each input.

use std::mem::{Discriminant, discriminant};

use pendantss::analysis::{Peak, Warning};
use pendantss::io::Axis;

use super::outline::Outline;

/// What is kept of an input once its files are written.
pub struct Summary {
    pub peaks: Vec<Peak>,
    pub axes: [Axis; 2],
    pub warnings: Vec<Remark>,
    /// Warnings about the folder, which say nothing of the result.
    pub notices: Vec<String>,
    /// The peak table for the terminal.
    pub table: String,
    /// The trace for the page of a batch.
    pub outline: Option<Outline>,
}
/// A warning, and what it shares with those of other inputs that say the same of other places.
pub struct Remark {
    pub text: String,
    pub kind: Kind,
}

#[derive(PartialEq)]
pub enum Kind {
    OfResult(Discriminant<Warning>),
    /// The letters of any other, without what it quotes.
    Worded(String),
}

impl Remark {
    /// The warnings with their kinds. Some of them are those `of_result`.
    pub fn sort(texts: Vec<String>, of_result: &[Warning]) -> Vec<Self> {
        let remark = |text: String| {
            let kind = match of_result.iter().find(|warning| warning.to_string() == text) {
                Some(warning) => Kind::OfResult(discriminant(warning)),
                None => Kind::worded(&text),
            };
            Self { text, kind }
        };
        texts.into_iter().map(remark).collect()
    }
}

impl Kind {
    pub fn worded(text: &str) -> Self {
        let unquoted = text.split('"').step_by(2).flat_map(str::chars);
        Self::Worded(unquoted.filter(|sign| sign.is_alphabetic()).collect())
    }
}
