//! `pendantss fit`: every input is read, fitted and written on its own, several at a time.

mod auto;
mod batch;
mod earlier;
mod files;
mod fitted;
mod folders;
mod memory;
mod method;
mod outline;
mod page;
mod paper;
mod peak_row;
mod progress;
mod record;
mod seal;
mod series;
mod signals;
mod single;
mod staging;
mod summary;
mod tables;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::Write;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::iter::{ParallelBridge, ParallelIterator};

use self::batch::Cleared;
use self::earlier::InTheWay;
use self::progress::Progress;
use self::series::{Amounts, Member, Series};
use self::summary::Summary;
use crate::arguments::FitArguments;
use crate::{Failure, WRONG_USAGE, console, input};

pub fn run(arguments: &FitArguments) -> ExitCode {
    let FitArguments { files, out, .. } = arguments;
    let names = folders::names(files, &files::OF_BATCH);
    if let Some(conflict) = arguments
        .conflict()
        .or_else(|| folders::endangered_input(files, out, &names))
    {
        console::tell(&format!("error: {conflict}"));
        return WRONG_USAGE.into();
    }
    let read = |table: &PathBuf| {
        let standards = arguments.reading.standards(table, files);
        standards.inspect_err(|cause| console::error(&table.display().to_string(), cause))
    };
    let Ok(standards) = arguments
        .calibration
        .standards
        .as_ref()
        .map(read)
        .transpose()
    else {
        return WRONG_USAGE.into();
    };
    let titles = folders::titles(files);
    signals::watch();
    // An earlier batch's tables go before the first new result, so that not even an interrupted
    // run leaves them beside it.
    let removal = OnceLock::new();
    let remove_batch = || _ = removal.get_or_init(|| batch::clear_earlier(arguments));
    let (results, mut succeeded) = fit_all(arguments, &names, &titles, &remove_batch);

    let is_refused_setting = |result: &Result<Summary, Failure>| {
        let cause = result.as_ref().err().and_then(|cause| cause.downcast_ref());
        matches!(cause, Some(pendantss::Error::InvalidSetting { .. }))
    };
    if !arguments.given().is_empty() && results.iter().all(is_refused_setting) {
        return WRONG_USAGE.into();
    }
    let place = out.display().to_string();
    let mut tell = |subject: &str, outcome: Result<Option<String>, Failure>| match outcome {
        Ok(Some(warning)) if !arguments.quiet => console::warning(subject, &warning),
        Ok(_) => {}
        Err(cause) => {
            console::error(subject, cause);
            succeeded = false;
        }
    };
    for ((path, name), result) in files.iter().zip(&names).zip(&results) {
        // A result that a file of the user's kept from being replaced is not outdated by that.
        if result.as_ref().is_err_and(|cause| !cause.is::<InTheWay>()) {
            let outcome = earlier::set_aside(&out.join(name), path, remove_batch);
            tell(&input::name_of(path), outcome);
        }
    }
    if arguments.is_batch() {
        remove_batch();
    }

    let fitted = results.iter().flatten().count();
    let is_batch = arguments.is_batch() && fitted > 0;
    match removal.into_inner().unwrap_or(Ok(Cleared::default())) {
        Ok(Cleared {
            removed,
            mut warnings,
        }) => {
            if !is_batch && !removed.is_empty() {
                warnings.push(format!(
                    "an earlier batch's {} would be out of date, and were removed",
                    removed.join(", ")
                ));
            }
            warnings
                .into_iter()
                .for_each(|warning| tell(&place, Ok(Some(warning))));
        }
        Err(cause) => tell(&place, Err(cause)),
    }
    let mut page =
        (files.len() == 1 && !arguments.no_plot).then(|| out.join(&names[0]).join(files::REPORT));
    if is_batch {
        let members = members(arguments, &names, &titles, &results);
        let series = Series::new(&members);
        let amounts = standards.map(|table| Amounts::new(&series, &arguments.calibration, table));
        let amounts =
            amounts.and_then(|found| found.map_err(|cause| tell(&place, Err(cause.into()))).ok());
        if let Some(amounts) = &amounts {
            if !arguments.quiet
                && !console::print(|output| write!(output, "\n{}", amounts.to_text()))
            {
                tell(&place, Err("the amounts could not be printed".into()));
            }
            amounts
                .failures()
                .for_each(|cause| tell(&place, Err(cause.into())));
        }
        match batch::write(arguments, &series, amounts.as_ref()) {
            Ok(written) => {
                page = written.page;
                (written.warnings.into_iter()).for_each(|warning| tell(&place, Ok(Some(warning))));
            }
            Err(cause) => tell(&place, Err(cause)),
        }
    }
    if !arguments.quiet && fitted > 0 {
        let count = format!("Fitted {fitted} of {} files. Results: {place}", files.len());
        console::tell(&match (page, is_batch) {
            (Some(page), false) => format!("Report: {}", page.display()),
            (None, false) => format!("Results: {}", out.join(&names[0]).display()),
            (Some(page), true) => format!("{count}. Overview: {}", page.display()),
            (None, true) => count,
        });
    }
    if succeeded && fitted == files.len() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

fn members<'a>(
    arguments: &FitArguments,
    folders: &'a [OsString],
    titles: &'a [String],
    results: &'a [Result<Summary, Failure>],
) -> Vec<Member<'a>> {
    let member = |place: usize| Member {
        name: input::name_of(&arguments.files[place]),
        title: &titles[place],
        folder: &folders[place],
        result: results[place].as_ref(),
    };
    (0..results.len()).map(member).collect()
}

