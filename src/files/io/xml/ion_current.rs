//! The total ion current of an mzML run, with a trace for each kind of scan. An instrument takes turns
//! between survey scans and fragment scans, or between polarities, and one trace of all would be a comb.

use std::collections::BTreeMap;

use super::mzml_array::{Array, Term, find};
use crate::files::io::error::Result;
use crate::files::io::table::{Series, Table};
use crate::files::io::text::quote;
use crate::files::io::trace::Axis;

/// The numbers of the vocabulary's terms.
const MS_LEVEL: u32 = 1_000_511;
/// What else sets scans of one level apart.
const MODES: [(u32, &str); 3] = [
    (1_000_582, "SIM"),
    (1_000_129, "negative"),
    (1_000_130, "positive"),
];

/// A scan's total ion current.
pub(super) enum Current<'a> {
    Recorded(f64),
    /// The sum of these intensities. An empty scan has none.
    SumOf(Option<Array<'a>>),
}

/// An MS level, and which of [`MODES`] hold. Full survey scans of positive ions sort first.
type Kind = (u8, [bool; 3]);

#[derive(Default)]
pub(super) struct IonCurrents<'a> {
    /// The time and the current of each scan.
    scans: BTreeMap<Kind, Vec<(f64, Current<'a>)>>,
    time_unit: String,
}

impl<'a> IonCurrents<'a> {
    /// Adds the spectrum with these `terms`, if it is a mass spectrum.
    pub fn add(&mut self, terms: &[Term], time: &Term, current: Current<'a>) {
        let level = find(terms, MS_LEVEL).and_then(|term| term.value);
        if let Some((level @ 1.0.., at)) = level.zip(time.value) {
            let modes = MODES.map(|(number, _)| find(terms, number).is_some());
            self.scans
                .entry((level as u8, modes))
                .or_default()
                .push((at, current));
            self.time_unit.clone_from(&time.unit);
        }
    }

    pub fn are_of_several_kinds(&self) -> bool {
        self.scans.len() > 1
    }

    /// Whether a chromatogram of so many scans must have some of several kinds.
    pub fn are_mixed_in(&self, rows: usize) -> bool {
        self.are_of_several_kinds() && self.scans.values().all(|scans| scans.len() < rows)
    }

    /// Whether the first of the [traces](Self::traces) is of survey scans that give their totals.
    pub fn has_recorded_survey(&self) -> bool {
        let is_recorded = |scan: &(f64, Current)| matches!(scan.1, Current::Recorded(_));
        (self.kinds().next())
            .is_some_and(|(kind, scans)| kind.0 == 1 && scans.iter().any(is_recorded))
    }

    /// The traces' titles, for a message.
    pub fn titles(&self) -> String {
        Vec::from_iter(self.kinds().map(|(kind, _)| quote(&title(kind)))).join(", ")
    }

    pub fn traces(&self) -> Vec<Result<Table>> {
        let mut unpacked = 0;
        let trace = |(kind, scans): (&Kind, &Vec<(f64, Current)>)| {
            let mut y = Series::new(Axis::new("Total ion current", ""), Vec::new());
            for (_, current) in scans {
                y.values.push(match current {
                    Current::Recorded(total) => *total,
                    Current::SumOf(None) => 0.0,
                    Current::SumOf(Some(array)) => array.decode(&mut unpacked)?.iter().sum(),
                });
            }
            if scans.iter().any(|scan| matches!(scan.1, Current::SumOf(_))) {
                y = y.noting("scans that give no total ion current were summed");
            }
            let times = scans.iter().map(|scan| scan.0).collect();
            let x = Series::new(Axis::new("Time", &self.time_unit), times);
            let is_plain = kind.0 == 1 && !self.are_of_several_kinds();
            let mut table =
                Table::of_trace(&if is_plain { String::new() } else { title(kind) }, x, y);
            if self.are_of_several_kinds() {
                table.notes.push(format!(
                    "the run has scans of several kinds, each with a trace of its own: {}",
                    self.titles()
                ));
            }
            Ok(table)
        };
        self.kinds().map(trace).collect()
    }

    /// The kinds that have more than a lone scan.
    fn kinds(&self) -> impl Iterator<Item = (&Kind, &Vec<(f64, Current<'a>)>)> {
        self.scans.iter().filter(|(_, scans)| scans.len() > 1)
    }
}

/// Such as `MS2 positive`.
fn title((level, modes): &Kind) -> String {
    let names = MODES.iter().zip(modes).filter(|(_, holds)| **holds);
    names.fold(format!("MS{level}"), |title, ((_, name), _)| {
        title + " " + name
    })
}
