//! One input: read, fitted, and written to its folder.

use std::io::Write;
use std::path::Path;

use super::earlier::{self, Earlier};
use super::files::{self, COMPONENTS, KERNEL, PEAKS, RECORD, REPORT};
use super::fitted::{Setting, Unit};
use super::outline::Outline;
use super::staging::{self, Staging};
use super::summary::{Remark, Summary};
use super::{memory, method, page, record, tables};
use crate::arguments::FitArguments;
use crate::{Failure, input};

/// Fits the input at `path` and writes its results. `before_writing` is called once they exist.
pub fn fit(
    arguments: &FitArguments,
    path: &Path,
    title: &str,
    place: &Path,
    observer: &mut dyn FnMut(f64),
    before_writing: impl FnOnce(),
) -> Result<Summary, Failure> {
    staging::recover(place)?;
    let trace = arguments.reading.read(path)?;
    let checksum = (!input::is_standard_input(path))
        .then(|| files::checksum(path))
        .flatten();
    let mut names = vec![PEAKS, COMPONENTS, KERNEL, RECORD];
    names.extend((!arguments.no_plot).then_some(REPORT));
    Earlier::find(place, RECORD).allows(&names)?;

    let _turn = memory::wait_for_turn(trace.x().len())?;
    let (included, mut fitted) = method::fit(arguments, &trace, observer)?;
    fitted
        .result
        .retain_peaks(|peak| arguments.rows.admit(peak));
    for (key, name, limit) in arguments.rows.given() {
        fitted
            .settings
            .push(Setting::new(key, limit).shown(name, Unit::None));
    }
    let report = page::report(arguments, title, &included, &fitted)?;
    let warnings: Vec<String> = report.warnings().collect();

    // The folder may have changed during a long fit.
    let earlier = Earlier::find(place, RECORD);
    earlier.allows(&names)?;
    let replaced = earlier.other_input(path, checksum.as_deref());
    let mut notices = Vec::from_iter(replaced.as_ref().map(|other| {
        format!(
            "the results in {} replace those of a different input, {other}",
            place.display()
        )
    }));
    let mut record = record::of_run(arguments, path, &trace, &fitted, &warnings);
    record["input"]["checksum"] = checksum.into();
    record["replaced"] = replaced.into();

    before_writing();
    let mut folder = Staging::open(place)?;
    folder.stage(PEAKS, |output| tables::peaks(output, fitted.result.peaks()))?;
    folder.stage(COMPONENTS, |output| {
        tables::components(output, &trace, &fitted)
    })?;
    folder.stage(KERNEL, |output| tables::kernel(output, &fitted.result))?;
    if !arguments.no_plot {
        folder.stage(REPORT, |output| {
            output.write_all(report.to_html().as_bytes())
        })?;
    }
    notices.extend(folder.publish(RECORD, record)?);
    if arguments.no_plot && files::exists(&place.join(REPORT)) {
        notices.push(format!(
            "{} is not from this run, and was kept",
            place.join(REPORT).display()
        ));
    }
    earlier::remove_outdated(place, path)?;

    let inputs = arguments.files.len();
    Ok(Summary {
        peaks: fitted.result.peaks().to_vec(),
        axes: [trace.x_axis().clone(), trace.y_axis().clone()],
        warnings: Remark::sort(warnings, fitted.result.warnings()),
        notices,
        table: if arguments.quiet {
            String::new()
        } else {
            report.to_text()
        },
        outline: (arguments.is_batch() && !arguments.no_plot)
            .then(|| Outline::new(&included, &fitted, inputs)),
    })
}
