//! Several traces in the rows of one table: named by a column, as in long form, or below each
//! other, as in a Raman map, or taking turns.

use std::collections::HashSet;

use super::error::Result;
use super::limits::check_memory;
use super::order::{FEWEST_ROWS, Steps, body};
use super::roles;
use super::table::{Labels, Series, Table};
use super::text::quote;

/// A table in long form has few columns; the wider ones are not searched for labels.
pub(super) const WIDEST_LONG_FORM: usize = 16;
/// Labels take turns if this share of the rows has the label of a whole turn before, which flags
/// do not reach by chance.
const TURNS_SHARE: f64 = 0.95;
/// A scan back and forth has steps within this factor of each other, unlike a smooth signal.
const SWEEP_EVENNESS: f64 = 1.5;

/// The rows of each trace, and the columns that named them, which are then not needed.
#[derive(Clone)]
struct Grouping {
    labels: Labels,
    keys: Vec<usize>,
}

/// A table for each trace in `table`.
pub(super) fn split(mut table: Table) -> Result<Vec<Table>> {
    if table.x.is_some() || table.rows() < 2 * FEWEST_ROWS {
        return Ok(vec![table]);
    }
    let search = Search::new(&table);
    let repeats = search.repeats();
    let grouping = (search.by_labels(true))
        .or_else(|| search.by_restarts())
        .or_else(|| search.by_labels(false))
        .or_else(|| search.by_turns(repeats?));
    let Some(Grouping { labels, keys }) = grouping else {
        table.notes.extend(repeats.map(|(_, count)| {
            format!("each x repeats {count} times; the rows were kept as one trace")
        }));
        return Ok(vec![table]);
    };
    let per_column = 16 * table.rows() + labels.names.len() * Series::OVERHEAD_BYTES;
    check_memory(table.columns.len() * per_column)?;
    let note = format!(
        "the rows hold several traces, {} in all",
        labels.names.len()
    );
    table.notes.push(note);
    let mut counts = vec![0; labels.names.len()];
    labels.codes.iter().for_each(|&code| counts[code] += 1);
    // Its label may be another's, misspelt.
    if let Some(short) = counts.iter().position(|&count| count < FEWEST_ROWS) {
        let (name, count) = (quote(&labels.names[short]), counts[short]);
        table
            .notes
            .push(format!("the trace {name} has only {count} of the rows"));
    }
    let scan = |title: &String| Table {
        title: title.clone(),
        notes: table.notes.clone(),
        is_unarranged: table.is_unarranged,
        is_preferred: table.is_preferred,
        ..Table::default()
    };
    let mut scans: Vec<Table> = labels.names.iter().map(scan).collect();
    for (_, column) in (table.columns.iter().enumerate()).filter(|(at, _)| !keys.contains(at)) {
        let mut parts: Vec<Series> = scans.iter().map(|_| column.without_values()).collect();
        for (&code, &value) in labels.codes.iter().zip(&column.values) {
            parts[code].values.push(value);
        }
        (scans.iter_mut().zip(parts)).for_each(|(scan, part)| scan.columns.push(part));
    }
    if keys.is_empty() {
        label(&mut scans);
    }
    Ok(scans)
}

/// Labels the scans by the first column that has one value in each, and another in every other.
fn label(scans: &mut [Table]) {
    let labels_in = |column: usize| {
        let label = |scan: &Table| {
            let series = Some(&scan.columns[column]).filter(|series| series.is_constant())?;
            Some(series.title_for(series.numbers().next()?))
        };
        let labels: Vec<String> = scans.iter().map(label).collect::<Option<_>>()?;
        (HashSet::<&String>::from_iter(&labels).len() == labels.len()).then_some(labels)
    };
    let labels = (0..scans[0].columns.len()).find_map(labels_in);
    (scans.iter_mut().zip(labels.unwrap_or_default()))
        .for_each(|(scan, label)| scan.label = Some(label));
}

struct Search<'a> {
    columns: &'a [Series],
    rows: usize,
    /// The columns that may be x or y: those that vary and do not merely number the rows.
    varying: Vec<usize>,
    /// The steps of those that run one way through the whole table, as the x of one trace does.
    running_on: Vec<Steps>,
}

