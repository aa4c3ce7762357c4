//! mzML 1.1, the mass spectrometry format of the HUPO Proteomics Standards Initiative.
//!
//! A spectrum or a chromatogram is described by terms of the PSI-MS vocabulary, and holds arrays
//! in Base64. Chromatograms come first among the traces. Centroided spectra are lists of peaks, not
//! signals, and only add their total ion current.

use std::borrow::Cow;
use std::collections::HashMap;

use super::element::{Element, for_each};
use super::ion_current::{Current, IonCurrents};
use super::mzml_array::{Array, Term, find};
use crate::files::io::error::{Error, Result};
use crate::files::io::limits::{check_memory, check_values};
use crate::files::io::order::FEWEST_ROWS;
use crate::files::io::table::{Series, Table};
use crate::files::io::text::quote;
use crate::files::io::trace::Axis;

/// The numbers of the vocabulary's terms.
const SCAN_TIME: u32 = 1_000_016;
const CENTROIDED: u32 = 1_000_127;
const TOTAL_CURRENT: u32 = 1_000_285;
/// The chromatograms with a value for every scan: the total ion current, and the base peak.
const OVER_ALL_SCANS: [(u32, &str); 2] = [(1_000_235, "TIC"), (1_000_628, "BPC")];
const INTENSITIES: u32 = 1_000_515;
const AXES: [(u32, &str); 3] = [
    (1_000_595, "Time"),
    (1_000_514, "m/z"),
    (1_000_617, "Wavelength"),
];
/// A spectrum or a chromatogram that is not yet decoded.
struct Entry<'a> {
    id: String,
    /// Whether it is a chromatogram with a value for every scan.
    covers_scans: bool,
    arrays: Vec<Array<'a>>,
}

#[derive(Default)]
struct Run<'a> {
    /// The lists of terms that others refer to, by their ids.
    groups: HashMap<String, Vec<Term>>,
    chromatograms: Vec<Entry<'a>>,
    spectra: Vec<Entry<'a>>,
    currents: IonCurrents<'a>,
}

pub(super) fn read(text: &str) -> Result<Vec<Table>> {
    let mut run = Run::default();
    let names = ["referenceableParamGroup", "spectrum", "chromatogram"];
    for_each(text, &names, |element| {
        run.add(element);
        Ok(())
    })?;
    let count = |entries: &[Entry]| {
        let arrays = entries.iter().flat_map(|entry| &entry.arrays);
        arrays.fold(0, |sum: usize, array| sum.saturating_add(array.length))
    };
    let fits = |values| check_values(values).and_then(|()| check_memory(16 * values));
    fits(count(&run.chromatograms))?;

    let mut unpacked = 0;
    let mut traces: Vec<_> = (run.chromatograms.iter())
        .map(|entry| entry.decode(&mut unpacked))
        .collect();
    let mut mixes_first = false;
    for (place, (entry, trace)) in run.chromatograms.iter().zip(&mut traces).enumerate() {
        if let Ok(table) = trace
            && entry.covers_scans
            && run.currents.are_mixed_in(table.rows())
        {
            table.notes.push(format!(
                "this trace mixes scans of different kinds; --column chooses the ion current of one: {}",
                run.currents.titles()
            ));
            mixes_first |= place == 0;
        }
    }
    let mut currents = Vec::new();
    if traces.is_empty() || run.currents.are_of_several_kinds() {
        currents = run.currents.traces();
    }
    if let Some(Ok(first)) = currents.first_mut() {
        first.is_preferred = mixes_first && first.rows() >= FEWEST_ROWS;
    }
    // The survey scans' own totals stand for a missing chromatogram. The other currents come last, so
    // that the numbers of the file's traces do not depend on them.
    if traces.is_empty() && run.currents.has_recorded_survey() {
        traces.push(currents.remove(0));
    }
    let mut note = None;
    match fits(count(&run.spectra).saturating_add(count(&run.chromatograms))) {
        Ok(()) => traces.extend(run.spectra.iter().map(|entry| entry.decode(&mut unpacked))),
        Err(cause) if traces.is_empty() && currents.is_empty() => return Err(cause),
        Err(cause) => note = Some(format!("the spectra were left out: {cause}")),
    }
    let stored = traces.len();
    let is_too_large = |trace: &Result<Table>| matches!(trace, Err(Error::TooLarge(_)));
    traces.extend(
        currents
            .into_iter()
            .filter(|trace| stored == 0 || !is_too_large(trace)),
    );
    if traces.is_empty() {
        return Err(Error::Unsupported(
            "the mzML file has no chromatogram and no profile spectrum; a centroided spectrum is \
             a list of peaks, not a measured signal"
                .into(),
        ));
    }
    let mut tables = Table::gather(traces)?;
    // The chromatogram of a few spectra is not what such a file is for.
    tables.sort_by_key(|table| (1..FEWEST_ROWS).contains(&table.rows()));
    for table in &mut tables {
        table.notes.extend(note.clone());
    }
    Ok(tables)
}

