//! A convolution that is cut to its record, with a kernel of atoms, against its dense twin.

use pendantss::faer::Mat;
use pendantss::forward::{Convolved, Forward};
use pendantss::operators::{LinearOperator, Sparse, convolve};
use pendantss::potentials::Square;
use pendantss::sets::Unconstrained;
use pendantss::terms::Fit;
use pendantss::{Problem, check};

use crate::support::*;

#[test]
fn it_predicts_a_run_of_the_full_convolution_with_the_right_derivatives() {
    // Sparse spikes and dense ones take different routes, and so do short and long kernels.
    for (taps, stride) in [(7, 1), (7, 13), (150, 1), (150, 13)] {
        let shapes = [
            (0, noise(3, 1)),
            (2, noise(taps - 2, 2)),
            (taps - 1, vec![1.0]),
        ];
        let mut atoms = Sparse::of_atoms(taps, shapes).unwrap();
        let (weights, mut kernel) = ([1.0, 0.5, -2.0], vec![0.0; taps]);
        atoms.apply(&weights, &mut kernel);
        let mut sizes = noise(160, 3);
        (0..160)
            .filter(|n| n % stride != 0)
            .for_each(|n| sizes[n] = 0.0);

        let mut problem = Problem::new();
        let spikes = problem.add_block("spikes", &sizes[..], Unconstrained);
        let block = problem.add_block("atoms", weights, Unconstrained);
        let mut model = Convolved::new(spikes, block).cut(4).atoms(atoms);
        let mut predicted = vec![0.0; 160];
        model.prepare(problem.blocks(), 160).unwrap();
        model.predict(problem.blocks(), &mut predicted);
        assert!(relative_error(&predicted, &convolve(&sizes, &kernel)[4..164]) < 1e-12);
        check::forward(&model, problem.blocks(), 160).unwrap();
    }
}

#[test]
fn splines_sum_to_one_and_draw_a_line() {
    let mut spline = Sparse::<f64>::spline(8, 21).unwrap();
    let (mut level, mut line) = (vec![0.0; 21], vec![0.0; 21]);
    spline.apply(&[1.0; 8], &mut level);
    spline.apply(
        &Vec::from_iter((-1..7).map(|knot| 4.0 * f64::from(knot))),
        &mut line,
    );
    assert!(relative_error(&level, &[1.0; 21]) < 1e-14);
    assert!(relative_error(&line, &Vec::from_iter((0..21).map(f64::from))) < 1e-14);
}

#[test]
fn sizes_that_do_not_fit_are_refused() {
    assert_refused(Sparse::of_atoms(3, [(2, [1.0, 1.0])]), "an atom's end");
    let mut problem = Problem::new();
    let spikes = problem.add_block("spikes", [1.0; 5], Unconstrained);
    let kernel = problem.add_block("kernel", [1.0; 3], Unconstrained);
    let image = problem.add_matrix("image", Mat::zeros(2, 2).as_ref(), Unconstrained);
    let atoms = Sparse::spline(4, 9).unwrap();
    for (model, words) in [
        (Convolved::new(spikes, kernel).cut(3), "pass the end"),
        (
            Convolved::new(spikes, kernel).cut(0).atoms(atoms),
            "coefficients",
        ),
        (Convolved::new(image, kernel).cut(0), "for signals"),
    ] {
        let mut problem = problem.clone();
        problem.add_term(Fit::new(model, &[0.0; 5], Square));
        assert_refused(problem.objective(), words);
    }
}
