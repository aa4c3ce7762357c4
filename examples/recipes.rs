//! Short recipes, one to a function. Each function imports what it needs beyond the common items.
//!
//!     cargo run --release --example recipes

// ANCHOR: imports
use pendantss::forward::Linear;
use pendantss::operators::{Differences, Identity};
use pendantss::potentials::Square;
use pendantss::sets::{NonNegative, Unconstrained};
use pendantss::terms::{Fit, Separable};
use pendantss::{Penalty, Problem, Result, SmoothTerm, Solver};
// ANCHOR_END: imports

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    files()?;
    any_function()?;
    formula()?;
    gaps()?;
    evidence()?;
    wide_kernel()?;
    signed_spikes()?;
    penalty_of_differences()?;
    own_operator()?;
    comparison()?;
    Ok(())
}

fn files() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let (input, output) = ("target/recipes/data.csv", "target/recipes/x.csv");
    std::fs::create_dir_all("target/recipes")?;
    std::fs::write(input, "1, 0, 3\n1, 1, 5\n0, 1, 2\n")?;

    // ANCHOR: read
    use pendantss::{faer::Mat, operators::Dense};

    let mut rows: Vec<Vec<f64>> = Vec::new();
    for line in std::fs::read_to_string(input)?.lines() {
        let mut row = Vec::new();
        for cell in line.split(',') {
            row.push(cell.trim().parse()?);
        }
        rows.push(row);
    }
    let last = rows[0].len() - 1;
    let a = Dense::new(Mat::from_fn(rows.len(), last, |m, n| rows[m][n]).as_ref())?;
    let y: Vec<f64> = rows.iter().map(|row| row[last]).collect();
    // ANCHOR_END: read

    let mut problem = Problem::new();
    let x = problem.add_block("x", vec![0.0; last], Unconstrained);
    problem.add_term(Fit::new(Linear::new(a, x), &y, Square));
    let solution = Solver::automatic(problem).solve()?;

    // ANCHOR: write
    let lines: String = solution[x].iter().map(|x| format!("{x}\n")).collect();
    std::fs::write(output, lines)?;
    // ANCHOR_END: write
    println!("From a file, {}: {:.3?}", solution.outcome(), &solution[x]);
    Ok(())
}

fn any_function() -> Result<()> {
    // ANCHOR: function
    use pendantss::{check, sets::Ball, terms};

    let rosenbrock = terms::from_fn(
        |x: &[f64]| (1.0 - x[0]).powi(2) + 100.0 * (x[1] - x[0] * x[0]).powi(2),
        |x, gradient| {
            gradient[1] = 200.0 * (x[1] - x[0] * x[0]);
            gradient[0] = -2.0 * (1.0 - x[0]) - 2.0 * x[0] * gradient[1];
        },
    );
    check::penalty(&rosenbrock, &[-0.5, 0.5])?;

    let mut problem = Problem::new();
    let x = problem.add_block("x", [0.0, 0.0], Ball::l2(1.0)?);
    problem.add_term(rosenbrock.on(x));
    let solution = Solver::automatic(problem).solve()?;
    // ANCHOR_END: function
    println!("Rosenbrock, {}: {:.4?}", solution.outcome(), &solution[x]);
    Ok(())
}

fn formula() -> Result<()> {
    // ANCHOR: formula
    use pendantss::{forward::Curve, num_dual::DualNum};

    let times = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0];
    let y = [5.02, 3.01, 1.88, 1.09, 0.70, 0.39];

    let mut problem = Problem::new();
    let p = problem.add_block("height and rate", [1.0, 1.0], NonNegative);
    let decay = Curve::automatic(p, times, |t: f64, p| p[0] * (-p[1] * t).exp());
    problem.add_term(Fit::new(decay, &y, Square));
    let mut solver = Solver::automatic(problem);
    let solution = solver.solve()?;

    // The noise's variance is the sum of squares over the degrees of freedom.
    let variance = 2.0 * solution.objective() / (y.len() - 2) as f64;
    let errors = solver
        .covariance([p])?
        .times(variance)?
        .standard_errors(p)?;
    // ANCHOR_END: formula
    let outcome = solution.outcome();
    println!("Decay, {outcome}: {:.3?} ± {errors:.3?}", &solution[p]);
    Ok(())
}

