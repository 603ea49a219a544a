//! The CUDA back end, through the real binary: under the stand-in driver, and on a GPU if any.

use graincast::{Budget, CudaInfo, Model};
use proptest::test_runner::{Config, TestRunner};

use crate::support::models::{any_model, any_options, planted, seeded};
use crate::support::rig::Rig;
use crate::support::{Folder, ROOT, skip_for_hardware, succeed};

impl Rig {
    fn holds_the_released_bits(&self) {
        crate::released::hold(&self.folder, |line| {
            self.command(&format!("{line} --backend cuda"), &[])
        });
    }

    fn passes_the_selftest(&self) {
        let (report, said) = succeed(&mut self.command("selftest", &[]));
        assert!(
            report.lines().any(|line| line.starts_with("GPU 0") && line.ends_with(": ok")),
            "{report}"
        );
        assert_eq!(said, "");
    }

    fn matches_on_random_models(&self) {
        let cases =
            (any_model(), any_options(), [1u32..80, 1u32..80], -(1i64 << 60)..1 << 60, 0usize..3);
        let result = TestRunner::new(Config { max_shrink_iters: 4, ..seeded(24) }).run(
            &cases,
            |(model, options, [width, height], x, depth)| {
                model.save(self.folder.path("m.grain")).unwrap();
                let budget = if let Budget::Kernels(n) = options.budget {
                    Budget::Kernels(n / 8 + 1)
                } else {
                    Budget::Auto
                };
                let tileable = if options.period.is_some() { "--tileable" } else { "" };
                let (scale, seed, depth, y) =
                    (options.scale, options.seed, ["8", "16", "32f"][depth], -x >> 20);
                let flags = format!(
                    "--scale {scale} --seed {seed} --budget {budget} --depth {depth} {tileable}"
                );
                let job = format!("m.grain --size {width}x{height} --origin {x},{y} {flags}");
                self.matches(&job, "--backend cuda", &[("ORDER", &(seed as u32).to_string())]);
                Ok(())
            },
        );
        result.unwrap();
    }
}

const JOB: &str = "preset:granite --size 200x130 --origin -70,-9 --depth 16";

#[test]
fn the_selftest_passes_under_the_stand_in() {
    Rig::new().inspect(|rig| rig.passes_the_selftest());
}

#[test]
fn every_map_of_a_material_has_the_references_bits() {
    let Some(rig) = Rig::new() else { return };
    ["found", "expected"]
        .iter()
        .for_each(|name| std::fs::create_dir(rig.folder.path(name)).unwrap());
    for name in ["material", "material-noise"] {
        let job = format!(
            "render {ROOT}/tests/released/v2/{name}.grain --size 70x40 --origin -9,5 --maps color,normal,height,orm"
        );
        rig.folder.run(&format!("{job} -o expected/<MAP>.npy --backend reference"));
        let before = rig.launches().len();
        succeed(&mut rig.command(&format!("{job} -o found/<MAP>.npy --backend cuda"), &[]));
        assert!(
            rig.launches().len() > before
                && rig.folder.tree("found") == rig.folder.tree("expected"),
            "{name}"
        );
    }
}

#[test]
#[ignore = "it needs a GPU; run it with `scripts/test.sh -- --ignored real_gpu`"]
fn the_selftest_passes_on_a_real_gpu() {
    Rig::with_a_real_gpu().passes_the_selftest();
}

#[test]
fn random_models_match_the_reference_under_the_stand_in() {
    Rig::new().inspect(|rig| rig.matches_on_random_models());
}

#[test]
#[ignore = "it needs a GPU; run it with `scripts/test.sh -- --ignored real_gpu`"]
fn random_models_match_the_reference_on_a_real_gpu() {
    Rig::with_a_real_gpu().matches_on_random_models();
}

#[test]
fn the_stand_in_gives_the_released_bits() {
    Rig::new().inspect(|rig| rig.holds_the_released_bits());
}

#[test]
#[ignore = "it needs a GPU; run it with `scripts/test.sh -- --ignored real_gpu`"]
fn a_real_gpu_gives_the_released_bits() {
    Rig::with_a_real_gpu().holds_the_released_bits();
}

