//! The time of each stage and of each band, on one thread: `cargo bench --bench stages`.

#![allow(missing_docs, reason = "criterion's macro defines a public function")]

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use graincast::{
    AnalyzeOptions, Backend, Band, Budget, Channel, Component, Cosine, Gaussian, Method, Model,
    Pattern, Photo, Region, RenderOptions, Renderer, Wavelet, Weave, analyze,
};

const SIDE: u32 = 512;

fn options(budget: Budget, solid: bool) -> RenderOptions {
    let mut options = RenderOptions::default();
    (options.backend, options.budget, options.solid) = (Backend::Cpu, budget, solid);
    options
}

fn grey(component: Component) -> Model {
    Model::new(vec![0.5], vec![Channel::with_components(vec![0.2], vec![component])])
}

fn renders(
    criterion: &mut Criterion,
    group: &str,
    options: &RenderOptions,
    models: Vec<(String, Model)>,
) {
    let mut group = criterion.benchmark_group(group);
    group.throughput(Throughput::Elements((SIDE * SIDE).into()));
    for (name, model) in models {
        let renderer = Renderer::new(&model, options).unwrap();
        group.bench_function(name, |bencher| {
            bencher.iter(|| renderer.render::<u8>(Region::new(SIDE, SIDE)))
        });
    }
}

/// Each at a budget of 64.
fn bands(criterion: &mut Criterion) {
    let band = |level: u8| {
        let gaussian = |n: u8| Gaussian::new(0.125, [f32::from(n) / 16.0, f32::from(n % 3) / 8.0]);
        (
            level.to_string(),
            grey(Component::Gabor(Band::new(level, (0..8).map(gaussian).collect()))),
        )
    };
    for (group, solid) in [("band", false), ("solid band", true)] {
        renders(
            criterion,
            group,
            &options(Budget::Kernels(64), solid),
            (1..=8).map(band).collect(),
        );
    }
}

fn components(criterion: &mut Criterion) {
    let cosine = |n: u8| Cosine::new(0.2, [f32::from(n) / 40.0, 0.1], 0.0);
    let bricks = Pattern::new("bricks", vec![0.0, 9.0, 3.0, 0.1, 0.5, 0.3, 0.1, 0.0, 0.0]).unwrap();
    let mut colours = Model::preset("rock").unwrap();
    colours.channels.iter_mut().for_each(|channel| channel.components.clear());
    let models = [
        ("7 wavelet bands", grey(Component::Wavelet(Wavelet::new(vec![0.7; 7])))),
        (
            "16 cosines",
            grey(Component::Weave(Weave::new([[0.0; 2]; 2], (0..16).map(cosine).collect()))),
        ),
        ("bricks", grey(Component::Pattern(bricks))),
        ("colour stage alone", colours),
        ("preset rock", Model::preset("rock").unwrap()),
    ];
    renders(
        criterion,
        "render",
        &options(Budget::Auto, false),
        models.map(|(name, model)| (name.into(), model)).into(),
    );
}

fn points(criterion: &mut Criterion) {
    let points: Vec<[f64; 3]> =
        (0..1000).map(|n| [7.3, 11.7, 5.1].map(|step| step * f64::from(n))).collect();
    let mut group = criterion.benchmark_group("points of a solid");
    group.throughput(Throughput::Elements(points.len() as u64));
    for backend in [Backend::Cpu, Backend::Reference] {
        let mut options = options(Budget::Auto, true);
        options.backend = backend;
        let renderer = Renderer::new(&Model::preset("rock").unwrap(), &options).unwrap();
        group.bench_function(format!("{backend:?}"), |bencher| {
            bencher.iter(|| renderer.sample_points(&points, 0))
        });
    }
}

fn around_the_render(criterion: &mut Criterion) {
    let (model, options) = (Model::preset("rock").unwrap(), options(Budget::Auto, false));
    criterion.bench_function("plan", |bencher| {
        bencher.iter(|| Renderer::new(black_box(&model), &options))
    });
    let (renderer, folder) =
        (Renderer::new(&model, &options).unwrap(), tempfile::tempdir().unwrap());
    for format in ["npy", "png", "tif", "exr"] {
        let bake = || {
            renderer.bake(folder.path().join("out").with_extension(format), Region::new(SIDE, SIDE))
        };
        criterion
            .bench_function(&format!("bake/{format}"), |bencher| bencher.iter(|| bake().unwrap()));
    }
    let photo = Photo::new(128, 128, &renderer.render(Region::new(128, 128)).unwrap()).unwrap();
    for method in [Method::Gabor, Method::Wavelet, Method::Ellipse] {
        let mut options = AnalyzeOptions::default();
        options.method = method;
        criterion.bench_function(&format!("analyze/{}", method.name()), |bencher| {
            bencher.iter(|| analyze(&photo, &options))
        });
    }
}

fn configured() -> Criterion {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
}

criterion_group!(name = stages; config = configured(); targets = bands, components, points, around_the_render);
criterion_main!(stages);
