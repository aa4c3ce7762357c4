//! The files that sum up several inputs, which lie beside the inputs' folders.
//!
//! People keep their own files there too, so one of ours whose name is taken gets a number.

use std::io::Write;
use std::path::PathBuf;

use super::earlier::Earlier;
use super::files::{self, ALL_PEAKS, AMOUNTS, INDEX, SERIES, SERIES_RECORD};
use super::series::{self, Amounts, Series};
use super::staging::{self, Staging};
use super::{record, tables};
use crate::Failure;
use crate::arguments::FitArguments;

/// What became of an earlier batch's files.
#[derive(Default)]
pub struct Cleared {
    pub removed: Vec<String>,
    pub warnings: Vec<String>,
}

/// Clears away an earlier batch's files, which a new result outdates.
pub fn clear_earlier(arguments: &FitArguments) -> Result<Cleared, Failure> {
    let out = &arguments.out;
    staging::recover(out)?;
    let records = files::numbered(SERIES_RECORD).take_while(|name| files::exists(&out.join(name)));
    let mut batches: Vec<Earlier> = records.map(|name| Earlier::find(out, &name)).collect();
    if batches.iter().all(Earlier::is_empty) {
        batches = vec![Earlier::first_batch(out)];
    }
    let is_input = |name: &str| {
        let own = out.join(name).canonicalize().ok();
        (arguments
            .files
            .iter()
            .chain(&arguments.calibration.standards))
        .any(|path| path.canonicalize().ok() == own)
    };
    let (mut removed, mut warnings) = (Vec::new(), Vec::new());
    for batch in batches {
        let (names, warning) = batch.clear(|name| !is_input(name))?;
        removed.extend(names);
        warnings.extend(warning);
    }
    Ok(Cleared { removed, warnings })
}

/// What was written for a batch.
pub struct Written {
    pub page: Option<PathBuf>,
    pub warnings: Vec<String>,
}

pub fn write(
    arguments: &FitArguments,
    series: &Series,
    amounts: Option<&Amounts>,
) -> Result<Written, Failure> {
    let out = &arguments.out;
    let mut warnings = series.warnings.clone();
    warnings.extend(amounts.iter().flat_map(|amounts| amounts.warnings.clone()));
    let record = record::of_series(series, amounts, &warnings);
    let mut free = |usual: &str| {
        let name = files::free_name(out, usual);
        if name != usual {
            warnings.push(format!(
                "{usual} was not written by an earlier run, or was changed since, so it is kept \
                 and this run's is {name}"
            ));
        }
        name
    };

    let mut folder = Staging::open(out)?;
    let fitted =
        (series.members.iter()).filter_map(|member| Some((&*member.name, member.result.ok()?)));
    folder.stage(&free(ALL_PEAKS), |output| tables::combined(output, fitted))?;
    let table = free(SERIES);
    folder.stage(&table, |output| series.write_table(output))?;
    let amounts = amounts.map(|amounts| (amounts, free(AMOUNTS)));
    if let Some((amounts, name)) = &amounts {
        folder.stage(name, |output| amounts.write_table(output))?;
    }
    let page = (!arguments.no_plot).then(|| free(INDEX));
    if let Some(page) = &page {
        folder.stage(page, |output| {
            output.write_all(series::page(series, &table, amounts.as_ref()).as_bytes())
        })?;
    }
    folder.publish(&free(SERIES_RECORD), record)?;
    Ok(Written {
        page: page.map(|name| out.join(name)),
        warnings,
    })
}
