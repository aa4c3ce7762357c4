//! This crate's side of `peers.py`, which writes the problems and runs this. It prints the seconds
//! that each solve took.

use std::error::Error;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use pendantss::faer::MatRef;
use pendantss::faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use pendantss::operators::{Dense, Differences, Identity, LinearOperator, Sparse};
use pendantss::prox::{Sparsity, TotalVariation};
use pendantss::sets::{Ball, NonNegative};
use pendantss::terms::{LinearFit, MatrixProductFit};
use pendantss::{Control, ConvexSet, Penalty, Problem, Prox, Solver, Stop};

/// A problem as it lies in memory before the clock starts.
struct Data {
    rows: usize,
    /// The matrix's entries, column after column.
    entries: Arc<Vec<f64>>,
    /// For a regression the data and the penalty's settings, and for a factorisation the two starts.
    first: Vec<f64>,
    second: Vec<f64>,
    /// For a sparse matrix, where each column starts and the row of each entry.
    starts: Vec<u32>,
    indices: Vec<u32>,
}

fn assemble(kind: &str, data: &Data) -> pendantss::Result<Solver> {
    let Data {
        rows,
        entries,
        first,
        second,
        starts,
        indices,
    } = data;
    let mut problem = Problem::new();
    if kind == "nmf" {
        let matrix = MatRef::from_column_major_slice(entries, *rows, entries.len() / rows);
        let w = problem.add_block("W", first.clone(), NonNegative);
        let h = problem.add_block("H", second.clone(), NonNegative);
        problem.add_term(MatrixProductFit::new(matrix, w, h)?);
    } else if kind == "trend" || kind == "image" {
        let (len, start) = (first.len(), first.clone());
        let x = if kind == "trend" {
            let corners = Sparsity::l1(second[0])?.through(Differences::new(len, 2)?);
            problem.add_block("x", start, corners)
        } else {
            let edges = TotalVariation::isotropic(second[0], (*rows, len / rows))?;
            problem.add_block("x", start, edges)
        };
        problem.add_term(LinearFit::least_squares(Identity::new(len), first).on(x));
    } else {
        let matrix: Box<dyn LinearOperator> = if kind == "sparse" {
            let pattern = SymbolicSparseColMatRef::new_checked(
                *rows,
                starts.len() - 1,
                starts,
                None,
                indices,
            );
            Box::new(Sparse::new(SparseColMatRef::new(pattern, entries))?)
        } else {
            Box::new(Dense::from_columns(Arc::clone(entries), *rows)?)
        };
        let penalty = match second[..] {
            [lambda, gamma] => Sparsity::mcp(lambda, gamma)?,
            _ => Sparsity::l1(second[0])?,
        };
        let start = vec![0.0; matrix.input_len()];
        if kind == "pursuit" {
            let fits = Ball::l2(second[0])?.of_residual(matrix, first);
            problem.add_block("x", start, Sparsity::l1(1.0)?.within(fits));
        } else {
            let x = match kind {
                "nnls" => problem.add_block("x", start, NonNegative),
                _ => problem.add_block("x", start, penalty),
            };
            match kind {
                "logistic" => problem.add_term(LinearFit::logistic(matrix, first).on(x)),
                _ => problem.add_term(LinearFit::least_squares(matrix, first).on(x)),
            };
        }
    }
    Ok(Solver::automatic(problem))
}

fn read(path: &Path) -> std::io::Result<Vec<f64>> {
    let bytes = std::fs::read(path)?;
    Ok(bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f64::from_le_bytes)
        .collect())
}

/// The seconds that this thread has run, where Linux tells, and otherwise those since `origin`.
fn clock(origin: Instant) -> f64 {
    // Giving way makes the scheduler bring its count up to date.
    std::thread::yield_now();
    let counts = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    match counts
        .split(' ')
        .next()
        .and_then(|running| running.parse::<f64>().ok())
    {
        Some(nanoseconds) if nanoseconds > 0.0 => nanoseconds * 1e-9,
        _ => origin.elapsed().as_secs_f64(),
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [folder, kind, rows, target, repeats] = &arguments[..] else {
        println!("For the comparison with other solvers, run `python3 benches/peers.py`.");
        return Ok(());
    };
    let [entries, first, second, starts, indices] =
        ["0", "1", "2", "3", "4"].map(|name| read(&Path::new(folder).join(name)));
    let [starts, indices] = [starts, indices].map(|list| {
        list.into_iter()
            .flatten()
            .map(|index| index as u32)
            .collect()
    });
    let data = Data {
        rows: rows.parse()?,
        entries: Arc::new(entries?),
        first: first?,
        second: second?,
        starts,
        indices,
    };
    let (target, origin): (f64, _) = (target.parse()?, Instant::now());
    for _ in 0..repeats.parse::<usize>()? {
        let start = clock(origin);
        let mut solver = assemble(kind, &data)?
            .stop(Stop::never())
            .max_iterations(1000);
        let solution = solver.solve_with(|progress| match progress.objective() <= target {
            true => Control::Accept,
            false => Control::Continue,
        })?;
        let (reached, seconds) = (solution.objective(), clock(origin) - start);
        if reached > target {
            return Err(
                format!("the solve ended at {reached}, above the target of {target}").into(),
            );
        }
        println!("{seconds}");
    }
    Ok(())
}
