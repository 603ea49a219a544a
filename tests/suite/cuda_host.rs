//! How the host finds GPUs, keeps them busy, and catches those that give wrong bits.

use std::process::Command;

use graincast::Model;

use crate::support::rig::Rig;
use crate::support::{ROOT, succeed};

const JOB: &str = "preset:granite --size 200x130 --origin -70,-9";

/// A rig with `black.grain`, whose 8-bit samples are right even if the stand-in skips the kernels.
fn with_a_black_model() -> Option<Rig> {
    let mut model = crate::support::models::planted(&[(4, 1.0, [0.1, 0.0])]);
    model.mean.fill(-100.0);
    Rig::new().inspect(|rig| Model::save(&model, rig.folder.path("black.grain")).unwrap())
}

#[test]
fn a_wrong_finish_or_wrong_blocks_are_caught_in_the_jobs_own_launches() {
    let Some(rig) = Rig::new() else { return };
    let (patches, volume) = (
        format!("{ROOT}/tests/released/v2/patches.grain --size 200x130"),
        "preset:granite --size 70x20x8",
    );
    for (job, setting) in [
        (JOB, ("EDIT", "0f437F0000=>0f437E0000")),
        (JOB, ("FAULTS", "block-0:finish_8")),
        (JOB, ("FAULTS", "block-0:splat")),
        (volume, ("FAULTS", "block-0:splat_slab_narrow")),
        (&patches, ("FAULTS", "block-0:blend_patches")),
    ] {
        rig.folder.refuses_command(
            &mut rig.command(&format!("render {job} -o strict.npy --backend cuda"), &[setting]),
            &["differ"],
        );
        let said = rig.matches(job, "", &[setting]);
        assert!(
            said.contains("differ") && said.contains("the CPU") && !said.contains("again"),
            "{said}"
        );
    }
}

#[test]
fn memory_that_goes_bad_midway_is_caught_and_the_file_is_made_again() {
    let Some(rig) = with_a_black_model() else { return };
    // The probe and the first strip have fewer downloads than this.
    let (job, settings) = (
        "render black.grain --size 4096x12000 --depth 16",
        [("SKIP", "0"), ("FAULTS", "bad-memory:0:21")],
    );
    rig.folder.refuses_command(
        &mut rig.command(&format!("{job} -o strict.npy --backend cuda"), &settings),
        &["differ", "render them again"],
    );
    let said = succeed(&mut rig.command(&format!("{job} -o out.npy"), &settings)).1;
    assert!(
        said.contains("its work went to the CPU") && said.contains("render them again"),
        "{said}"
    );
    assert!(rig.folder.array::<u16>("out.npy").iter().all(|&sample| sample == 0));
}

#[test]
fn a_device_has_work_queued_from_the_first_strip_to_the_last_file() {
    let Some(rig) = with_a_black_model() else { return };
    rig.folder.write(
        "jobs.toml",
        "[[job]]\nmodel = 'black.grain'\noutput = 's<SEED>.npy'\nsize = 256\nseed = '1-6'\n",
    );
    for line in [
        "render black.grain -o t.<UDIM>.npy --size 256 --udims 1001-1006",
        "render black.grain -o f#.npy --size 256 --frames 1-6",
        "batch jobs.toml",
    ] {
        let before = (rig.events("idle").len(), rig.events("open").len());
        succeed(&mut rig.command(&format!("{line} --backend cuda"), &[("SKIP", "60")]));
        // It is idle after the probe, and at the end. A machine that is very busy may add one.
        let idle = rig.events("idle").len() - before.0;
        assert!(
            (2..=3).contains(&idle) && rig.events("open").len() == before.1 + 1,
            "{line}: {idle}"
        );
    }
}

#[test]
fn auto_opens_only_the_devices_that_pay_and_idle_cores_help_them() {
    let Some(rig) = with_a_black_model() else { return };
    let settings = [("DEVICES", "4"), ("SKIP", "0")];
    let said = succeed(
        rig.command("render black.grain -o small.npy --size 64", &settings)
            .env_remove("GRAINCAST_GPU_STARTUP"),
    )
    .1;
    assert!(said.contains("too small") && rig.events("open").is_empty(), "{said}");
    succeed(
        rig.command("render black.grain -o some.npy --size 2048 --threads 1", &settings)
            .env("GRAINCAST_GPU_STARTUP", "0.005"),
    );
    assert_eq!(rig.events("open"), [0]);

    let rows_on_gpu = |backend: &str| {
        let before = rig.launches().len();
        succeed(&mut rig.command(&format!("render black.grain -o t.<UDIM>.npy --size 256 --udims 1001-1006 --backend {backend}"), &[("SKIP", "20")]));
        rig.launches()[before..]
            .iter()
            .filter(|launch| launch.kernel == "finish_8")
            .map(|launch| launch.blocks)
            .sum::<u64>()
    };
    assert!(rows_on_gpu("cuda") == 6 * 256 && rows_on_gpu("auto") < 5 * 256);
}

#[test]
fn a_toolkits_stub_does_not_hide_the_driver() {
    let Some(rig) = Rig::new() else { return };
    rig.folder.write("stub.c", "int cuDriverGetVersion(int* version) { return 34; }");
    let stub = rig.standin.as_ref().unwrap().folder().join("libcuda.so");
    succeed(Command::new("gcc").args(["-shared", "-o"]).arg(stub).arg(rig.folder.path("stub.c")));
    assert!(succeed(&mut rig.command("devices", &[])).0.contains("stand-in"));
}

#[test]
fn an_nvcc_with_no_host_compiler_fails_the_build_only_if_cuda_was_asked_for() {
    let Some(rig) = Rig::new() else { return };
    // Cargo keeps the build script beside the folder of its output.
    let scripts = std::fs::read_dir(format!("{}/../..", env!("OUT_DIR")))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let scripts = scripts
        .filter(|folder| folder.file_name().unwrap().to_string_lossy().starts_with("graincast-"));
    let script = scripts
        .map(|folder| folder.join("build-script-build"))
        .max_by_key(|path| path.metadata().and_then(|own| own.modified()).ok())
        .unwrap();
    let build = |architectures: &str| {
        let home = std::path::Path::new(env!("GRAINCAST_BUILT_NVCC")).ancestors().nth(2).unwrap();
        let mut command = Command::new(&script);
        command
            .current_dir(ROOT)
            .env("OUT_DIR", rig.folder.path(""))
            .env("NVCC_CCBIN", rig.folder.path("absent"));
        command
            .env("CUDA_HOME", home)
            .env_remove("NVCC")
            .env("GRAINCAST_CUDA_ARCHS", architectures)
            .output()
            .unwrap()
    };
    let (unasked, asked) = (build(""), build("75"));
    assert!(
        unasked.status.success()
            && String::from_utf8_lossy(&unasked.stdout)
                .contains("CPU only, since nvcc has no usable host compiler"),
        "{unasked:?}"
    );
    assert!(
        !asked.status.success() && String::from_utf8_lossy(&asked.stderr).contains("NVCC_CCBIN"),
        "{asked:?}"
    );
}