impl<'a> Search<'a> {
    fn new(table: &'a Table) -> Self {
        let columns = &table.columns[..];
        let mut varying: Vec<usize> = (0..columns.len())
            .filter(|&at| !columns[at].is_constant())
            .collect();
        let spare = &varying[..varying.len().saturating_sub(2)];
        let indices = spare.iter().take_while(|&&at| roles::is_index(table, at));
        varying.drain(..indices.count());
        let steps = varying.iter().filter_map(|&at| {
            let values = &columns[at].values;
            Some(Steps::of(&values[body(values)?]))
        });
        Self {
            columns,
            rows: table.rows(),
            running_on: steps.filter(|steps| steps.are_monotone()).collect(),
            varying,
        }
    }

    /// The traces that one column names, or else two together. These are columns of text if
    /// `as_text`, and otherwise may also be columns of numbers.
    fn by_labels(&self, as_text: bool) -> Option<Grouping> {
        let is_one_trace = self.running_on.iter().any(|steps| steps.ties == 0);
        if self.columns.len() > WIDEST_LONG_FORM || (is_one_trace && !as_text) {
            return None;
        }
        let labels_of = |(at, column): (usize, &Series)| {
            let labels = match &column.labels {
                Some(labels) => labels.clone(),
                None if as_text => return None,
                None => Labels::of(column.values.iter().map(|value| value.to_bits()), |bits| {
                    column.title_for(f64::from_bits(bits))
                })?,
            };
            let keys = vec![at];
            (labels.names.len() > 1).then_some(Grouping { labels, keys })
        };
        let mut singles: Vec<Grouping> = self
            .columns
            .iter()
            .enumerate()
            .filter_map(labels_of)
            .collect();
        // With many traces, x has few values too, but it has more.
        singles.sort_by_key(|grouping| grouping.labels.names.len());
        let pair = |(first, second): (&Grouping, &Grouping)| {
            let codes = first.labels.codes.iter().zip(&second.labels.codes);
            let labels = Labels::of(codes, |(&a, &b)| {
                format!("{}, {}", first.labels.names[a], second.labels.names[b])
            })?;
            let keys = vec![first.keys[0], second.keys[0]];
            Some(Grouping { labels, keys })
        };
        let pairs = (singles.iter().enumerate())
            .flat_map(|(at, second)| singles[..at].iter().map(move |first| (first, second)));
        // One label may leave an x repeated that two labels part, so repeats are a last resort.
        let has_axis = |grouping: &Grouping| !is_one_trace && self.has_axis(grouping, false);
        let has_rounded_axis = |grouping: &Grouping| {
            let may_repeat = self.running_on.is_empty() || takes_turns(&grouping.labels);
            as_text && may_repeat && self.has_axis(grouping, true)
        };
        (singles
            .iter()
            .cloned()
            .chain(pairs.filter_map(pair))
            .find(has_axis))
        .or_else(|| singles.into_iter().find(has_rounded_axis))
    }

    /// Whether some column runs one way within each group, and leaves another to be y.
    fn has_axis(&self, grouping: &Grouping, may_repeat: bool) -> bool {
        let Labels { names, codes } = &grouping.labels;
        let is_axis = |at: usize| {
            let mut steps = vec![Steps::default(); names.len()];
            for (&code, &value) in codes.iter().zip(&self.columns[at].values) {
                steps[code].push(value);
            }
            // A row of totals makes a group of its own.
            steps.retain(|steps| steps.rises + steps.falls + steps.ties > 0);
            let runs = |steps: &Steps| steps.are_monotone() && (may_repeat || steps.ties == 0);
            steps.len() > 1 && steps.iter().all(runs)
        };
        let others = || (self.varying.iter().copied()).filter(|at| !grouping.keys.contains(at));
        others().count() > 1 && others().any(is_axis)
    }