#[test]
fn stones_have_the_references_bits_on_two_devices() {
    let Some(rig) = Rig::new() else { return };
    let model = format!("{}/tests/released/v3/stones-courses.grain", crate::support::ROOT);
    std::fs::copy(model, rig.folder.path("m.grain")).unwrap();
    let job = "m.grain --size 140x131 --origin -70,-9 --maps height --vary-stones 0.5";
    rig.matches(job, "--backend cuda", &[("DEVICES", "2")]);
    assert!(rig.launches().iter().any(|launch| launch.kernel == "lay_stones"));
}

#[test]
fn a_solid_with_shapes_spans_many_pieces_and_devices() {
    let Some(rig) = Rig::new() else { return };
    let model = format!("{}/tests/released/v3/sample.grain", crate::support::ROOT);
    std::fs::copy(model, rig.folder.path("m.grain")).unwrap();
    rig.matches("m.grain --size 270x9x19 --origin -70,-9,4", "--backend cuda", &[("DEVICES", "2")]);
    assert!(rig.launches().iter().filter(|launch| launch.kernel == "add_block").count() > 1);
}

#[test]
fn patches_span_many_blocks_pieces_and_devices() {
    let Some(rig) = Rig::new() else { return };
    let model = format!("{}/tests/released/v2/patches.grain", crate::support::ROOT);
    std::fs::copy(model, rig.folder.path("m.grain")).unwrap();
    for flags in ["--depth 16", "--scale 0.8 --period 90x70"] {
        let job = format!("m.grain --size 300x200 --origin -70,-9 {flags}");
        rig.matches(&job, "--backend cuda", &[("DEVICES", "2")]);
    }
    let resamples = |device| {
        rig.launches()
            .iter()
            .any(|launch| launch.kernel == "resample_patches" && launch.device == device)
    };
    assert!(resamples(0) && resamples(1));
}

#[test]
fn volumes_go_in_slabs_and_atomics_seldom_share_a_bank() {
    let Some(rig) = Rig::new() else { return };
    for flags in [
        "--size 70x40x7",
        "--size 33x70x5 --scale 0.6 --tileable",
        "--size 40x9x6 --scale 1.9 --budget 40",
    ] {
        rig.matches(
            &format!("{ROOT}/tests/released/v2/stratified.grain --origin -9,5,-3 {flags}"),
            "--backend cuda",
            &[],
        );
    }
    assert!(rig.launches().iter().any(|launch| launch.kernel == "splat_slab_narrow"));
    for level in [2, 3] {
        planted(&[(level, 1.0, [0.1, 0.2])]).save(rig.folder.path("m.grain")).unwrap();
        rig.matches("m.grain --size 64 --budget 200", "--backend cuda", &[]);
        let counts = rig.launches().iter().rfind(|launch| launch.kernel == "splat").unwrap().counts;
        assert!(counts.bank_conflicts < counts.shared_accesses / 2, "{counts:?}");
    }
}

#[test]
fn a_zarr_store_has_the_cpus_chunks() {
    let Some(rig) = Rig::new() else { return };
    // Five chunks are more than one thread takes at a time.
    let job = "render preset:granite --size 520x2x2 --threads 1";
    rig.folder.run(&format!("{job} -o cpu.zarr --backend cpu"));
    succeed(&mut rig.command(&format!("{job} -o gpu.zarr --backend cuda"), &[]));
    assert!(!rig.launches().is_empty());
    for chunk in 0..5 {
        let [cpu, gpu] =
            ["cpu", "gpu"].map(|name| rig.folder.read(&format!("{name}.zarr/c/0/0/{chunk}/0")));
        assert!(cpu == gpu, "chunk {chunk}");
    }
}

#[test]
fn the_order_of_threads_changes_nothing() {
    let Some(rig) = Rig::new() else { return };
    for order in ["forward", "reverse", "7"] {
        rig.matches(JOB, "--backend cuda", &[("ORDER", order)]);
    }
}

#[test]
fn half_floats_mipmaps_and_normal_maps_match_the_reference() {
    let Some(rig) = Rig::new() else { return };
    for backend in ["reference", "cuda"] {
        let files =
            format!("-o {backend}.exr --normal-map {backend}.tif --mipmaps --backend {backend}");
        succeed(&mut rig.command(&format!("render preset:granite --size 90x70 {files}"), &[]));
    }
    assert!(rig.folder.read("cuda.exr") == rig.folder.read("reference.exr"));
    assert!(rig.folder.read("cuda.tif") == rig.folder.read("reference.tif"));
}

