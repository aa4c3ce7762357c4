//! Transforms, the penalties that go through them, and losses with corners.

use approx::assert_abs_diff_eq;
use faer::Mat;
use pendantss::operators::*;
use pendantss::prox::*;
use pendantss::sets::{Ball, ConvexSet, Unimodal};
use pendantss::{Outcome, Problem, Result, Solver, check};
use proptest::prelude::*;

use crate::support::*;

#[test]
fn a_blur_that_is_a_product_is_the_matrix_of_its_columns() -> Result<()> {
    for (shape, taps) in [((5, 4), (2, 3)), ((3, 2), (7, 5)), ((40, 9), (13, 12))] {
        let (down, across) = (noise(taps.0, 1), noise(taps.1, 2));
        let mut blur = Convolution2d::new(
            shape,
            Mat::from_fn(taps.0, taps.1, |i, j| down[i] * across[j]).as_ref(),
        )?;
        let mut twin = Mat::zeros(blur.output_len(), blur.input_len());
        for n in 0..twin.ncols() {
            assert!(blur.column(n, &mut |m, value| twin[(m, n)] += value));
        }
        assert_is_matrix(&mut blur, &twin, 1e-14);
    }
    Ok(())
}

#[test]
fn the_fourier_transform_is_its_definition() -> Result<()> {
    for shape in [(1, 1), (7, 1), (1, 6), (4, 5), (18, 17)] {
        let len = shape.0 * shape.1;
        let entry = |row: usize, column: usize| {
            let (k, n) = (row / 2, column / 2);
            let turns = (k % shape.0 * (n % shape.0)) as f64 / shape.0 as f64
                + (k / shape.0 * (n / shape.0)) as f64 / shape.1 as f64;
            let (sine, cosine) = (std::f64::consts::TAU * turns).sin_cos();
            [[cosine, sine], [-sine, cosine]][row % 2][column % 2] / (len as f64).sqrt()
        };
        assert_is_matrix(
            &mut Fourier::complex(shape)?,
            &Mat::from_fn(2 * len, 2 * len, entry),
            1e-13,
        );
        let chosen = [len - 1, len / 3];
        let chosen = &chosen[..len.min(2)];
        let some = Mat::from_fn(2 * chosen.len(), len, |i, j| {
            entry(2 * chosen[i / 2] + i % 2, 2 * j)
        });
        assert_is_matrix(
            &mut Fourier::real(shape)?.at(chosen.iter().copied())?,
            &some,
            1e-13,
        );
        check::operator::<f32, _>(&Fourier::complex(shape)?)?;
    }
    assert_refused(Fourier::real((0, 3)), "at least 1 × 1");
    assert_refused(Fourier::real((2, 2))?.at([1, 1]), "given once");
    assert_refused(Fourier::real((2, 2))?.at([4]), "below 4");
    assert_refused(Fourier::real((2, 2))?.at([]), "positive");
    Ok(())
}

#[test]
fn wavelets_are_orthonormal_and_blind_to_polynomials() -> Result<()> {
    for moments in 1..=4 {
        for (shape, levels) in [
            ((64, 1), 6),
            ((1, 12), 2),
            ((2, 2), 1),
            ((24, 8), 3),
            ((64, 32), 2),
        ] {
            let mut wavelets = Wavelets::daubechies(shape, moments, levels)?;
            check::operator(&wavelets)?;
            let x = noise(shape.0 * shape.1, 1);
            let (mut coefficients, mut back) = (x.clone(), x.clone());
            wavelets.apply(&x, &mut coefficients);
            wavelets.apply_adjoint(&coefficients, &mut back);
            assert!(relative_error(&back, &x) < 1e-14);
        }
        // Only the details that wrap around the end see a polynomial of lower degree.
        for degree in [moments - 1, moments] {
            let x = Vec::from_iter((0..32).map(|n| (f64::from(n) / 8.0).powi(degree as i32)));
            let mut out = x.clone();
            Wavelets::daubechies((32, 1), moments, 1)?.apply(&x, &mut out);
            assert_eq!(
                out[16..28].iter().all(|detail| detail.abs() < 1e-12),
                degree < moments
            );
        }
    }
    assert_refused(Wavelets::<f64>::daubechies((12, 8), 2, 3), "from 1 to 2");
    assert_refused(Wavelets::<f64>::daubechies((8, 8), 5, 1), "from 1 to 4");
    Ok(())
}