fn gaps() -> Result<()> {
    // ANCHOR: gaps
    let mut y: Vec<f64> = (0..60).map(|n| (n as f64 / 8.0).sin()).collect();
    y[20..30].fill(f64::NAN);

    let mut problem = Problem::new();
    let x = problem.add_block("signal", vec![0.0; 60], Unconstrained);
    problem.add_term(Fit::new(Linear::new(Identity::new(60), x), &y, Square));
    let roughness = Separable::new(Square).through(Differences::new(60, 2)?);
    problem.add_term(roughness.on(x).times(1.0));
    let solution = Solver::automatic(problem.clone()).solve()?;
    // ANCHOR_END: gaps
    println!(
        "A gap, {}: {:.2?}",
        solution.outcome(),
        &solution[x][20..30]
    );

    // ANCHOR: plot
    use pendantss::plot::Panel;

    Panel::new("A gap, filled")
        .x_label("sample")
        .points("observed", &y)
        .line("estimated", &solution[x])
        .show("recipes")?;
    // ANCHOR_END: plot

    // ANCHOR: updates
    use pendantss::metrics::Majorant;
    use pendantss::updates::{ForwardBackward, Inertial};

    let step = ForwardBackward::new(Majorant);
    let plain = Solver::new(problem.clone())
        .update(x, step.clone())
        .solve()?;
    let inertial = Solver::new(problem)
        .update(x, Inertial::new(step))
        .solve()?;
    Panel::convergence([("plain", &plain), ("inertial", &inertial)]).show("recipes_updates")?;
    // ANCHOR_END: updates
    Ok(())
}

fn evidence() -> Result<()> {
    let wobble = |n: f64| 0.1 * (n * n).sin();
    let y: Vec<f64> = (0..200)
        .map(f64::from)
        .map(|n| (n / 20.0).sin() + wobble(n))
        .collect();

    // ANCHOR: evidence
    let (variance, mut best) = (0.005, (f64::NEG_INFINITY, 0.0));
    for weight in (0..9).map(|power| 10.0_f64.powi(power)) {
        let mut problem = Problem::new();
        let x = problem.add_block("x", &y[..], Unconstrained);
        problem.add_term(
            Fit::new(Linear::new(Identity::new(200), x), &y, Square).times(1.0 / variance),
        );
        let roughness = Separable::new(Square).through(Differences::new(200, 2)?);
        problem.add_term(roughness.on(x).times(weight));
        // The prior's own factor grows with the weight, once for each of the 198 differences.
        let evidence = Solver::automatic(problem).log_evidence([x])? + 198.0 / 2.0 * weight.ln();
        if evidence > best.0 {
            best = (evidence, weight);
        }
    }
    // ANCHOR_END: evidence
    println!("The weight of the best evidence: {:.0e}", best.1);
    Ok(())
}

fn wide_kernel() -> Result<()> {
    let peak = |n: f64, top: f64| (-((n - top) / 15.0).powi(2)).exp();
    let y: Vec<f64> = (0..300)
        .map(f64::from)
        .map(|n| peak(n, 120.0) + 2.0 * peak(n, 295.0))
        .collect();
    let [narrow, wide] = [15.0, 25.0].map(|sd: f64| {
        Vec::from_iter((-60..=60).map(|lag| (-(f64::from(lag) / sd).powi(2)).exp()))
    });

    // ANCHOR: wide
    use pendantss::{forward::Convolved, joint::ActiveSet, operators::Sparse, prox::Sparsity};

    // Two atoms of 121 taps, each with its top at tap 60, and a spike for each sample.
    let atoms = Sparse::of_atoms(121, [(0, narrow), (0, wide)])?;
    let mut problem = Problem::new();
    let spikes = problem.add_block(
        "spikes",
        vec![0.0; 300],
        Sparsity::mcp(0.1, 5.0)?.within(NonNegative),
    );
    let mixture = problem.add_block("mixture", [1.0, 0.0], NonNegative);
    problem.add_term(Fit::new(
        Convolved::new(spikes, mixture).cut(60).atoms(atoms),
        &y,
        Square,
    ));
    let solution = (Solver::new(problem).fixed(mixture))
        .joint([spikes], ActiveSet::new().neighbourhood(12))
        .solve()?;
    // ANCHOR_END: wide
    let standing = (0..300).filter(|&n| solution[spikes][n] > 0.01);
    println!(
        "Under a wide kernel, {}: spikes at {:?}",
        solution.outcome(),
        Vec::from_iter(standing)
    );
    Ok(())
}