#[test]
fn a_slow_device_gets_small_launches_and_memory_does_not_grow_with_the_output() {
    let Some(rig) = Rig::new() else { return };
    rig.matches(JOB, "--backend cuda", &[("KILOHERTZ", "1500")]);
    let splats = || rig.launches().into_iter().filter(|launch| launch.kernel == "splat");
    // 12 tiles and the probe's, in several passes each. A launch has 50 ms on 4 multiprocessors.
    assert!(splats().count() >= 2 * 13 && splats().all(|launch| launch.blocks == 3));
    assert!(splats().all(|launch| launch.counts.warp_instructions < 2 * 4 * 75_000));

    let Some(rig) = Rig::new() else { return };
    Model::new(vec![0.5; 16], Vec::new()).save(rig.folder.path("flat.grain")).unwrap();
    rig.matches("flat.grain --size 1", "--backend cuda", &[]);
    rig.matches("flat.grain --size 1100x1000 --depth 32f", "--backend cuda", &[]);
    let launches = rig.launches();
    assert!(launches.iter().all(|launch| launch.device_bytes <= launches[0].device_bytes));
}

#[test]
fn auto_uses_every_device_or_those_chosen_and_says_so() {
    for (choice, expected) in [("", vec![0, 1]), ("--device 1", vec![1])] {
        let Some(rig) = Rig::new() else { return };
        let said = rig.matches(JOB, choice, &[("DEVICES", "2"), ("KILOHERTZ", "10000")]);
        assert_eq!(rig.events("open"), expected);
        assert!(
            said.contains("GPU 1 (stand-in") && said.contains("GPU 0") == choice.is_empty(),
            "{said}"
        );
    }
}

#[test]
fn cuda_fails_with_the_cause_and_auto_falls_back_with_the_same_bits() {
    let Some(rig) = Rig::new() else { return };
    for (setting, cause) in [
        (("DEVICES", "0"), "no device"),
        (("FAULTS", "old-driver"), "too old"),
        (("FAULTS", "old-card:0"), "no code for this card"),
        (("FAULTS", "out-of-memory:0"), "out of memory"),
        (("FAULTS", "wrong-bits:0"), "probe"),
        (("FAULTS", "lost:0:1"), "failed"),
        (("FAULTS", "lost:0:5"), "failed"),
        (("INIT_STATUS", "802"), "fabric manager"),
        (("INIT_STATUS", "804"), "forward-compatibility"),
    ] {
        let mut strict =
            rig.command(&format!("render {JOB} -o strict.png --backend cuda"), &[setting]);
        rig.folder.refuses_command(&mut strict, &[cause]);
        let said = rig.matches(JOB, "", &[setting]);
        assert!(said.contains(cause) && said.contains("the CPU"), "{said}");
    }
    let mut absent =
        rig.command(&format!("render {JOB} -o strict.png --backend cuda --device 0,3"), &[]);
    rig.folder.refuses_command(&mut absent, &["GPU 3", "graincast devices"]);
    rig.folder.refuses(
        &format!("render {JOB} -o out.png --backend cpu --device 0"),
        &["--device", "cuda"],
    );
}

#[test]
fn with_no_driver_or_no_kernels_cuda_says_which() {
    let cuda = CudaInfo::detect().unwrap();
    if cuda.built_with.is_some() && cuda.driver_cuda_version.is_some() {
        return skip_for_hardware("this machine has a driver");
    }
    let (folder, cause) =
        (Folder::new(), if cuda.built_with.is_some() { "no driver" } else { "without nvcc" });
    folder.refuses(&format!("render {JOB} -o out.png --backend cuda"), &[cause]);
    let said = folder.run(&format!("render {JOB} -o out.png")).1;
    assert!(
        said.contains("the CPU") && said.contains(cause) && !said.contains("warning"),
        "{said}"
    );
    assert!(folder.run("devices").0.contains(cause));
}

#[test]
fn a_device_that_fails_midway_hands_its_work_to_the_rest() {
    for (faults, last_heir) in
        [("lost:0:LATER", "the rest"), ("lost:0:LATER lost:1:LATER", "the CPU")]
    {
        let Some(rig) = Rig::new() else { return };
        // The probe takes eight launches.
        let faults = faults.replace("LATER", "9");
        let said =
            rig.matches(JOB, "", &[("DEVICES", "2"), ("KILOHERTZ", "10000"), ("FAULTS", &faults)]);
        assert!(said.contains("GPU 0 (stand-in, not a GPU) failed"), "{said}");
        assert!(said.lines().last().unwrap().contains(last_heir), "{said}");
    }
}

