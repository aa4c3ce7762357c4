//! A first problem, step by step: the power of a heater, from the readings of a slow thermometer.
//!
//!     cargo run --release --example first_problem

// ANCHOR: all
// ANCHOR: imports
use pendantss::faer::Mat;
use pendantss::forward::Linear;
use pendantss::operators::Dense;
use pendantss::plot::{Colour, Figure, Panel};
use pendantss::potentials::Square;
use pendantss::prox::TotalVariation;
use pendantss::sets::{NonNegative, Unconstrained};
use pendantss::terms::Fit;
use pendantss::{Forward, Penalty, Problem, Prox, SmoothTerm, Solver, check};

fn main() -> pendantss::Result<()> {
    // ANCHOR_END: imports
    // ANCHOR: data
    // The rise in temperature, once a minute.
    let y = vec![
        0.06, 0.07, 0.00, -0.04, -0.05, 0.00, -0.05, -0.07, 0.01, 0.01, 0.43, 0.68, 1.00, 1.21,
        1.32, 1.57, 1.68, 1.88, 1.85, 1.90, 2.02, 2.02, 2.09, 2.05, 2.11, 1.87, 1.62, 1.41, 1.19,
        1.14, 1.02, 0.97, 0.87, 0.86, 0.76, 0.73, 0.73, 0.61, 0.63, 0.60, 0.91, 0.96, 1.12, 1.22,
        1.26, 1.27, 1.45, 1.43, 1.52, 1.45, 1.22, 1.08, 0.90, 0.62, 0.49, 0.45, 0.41, 0.31, 0.27,
        0.16,
    ];
    let len = y.len();

    // Heat that was given in minute n has decayed by minute m.
    let response = Mat::from_fn(len, len, |m, n| {
        let age = m as f64 - n as f64;
        if age < 0.0 {
            0.0
        } else {
            (-age / 5.0).exp() / 5.0
        }
    });
    let a = Dense::new(response.as_ref())?;
    // ANCHOR_END: data

    // ANCHOR: problem
    let mut problem = Problem::new();
    let x = problem.add_block("power", vec![0.0; len], NonNegative);
    problem.add_term(Fit::new(Linear::new(a.clone(), x), &y, Square));
    // ANCHOR_END: problem

    // ANCHOR: solve
    let mut solver = Solver::automatic(problem);
    println!("{}", solver.plan()?);
    let solution = solver.solve()?;
    println!(
        "{} in {} iterations",
        solution.outcome(),
        solution.iterations()
    );
    let plain = solution[x].to_vec();
    println!("least squares: {:.2?}", &plain[8..16]);
    // ANCHOR_END: solve

    // ANCHOR: penalty
    let mut problem = Problem::new();
    let few_jumps = TotalVariation::new(0.05)?.within(NonNegative);
    let x = problem.add_block("power", vec![0.0; len], few_jumps);
    problem.add_term(Fit::new(Linear::new(a.clone(), x), &y, Square));
    let solution = Solver::automatic(problem).solve()?;
    let convex = solution[x].to_vec();
    println!(
        "total variation, {}: {:.2?}",
        solution.outcome(),
        &convex[8..16]
    );
    // ANCHOR_END: penalty

    // ANCHOR: own
    #[derive(Clone)]
    struct LogJumps {
        delta: f64,
    }

    impl Penalty for LogJumps {
        fn value(&mut self, x: &[f64]) -> f64 {
            let mut sum = 0.0;
            for n in 1..x.len() {
                let jump = x[n] - x[n - 1];
                sum += (1.0 + (jump / self.delta).powi(2)).ln();
            }
            sum
        }

        // `gradient` arrives filled with zeros.
        fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
            for n in 1..x.len() {
                let jump = x[n] - x[n - 1];
                let slope = 2.0 * jump / (self.delta.powi(2) + jump.powi(2));
                gradient[n] += slope;
                gradient[n - 1] -= slope;
            }
        }
    }

    let jumps = LogJumps { delta: 0.05 };
    println!("{}", check::penalty(&jumps, &plain)?);
    // ANCHOR_END: own

    // ANCHOR: blocks
    // What the thermometer would have read in a room at 20 degrees.
    let readings: Vec<f64> = y.iter().map(|rise| 20.0 + rise).collect();
    let ones = Dense::new(Mat::full(len, 1, 1.0).as_ref())?;

    let mut problem = Problem::new();
    let x = problem.add_block("power", convex.clone(), NonNegative);
    let room = problem.add_block("room", vec![readings[0]], Unconstrained);
    let model = Linear::new(a, x).plus(Linear::new(ones, room));
    problem.add_term(Fit::new(model, &readings, Square));
    problem.add_term(jumps.on(x).times(0.005));

    let solution = Solver::automatic(problem).solve()?;
    println!(
        "own penalty, {}: {:.2?}",
        solution.outcome(),
        &solution[x][8..16]
    );
    println!("room: {:.2} degrees", solution[room][0]);
    // ANCHOR_END: blocks

    // ANCHOR: figure
    let data = Panel::new("Rise in temperature")
        .points("", &y)
        .colour(Colour::GREY);
    let power = Panel::new("Power")
        .points("least squares", &plain)
        .colour(Colour::GREY)
        .line("total variation", &convex)
        .line("own penalty", &solution[x]);
    Figure::new([data.x_label("minute"), power.x_label("minute")]).show("first_problem")?;
    Ok(())
}
// ANCHOR_END: figure
// ANCHOR_END: all
