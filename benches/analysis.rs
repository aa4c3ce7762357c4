//! The tuning-free analysis: on signals that are hard in different ways, and against length.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use pendantss::analysis::analyse;
use pendantss::simulate::Family;

fn families(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("analysis");
    for family in [
        Family::Blank,
        Family::Resolved,
        Family::Tailing,
        Family::Lorentzian,
        Family::Crowded,
    ] {
        let signal = family.draw(0);
        group.throughput(Throughput::Elements(signal.x.len() as u64));
        group.bench_function(family.to_string(), |bencher| {
            bencher.iter(|| analyse(&signal.x, &signal.y))
        });
    }
    group.finish();
}

fn lengths(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("analysis by length");
    group.sample_size(10);
    // One signal, forwards and backwards in turn so that its copies join.
    let piece = Family::Resolved.draw(0).y;
    for length in [10_000, 100_000, 1_000_000] {
        let x: Vec<f64> = (0..length).map(|i| i as f64).collect();
        let y: Vec<f64> = piece
            .iter()
            .chain(piece.iter().rev())
            .cycle()
            .take(length)
            .copied()
            .collect();
        group.throughput(Throughput::Elements(length as u64));
        group.bench_function(BenchmarkId::from_parameter(length), |bencher| {
            bencher.iter(|| analyse(&x, &y))
        });
    }
    group.finish();
}

criterion_group!(benches, families, lengths);
criterion_main!(benches);