impl<'a> Run<'a> {
    fn add(&mut self, element: Element<'a>) {
        let (id, terms) = (element.attribute("id"), self.terms(&element));
        if element.is("referenceableParamGroup") {
            self.groups.insert(id, terms);
            return;
        }
        let length = element.attribute("defaultArrayLength").parse().unwrap_or(0);
        let list = element.child("binaryDataArrayList");
        let arrays = list
            .into_iter()
            .flat_map(|list| list.all("binaryDataArray"));
        let arrays = arrays.map(|array| Array {
            terms: self.terms(array),
            length: array.attribute("arrayLength").parse().unwrap_or(length),
            base64: (array.child("binary")).map_or(Cow::default(), |binary| binary.text.clone()),
        });
        let arrays: Vec<Array> = arrays.filter(|array| array.length > 0).collect();
        let scan = (element.child("scanList")).and_then(|list| list.child("scan"));
        let scan_terms = scan.map(|scan| self.terms(scan)).unwrap_or_default();
        if let Some(time) = find(&scan_terms, SCAN_TIME) {
            let recorded = find(&terms, TOTAL_CURRENT).and_then(|term| term.value);
            let intensities = || {
                arrays
                    .iter()
                    .find(|array| find(&array.terms, INTENSITIES).is_some())
            };
            let current =
                recorded.map_or_else(|| Current::SumOf(intensities().cloned()), Current::Recorded);
            self.currents.add(&terms, time, current);
        }
        if arrays.is_empty() || find(&terms, CENTROIDED).is_some() {
            return;
        }
        let covers_scans = (OVER_ALL_SCANS.iter())
            .any(|&(number, name)| id == name || find(&terms, number).is_some());
        let entries = if element.is("chromatogram") {
            &mut self.chromatograms
        } else {
            &mut self.spectra
        };
        entries.push(Entry {
            id,
            covers_scans,
            arrays,
        });
    }

    /// An element's own terms, and those that it refers to.
    fn terms(&self, element: &Element) -> Vec<Term> {
        let own = element.all("cvParam").filter_map(|param| {
            let unit = match (
                &*param.attribute("unitAccession"),
                param.attribute("unitName"),
            ) {
                ("UO:0000010", _) => "s".into(),
                ("UO:0000031" | "MS:1000038", _) => "min".into(),
                ("UO:0000018", _) => "nm".into(),
                ("MS:1000131", _) => "counts".into(),
                ("MS:1000040", _) => String::new(),
                (_, name) => name,
            };
            Some(Term {
                number: param
                    .attribute("accession")
                    .strip_prefix("MS:")?
                    .parse()
                    .ok()?,
                name: param.attribute("name"),
                value: param.attribute("value").parse().ok(),
                unit,
            })
        });
        let groups = element.all("referenceableParamGroupRef");
        let shared = groups.filter_map(|group| self.groups.get(&group.attribute("ref")));
        own.chain(shared.flatten().cloned()).collect()
    }
}

impl Entry<'_> {
    fn decode(&self, unpacked: &mut u64) -> Result<Table> {
        let with = |number| {
            (self.arrays.iter()).find_map(|array| Some((array, find(&array.terms, number)?)))
        };
        let x = (AXES.iter()).find_map(|&(number, name)| Some((with(number)?, name)));
        // A pump's trace has pressures or flow rates in place of intensities.
        let other = || {
            let array = self.arrays.get(1)?;
            Some((
                array,
                array
                    .terms
                    .iter()
                    .find(|term| term.name.ends_with(" array"))?,
            ))
        };
        let (((x, x_term), x_name), (y, y_term)) = x
            .zip(with(INTENSITIES).or_else(other))
            .filter(|(((x, _), _), (y, _))| x.length == y.length && !std::ptr::eq(*x, *y))
            .ok_or_else(|| Error::damaged(&format!("{} has no x for each y", quote(&self.id))))?;
        let y_name = match y_term.number {
            INTENSITIES => "Intensity",
            _ => y_term.name.trim_end_matches(" array"),
        };
        Ok(Table::of_trace(
            &self.id,
            Series::new(Axis::new(x_name, &x_term.unit), x.decode(unpacked)?),
            Series::new(Axis::new(y_name, &y_term.unit), y.decode(unpacked)?),
        ))
    }
}