#[test]
fn a_prox_through_an_orthonormal_operator_is_exact() -> Result<()> {
    let wavelets = Wavelets::daubechies((4, 4), 2, 2)?;
    let spectrum = Fourier::complex((4, 2))?.at([0, 3, 6])?;
    let (l1, y) = (GroupL2::complex_l1(0.4, 3)?, noise(6, 2));
    // A factor of 2 and one of ½ hide that the operator is orthonormal.
    let hidden =
        |operator: Box<dyn LinearOperator>| operator.times(2.0).and_then(|twice| twice.times(0.5));
    let pairs = [
        [
            Box::new(wavelets.clone()),
            hidden(Box::new(wavelets.clone()))?,
        ]
        .map(|w| Sparsity::l1(0.3).unwrap().through(w).into_prox()),
        [
            Box::new(spectrum.clone()),
            hidden(Box::new(spectrum.clone()))?,
        ]
        .map(|f| l1.clone().of_residual(f, &y).into_prox()),
        [Box::new(spectrum.clone()), hidden(Box::new(spectrum))?]
            .map(|f| Ball::l2(0.2).unwrap().of_residual(f, &y).into_prox()),
    ];
    for [mut exact, mut solved] in pairs {
        let (mut found, mut expected) = (noise(16, 1), noise(16, 1));
        exact.prox(&mut found, 0.7);
        solved.prox(&mut expected, 0.7);
        assert_abs_diff_eq!(found[..], expected[..], epsilon = 1e-10);
        assert_eq!(
            (exact.accuracy(), solved.accuracy()),
            (Accuracy::Exact, Accuracy::Converged)
        );
        check::prox(&exact, &noise(16, 3))?;
    }

    // With no inner solve, the penalty need not be convex.
    let (mut x, mut coefficients) = (noise(16, 1), vec![0.0; 16]);
    wavelets.clone().apply(&x, &mut coefficients);
    let mut count = Sparsity::l0(0.125)?.through(wavelets);
    count.prox(&mut x, 1.0);
    let large = coefficients.iter().filter(|c| c.abs() > 0.5).count();
    assert!((1..16).contains(&large) && count.value(&x) == 0.125 * large as f64);
    Ok(())
}

#[test]
fn a_quantile_line_has_that_share_of_the_data_below_it() -> Result<()> {
    let y = Vec::from_iter(
        noise(200, 1)
            .iter()
            .enumerate()
            .map(|(m, e)| m as f64 / 50.0 + e),
    );
    let line = Mat::from_fn(200, 2, |i, j| (i as f64).powi(j as i32));
    let loss = PiecewiseLinear::pinball(0.8)?.of_residual(Dense::new(line.as_ref())?, &y);
    let mut problem = Problem::new();
    let x = problem.add_block("line", [0.0; 2], loss);
    let solution = Solver::automatic(problem).solve()?;
    assert_eq!(solution.outcome(), Outcome::Converged);
    let below = |margin: f64| {
        times(&line, &solution[x])
            .iter()
            .zip(&y)
            .filter(|(fit, y)| **y < *fit + margin)
            .count()
    };
    assert!(below(-1e-9) <= 160 && below(1e-9) >= 160 && below(1e-9) == below(-1e-9) + 2);
    assert_refused(PiecewiseLinear::pinball(1.0), "between 0 and 1");
    Ok(())
}

#[test]
fn the_hinge_loss_finds_the_widest_margin() -> Result<()> {
    use pendantss::{Penalty, SmoothTerm, potentials::Square, terms::Separable};

    // The two nearest points, (2, 0) and (0, −1), set the margin.
    let points = faer::mat![[2.0, 0.0], [5.0, 3.0], [0.0, -1.0], [-4.0, -2.0]];
    let loss =
        PiecewiseLinear::hinge(&[1.0, 1.0, -1.0, -1.0])?.through(Dense::new(points.as_ref())?);
    let mut problem = Problem::new();
    let w = problem.add_block("normal", [0.0; 2], loss);
    problem.add_term(Separable::new(Square).on(w).times(0.1));
    assert!(relative_error(&Solver::automatic(problem).solve()?[w], &[0.5, 1.0]) < 1e-9);
    assert_refused(PiecewiseLinear::hinge(&[1.0, 0.0]), "−1 or 1");
    Ok(())
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_free_top_is_the_best_of_the_fixed_ones(seed: u64, len in 1..14_usize, floored: bool) {
        let (x, weights) = (noise(len, seed), Vec::from_iter(noise(len, !seed).iter().map(|w| 30_f64.powf(*w))));
        let error = |z: &[f64]| (0..len).map(|n| weights[n] * (z[n] - x[n]).powi(2)).sum::<f64>();
        let about = |tap| {
            let mut z = x.clone();
            assert!(Unimodal::about(tap).project_in_metric(&mut z, &weights));
            z.iter_mut().filter(|_| floored).for_each(|z| *z = z.max(0.0));
            error(&z)
        };
        let (mut set, mut found) = (if floored { OneTop::non_negative() } else { OneTop::new() }, x.clone());
        prop_assert!(set.prox_in_metric(&mut found, &weights) && set.value(&found) == 0.0);
        prop_assert!((error(&found) - (0..len).map(about).fold(f64::INFINITY, f64::min)).abs() < 1e-12);
        prop_assert_eq!(set.value(&x) == 0.0, found == x);
    }
}