#[test]
fn devices_lists_why_one_is_unusable() {
    let Some(rig) = Rig::new() else { return };
    let settings = [("DEVICES", "2"), ("FAULTS", "wrong-bits:1")];
    let json: serde_json::Value =
        serde_json::from_str(&succeed(&mut rig.command("devices --json", &settings)).0).unwrap();
    let devices = &json["cuda"]["devices"];
    assert_eq!((&devices[0]["usable"], &devices[1]["usable"]), (&true.into(), &false.into()));
    assert!(devices[1]["problem"].as_str().unwrap().contains("probe"));
    assert!(succeed(&mut rig.command("devices", &settings)).0.contains("unusable: its probe"));
    let output = rig.command("selftest", &[("FAULTS", "old-card:0")]).output().unwrap();
    assert!(!output.status.success() && String::from_utf8_lossy(&output.stdout).contains("FAILED"));
}

#[test]
fn a_changed_constant_and_each_removed_barrier_are_caught() {
    let Some(rig) = Rig::new() else { return };
    let bands = [1, 2, 3, 4, 5].map(|level| (level, 0.2, [0.1, 0.2]));
    let mut model = planted(&bands);
    // One barrier matters only to a channel with no bands.
    model.channels.extend(planted(&[]).channels);
    model.save(rig.folder.path("m.grain")).unwrap();
    let edited = |edit: &str, flags: &str| {
        rig.command(
            &format!("render m.grain -o out.npy --size 64 --backend cuda {flags}"),
            &[("EDIT", edit)],
        )
    };
    // The first term of the logarithm's series, 1.000001, becomes 1.03.
    rig.folder.refuses_command(&mut edited("0f3F800008=>0f3F840008", ""), &["probe differs"]);

    // The flat kernel comes first, and has 14 plain barriers. Some serve only one width of Gabor kernel, or only many impulses.
    let is_caught = |nth: u32, flags: &str| {
        let said = edited(&format!("bar.sync=>//=>{nth}"), flags).output().unwrap().stderr;
        ["race", "uninitialised"].iter().any(|word| String::from_utf8_lossy(&said).contains(word))
    };
    let missed: Vec<u32> = (0..14)
        .filter(|&nth| {
            !["", "--scale 1.25", "--budget 1024"].iter().any(|flags| is_caught(nth, flags))
        })
        .collect();
    assert!(missed.is_empty(), "barriers {missed:?}");
}

#[test]
fn ptxas_reports_no_spills_and_room_for_four_blocks() {
    const THREADS: u32 = 256;
    let Some(_) = Rig::new() else { return };
    let report = std::fs::read_to_string(concat!(env!("OUT_DIR"), "/ptxas.txt")).unwrap();
    let entries: Vec<&str> = report.split("Compiling entry function").skip(1).collect();
    assert_eq!(entries.len(), 46 * env!("GRAINCAST_BUILT_ARCHS").split(',').count());
    for entry in entries {
        let before = |words: &str| {
            Some(entry.split_once(words)?.0.split_whitespace().last()?.parse::<u32>().unwrap())
        };
        for local in [" bytes stack frame", " bytes spill stores", " bytes spill loads"] {
            assert_eq!(before(local), Some(0), "{entry}");
        }
        let architecture: u32 =
            entry.split("'sm_").nth(1).unwrap().split('\'').next().unwrap().parse().unwrap();
        // Turing's multiprocessors have 64 KiB of shared memory, and all later ones at least 100.
        let (shared_kib, blocks) = if architecture < 80 { (64, 2) } else { (100, 4) };
        // Registers are given out in eights, and from Ampere on the system takes 1 KiB for each block.
        let reserved = if architecture >= 80 { 1024 } else { 0 };
        let by_registers = 65_536 / (before(" registers").unwrap().next_multiple_of(8) * THREADS);
        let by_memory = shared_kib * 1024
            / (before(" bytes smem").unwrap_or(0) + reserved).max(1).next_multiple_of(256);
        assert!(architecture < 75 || by_registers.min(by_memory) >= blocks, "{entry}");
    }
}
