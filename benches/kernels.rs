//! The time of a step, kernel by kernel, on one thread: `cargo bench -p newton-benches`.

use std::time::Instant;

use criterion::Criterion;
use newton_core::{BinarySampler, Method, Shape, StepSize, from_fn};
use newton_std::{Facility, Model, Optimize, Runtime, Sample, Sampler};

fn facility(sites: usize, customers: usize) -> Model {
    let utilities = (0..sites * customers).map(|i| 1.0 + ((i * i) as f64).sin()).collect();
    Facility::utilities(utilities, sites).opening_cost(3.0).build().unwrap()
}

/// A step of all of a run's chains, with its statistics.
fn sampling(criterion: &mut Criterion) {
    use Sampler::{Block, Gibbs, Mana, Sweep};
    let cases: [(_, _, &[_]); 5] = [
        ("ising 4x4", Model::ising(4, 4, 0.2, 0.2).unwrap(), &[Mana, Gibbs, Sweep]),
        ("ising 64x64", Model::ising(64, 64, 0.3, 0.02).unwrap(), &[Mana, Block, Gibbs, Sweep]),
        ("potts 32x32", Model::potts(32, 32, 4, 0.5, 0.2).unwrap(), &[Mana, Block, Gibbs, Sweep]),
        ("facility 16x64", facility(16, 64), &[Mana, Gibbs]),
        ("facility 512x512", facility(512, 512), &[Block, Gibbs]),
    ];
    for (name, model, samplers) in cases {
        for &sampler in samplers {
            let sample = Sample::new()
                .sampler(sampler)
                .step_size(0.3)
                .warmup(0)
                .runtime(Runtime::new().threads(1));
            criterion.bench_function(&format!("sample/{name}/{sampler}"), |bencher| {
                bencher
                    .iter_custom(|steps| time(|| sample.clone().steps(steps).run(&model).unwrap()));
            });
        }
    }
}

fn annealing(criterion: &mut Criterion) {
    let model = Model::ising(63, 63, -1.0, 0.0).unwrap();
    let search = Optimize::new().runtime(Runtime::new().threads(1));
    criterion.bench_function("optimize/ising 63x63", |bencher| {
        bencher.iter_custom(|steps| time(|| search.clone().steps(steps).run(&model).unwrap()));
    });
}

fn core(criterion: &mut Criterion) {
    let agreements = |x: &[u8]| x.windows(2).filter(|pair| pair[0] == pair[1]).count() as f64;
    let mut target = from_fn(Shape::binary(32), agreements);
    let mut sampler = BinarySampler::<32>::new(Method::mana(StepSize::DEFAULT));
    criterion
        .bench_function("core/closure of 32", |bencher| bencher.iter(|| sampler.step(&mut target)));
}

fn time<T>(work: impl FnOnce() -> T) -> std::time::Duration {
    let began = Instant::now();
    std::hint::black_box(work());
    began.elapsed()
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    sampling(&mut criterion);
    annealing(&mut criterion);
    core(&mut criterion);
    criterion.final_summary();
}