/// Each input's result, and whether all could be printed. They are printed in the inputs' order,
/// so the output does not depend on the number of jobs.
fn fit_all(
    arguments: &FitArguments,
    names: &[OsString],
    titles: &[String],
    before_writing: &(dyn Fn() + Sync),
) -> (Vec<Result<Summary, Failure>>, bool) {
    let progress = Progress::new(names.len(), arguments.quiet);
    let state = Mutex::new((Vec::new(), BTreeMap::new(), true));
    let work = |index: usize| {
        let (path, folder) = (&arguments.files[index], arguments.out.join(&names[index]));
        let mut observer = progress.observer(path);
        // Not even a fault of this program, on one file, may lose the others.
        let result = catch_unwind(AssertUnwindSafe(|| {
            single::fit(
                arguments,
                path,
                &titles[index],
                &folder,
                &mut |share| observer.reach(share),
                before_writing,
            )
        }));
        drop(observer);
        let (shown, waiting, printed) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
        waiting.insert(
            index,
            result.unwrap_or_else(|_| Err("the program failed; please report this".into())),
        );
        while let Some(result) = waiting.remove(&shown.len()) {
            *printed &= progress.suspend(|| show(arguments, shown.len(), &result));
            shown.push(result);
        }
    };
    let jobs = arguments
        .jobs
        .or_else(|| std::thread::available_parallelism().ok())
        .map_or(1, NonZeroUsize::get);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(jobs.min(names.len()))
        .use_current_thread()
        .build();
    match pool {
        // The bridge hands out one input at a time, so a long one holds up no other.
        Ok(pool) => pool.install(|| (0..names.len()).par_bridge().for_each(work)),
        Err(_) => (0..names.len()).for_each(work),
    }
    let (results, _, printed) = state.into_inner().unwrap_or_else(PoisonError::into_inner);
    (results, printed)
}

/// Prints the result of input `index`, and says whether that worked.
fn show(arguments: &FitArguments, index: usize, result: &Result<Summary, Failure>) -> bool {
    let name = input::name_of(&arguments.files[index]);
    match result {
        Err(cause) => console::error(&name, cause),
        Ok(_) if arguments.quiet => {}
        Ok(summary) => {
            let gap = if index > 0 { "\n" } else { "" };
            let printed = console::print(|output| {
                write!(
                    output,
                    "{gap}{}\n{}",
                    console::printable(&name),
                    summary.table
                )
            });
            summary
                .warnings
                .iter()
                .map(|remark| &remark.text)
                .chain(&summary.notices)
                .for_each(|warning| console::warning(&name, warning));
            return printed;
        }
    }
    true
}