    /// The scans below each other, where x starts again or runs back the way it came.
    fn by_restarts(&self) -> Option<Grouping> {
        if !self.running_on.is_empty() || self.varying.len() < 2 {
            return None;
        }
        let starts = (self.varying.iter()).find_map(|&at| scan_starts(&self.columns[at].values))?;
        let scan_of = |row: usize| starts.partition_point(|&start| start <= row);
        Some(Grouping {
            labels: Labels::of((0..self.rows).map(scan_of), |number| {
                format!("Scan {number}")
            })?,
            keys: Vec::new(),
        })
    }

    /// The first varying column and a count, if it gives each of its values that many times in a
    /// row and is otherwise in order.
    fn repeats(&self) -> Option<(usize, usize)> {
        let &at = self.varying.first().filter(|_| self.varying.len() > 1)?;
        let runs = || self.columns[at].values.chunk_by(|a, b| a == b);
        let count = runs().next()?.len();
        let is_regular = count > 1 && runs().all(|run| run.len() == count);
        let firsts = || runs().map(|run| run[0]).collect::<Vec<_>>();
        let is_running = self.running_on.iter().any(|steps| steps.ties == 0);
        (is_regular
            && !is_running
            && self.rows >= FEWEST_ROWS * count
            && Steps::of(&firsts()).are_monotone())
        .then_some((at, count))
    }

    /// The traces that take turns at each x with nothing to name them. A rounded x repeats too, so
    /// y must be far closer to its value a whole turn later than to the next one.
    fn by_turns(&self, (x, count): (usize, usize)) -> Option<Grouping> {
        let y = &self.columns[*self.varying.last().filter(|&&y| y != x)?].values;
        let roughness = |lag: usize| -> f64 {
            let changes = y.iter().zip(&y[lag..]).map(|(a, b)| (b - a).abs());
            changes.filter(|change| change.is_finite()).sum()
        };
        let labels = Labels::of((0..self.rows).map(|row| row % count), |turn| {
            format!("Trace {}", turn + 1)
        })?;
        let keys = Vec::new();
        (2.0 * roughness(count) < roughness(1)).then_some(Grouping { labels, keys })
    }
}

fn takes_turns(Labels { names, codes }: &Labels) -> bool {
    let is_turn = |turn: &&[usize]| turn[0] == turn[names.len()] && turn[0] != turn[1];
    let turns = codes.windows(names.len() + 1);
    turns.clone().filter(is_turn).count() as f64 >= TURNS_SHARE * turns.len() as f64
}

/// The row at which each scan starts, if `x` is several long runs over much the same stretch.
fn scan_starts(x: &[f64]) -> Option<Vec<usize>> {
    let (mut starts, mut steps) = (vec![0], Steps::default());
    for (row, &value) in x.iter().enumerate() {
        steps.push(value);
        if steps.reversals() > 0 {
            // Totals or padding after the last scan stay with it, to be trimmed.
            let rest = &x[row..];
            if rest.len() < FEWEST_ROWS || rest.iter().all(|&later| later == value) {
                break;
            }
            if row - starts[starts.len() - 1] < FEWEST_ROWS {
                return None;
            }
            starts.push(row);
            steps = Steps::of(&[value]);
        }
    }
    let ends = starts.iter().skip(1).copied().chain([x.len()]);
    let scans = starts.iter().zip(ends).map(|(&start, end)| {
        let scan = &x[start..end];
        Some(&scan[body(scan)?])
    });
    let scans: Vec<&[f64]> = scans.collect::<Option<_>>()?;
    let is_even = |scan: &[f64]| {
        let sizes = || scan.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        sizes().fold(0.0, f64::max) <= SWEEP_EVENNESS * sizes().fold(f64::INFINITY, f64::min)
    };
    let is_next_scan = |pair: &[&[f64]]| {
        let [[a, b], [c, d]] = [0, 1].map(|n| [pair[n][0], pair[n][pair[n].len() - 1]]);
        // The ranges of two detectors overlap a little, and make one spectrum.
        let overlap = a.max(b).min(c.max(d)) - a.min(b).max(c.min(d));
        2.0 * overlap >= (b - a).abs().min((d - c).abs())
            && ((a < b) == (c < d) || (is_even(pair[0]) && is_even(pair[1])))
    };
    (scans.len() > 1 && scans.windows(2).all(is_next_scan)).then_some(starts)
}
