//! This crate's side of `peers.py`, which writes the problems, runs this and keeps the time.

use std::error::Error;
use std::path::Path;

use pendantss::faer::MatRef;
use pendantss::metrics::{BarzilaiBorwein, Lipschitz, Majorant};
use pendantss::operators::Dense;
use pendantss::prox::Sparsity;
use pendantss::sets::NonNegative;
use pendantss::terms::{LinearFit, MatrixProductFit};
use pendantss::updates::{ForwardBackward, Inertial};
use pendantss::{Control, Penalty, Problem, Solver, Stop};

/// The problem's matrix, column after column, and two vectors: for the lasso the data and λ, and
/// for the factorisation the two starts.
fn assemble(method: &str, rows: usize, data: &[Vec<f64>; 3]) -> pendantss::Result<Solver> {
    let [entries, first, second] = data;
    let matrix = MatRef::from_column_major_slice(entries, rows, entries.len() / rows);
    let mut problem = Problem::new();
    let inertial = Inertial::new(ForwardBackward::new(Majorant));
    if method.starts_with("lasso") {
        let x = problem.add_block("x", vec![0.0; matrix.ncols()], Sparsity::l1(second[0])?);
        problem.add_term(LinearFit::least_squares(Dense::new(matrix)?, first).on(x));
        let solver = Solver::new(problem);
        return Ok(match method {
            "lasso, inertial" => solver.update(x, inertial),
            _ => solver.update(x, ForwardBackward::new(BarzilaiBorwein::new())),
        });
    }
    let w = problem.add_block("W", first.clone(), NonNegative);
    let h = problem.add_block("H", second.clone(), NonNegative);
    problem.add_term(MatrixProductFit::new(matrix, w, h)?);
    let (solver, palm) = (Solver::new(problem), ForwardBackward::new(Lipschitz));
    Ok(match method {
        "NMF, PALM" => solver.update(w, palm.clone()).update(h, palm),
        _ => solver.update(w, inertial.clone()).update(h, inertial),
    })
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

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [folder, method, rows, target, repeats] = &arguments[..] else {
        println!("For the comparison with PyProximal, run `python3 benches/peers.py`.");
        return Ok(());
    };
    let [a, b, c] = ["0", "1", "2"].map(|name| read(&Path::new(folder).join(name)));
    let (data, target): (_, f64) = ([a?, b?, c?], target.parse()?);
    for _ in 0..repeats.parse::<usize>()? {
        let mut solver = assemble(method, rows.parse()?, &data)?.stop(Stop::never());
        let solution = solver.solve_with(|progress| match progress.objective() <= target {
            true => Control::Accept,
            false => Control::Continue,
        })?;
        if solution.objective() > target {
            return Err(format!("{method} did not reach the target").into());
        }
        println!("{}", solution.iterations());
    }
    Ok(())
}