fn signed_spikes() -> Result<()> {
    use pendantss::simulate::{Recipe, Truth};

    let upward = Recipe::sparse().draw(1)?;
    let mut spikes = upward.spikes().to_vec();
    let standing = spikes.iter_mut().filter(|spike| **spike != 0.0);
    standing.step_by(2).for_each(|spike| *spike = -*spike);
    let truth = Truth::new(spikes, upward.kernel().to_vec(), upward.trend().to_vec())?;
    let y = truth.observe(0.03, 1);

    // ANCHOR: signed
    use pendantss::models::Pendantss;

    let model = Pendantss::new().spike_set(Unconstrained).refit(true);
    let found = model.fit(&y)?;
    // ANCHOR_END: signed
    println!(
        "Signed spikes, {}: {}",
        found.outcome(),
        found.snrs(&truth)?
    );
    Ok(())
}

fn penalty_of_differences() -> Result<()> {
    let y = [0.1, -0.1, 0.0, 2.1, 1.9, 2.0];

    // ANCHOR: kinked
    use pendantss::{Prox, prox::Sparsity};

    let (d, lambda) = (Differences::new(y.len(), 1)?, 0.2);
    let start = vec![0.0; y.len()];
    let mut kinked = Problem::new();
    let penalty = Sparsity::l1(lambda)?.through(d.clone());
    let x = kinked.add_block("x", start.clone(), penalty);
    // ANCHOR_END: kinked

    // ANCHOR: smooth
    use pendantss::potentials::SmoothAbs;

    let mut smooth = Problem::new();
    let z = smooth.add_block("z", start, Unconstrained);
    let penalty = Separable::new(SmoothAbs::new(0.01)?).through(d);
    smooth.add_term(penalty.on(z).times(lambda));
    // ANCHOR_END: smooth

    for (name, mut problem, block) in [("ℓ1", kinked, x), ("Smoothed ℓ1", smooth, z)] {
        let same = Linear::new(Identity::new(y.len()), block);
        problem.add_term(Fit::new(same, &y, Square));
        let solution = Solver::automatic(problem).solve()?;
        let outcome = solution.outcome();
        println!("{name} of differences, {outcome}: {:.2?}", &solution[block]);
    }
    Ok(())
}

fn own_operator() -> Result<()> {
    // ANCHOR: operator
    use pendantss::{LinearOperator, check};

    /// The running sum of a vector of this length.
    #[derive(Clone)]
    struct RunningSum(usize);

    impl LinearOperator for RunningSum {
        fn input_len(&self) -> usize {
            self.0
        }
        fn output_len(&self) -> usize {
            self.0
        }
        fn apply(&mut self, x: &[f64], out: &mut [f64]) {
            out.copy_from_slice(x);
            (1..self.0).for_each(|n| out[n] += out[n - 1]);
        }
        // The transpose sums from the other end.
        fn apply_adjoint(&mut self, y: &[f64], out: &mut [f64]) {
            out.copy_from_slice(y);
            (1..self.0).rev().for_each(|n| out[n - 1] += out[n]);
        }
    }
    check::operator(&RunningSum(5))?;

    let totals = [1.0, 3.1, 2.9, 4.0, 7.0];
    let mut problem = Problem::new();
    let x = problem.add_block("increments", [0.0; 5], NonNegative);
    problem.add_term(Fit::new(Linear::new(RunningSum(5), x), &totals, Square));
    // ANCHOR_END: operator
    let solution = Solver::automatic(problem).solve()?;
    println!("Increments, {}: {:.2?}", solution.outcome(), &solution[x]);
    Ok(())
}

fn comparison() -> Result<()> {
    // ANCHOR: comparison
    use pendantss::{models::Pendantss, simulate::Recipe, trials::Comparison};

    let results = Comparison::new()
        .recipe("sparse", Recipe::sparse())
        .draws(5)
        .method("p = 1", |trial| Pendantss::new().p(1.0).fit(trial.y()))
        .method("p = 0.75", |trial| Pendantss::new().p(0.75).fit(trial.y()))
        .run()?;
    println!("{results}");
    // ANCHOR_END: comparison
    Ok(())
}
