//! Real schedulers run what `farm` writes, and their results equal one process's.

use std::path::PathBuf;
use std::process::Command;

use crate::support::{Folder, ROOT, python, skip, succeed};

/// Everything that a shell, Slurm or a template might expand.
const AWKWARD: &str = r#"a b 'c' "d" $HOME $(true) `true` {{Param.JobFile}} %j <SEED>"#;
const JOBS: &str = r#"
[[job]]
model = "it's a $photo {{x}}.png"
size = 96
udims = "1001-1003"
output = 'out/<MODEL> "q".<UDIM>.exr'

[[job]]
model = "preset:wood"
size = [200, 300]
mipmaps = true
parts = 4
output = "out/$big {{.tif"
"#;

/// Lets `schedule` run the files that `farm` writes, given their folder.
fn check(engine: &str, awkward: &str, schedule: impl FnOnce(PathBuf)) {
    let folder = Folder::new();
    for place in [awkward, "alone"] {
        std::fs::create_dir(folder.path(place)).unwrap();
        folder.write(&format!("{place}/my jobs.toml"), JOBS);
        succeed(
            folder
                .command("render preset:rock --size 32 -o photo.png")
                .current_dir(folder.path(place)),
        );
        std::fs::rename(
            folder.path(place).join("photo.png"),
            folder.path(place).join("it's a $photo {{x}}.png"),
        )
        .unwrap();
    }
    succeed(folder.command("batch").arg("alone/my jobs.toml"));
    let program = folder.path(awkward).join("graincast");
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_graincast"), &program).unwrap();
    let mut farm = folder.command(&format!("farm --engine {engine} --shards 3 --cpus 1 --program"));
    succeed(farm.arg(program).arg(format!("{awkward}/my jobs.toml")));
    assert_eq!(
        folder.tree(&format!("{awkward}/my jobs.models")).len(),
        1,
        "the photo is analysed first"
    );

    folder.write(&format!("{awkward}/my jobs.toml"), "an edit that the farm must not see");
    schedule(folder.path(awkward).join(format!("my jobs.{engine}")));
    assert!(folder.tree(&format!("{awkward}/out")) == folder.tree("alone/out"));
}

#[test]
fn slurm_runs_the_array_job_and_its_assembly() {
    let is_ready = Command::new("sh")
        .args(["-c", "[ $(id -u) = 0 ] && command -v slurmctld"])
        .output()
        .unwrap();
    if !is_ready.status.success() {
        return skip("it needs root, and Debian's slurmctld, slurmd, slurm-client and munge");
    }
    for awkward in [AWKWARD, r"a\b\\ %j"] {
        check("slurm", awkward, |scripts| {
            let mut submit = Command::new(format!("{ROOT}/tests/slurm.sh"));
            submit.arg("sh").arg(scripts.join("submit.sh"));
            let (states, said) =
                succeed(submit.args(["--array=1-3%2", "--time", "5", "-a", "1-3"]));
            assert_eq!(states.matches("JobState=COMPLETED").count(), 4, "{states}");
            assert!(said.contains("has changed since its snapshot"), "{said}");
            let log = std::fs::read_to_string(scripts.join("render-1-2.log")).unwrap();
            assert!(log.contains(" 1 thread\n"), "{log}");
        });
    }
}

#[test]
fn openjd_checks_and_runs_the_template() {
    let Some(_) = python() else { return };
    check("openjd", AWKWARD, |folder| {
        for verb in ["check", "run"] {
            succeed(
                python().unwrap().args(["-m", "openjd", verb]).arg(folder.join("template.json")),
            );
        }
    });
}

#[test]
fn only_the_render_step_asks_for_gpus_and_a_large_array_gets_a_warning() {
    let folder = Folder::new();
    folder.write(
        "jobs.toml",
        "[[job]]\nmodel = 'preset:rock'\nsize = 8\nseeds = '0-1000'\noutput = '<SEED>.npy'",
    );
    let farm =
        |flags: &str| folder.run(&format!("farm jobs.toml --gpus 2 --backend cuda -o . {flags}")).1;
    assert!(farm("--engine slurm --shards 1001").contains("MaxArraySize"));
    assert!(
        farm("--engine slurm --shards 1000").is_empty()
            && farm("--engine openjd --shards 1001").is_empty()
    );
    let [render, assemble, template] = ["render.sbatch", "assemble.sbatch", "template.json"]
        .map(|name| String::from_utf8(folder.read(name)).unwrap());
    assert!(render.contains("#SBATCH --gres=gpu:2\n") && render.ends_with(" --backend cuda\n"));
    assert!(!assemble.contains("gpu") && !assemble.contains("cuda"));

    let template: serde_json::Value = serde_json::from_str(&template).unwrap();
    assert_eq!(template["parameterDefinitions"][1]["type"], "PATH");
    // Job attachments bring back what lies in a folder that flows out.
    let values: serde_json::Value =
        serde_json::from_slice(&folder.read("parameter_values.json")).unwrap();
    let (given, defined) = (&values["parameterValues"][0], &template["parameterDefinitions"][3]);
    assert!(given["name"] == defined["name"] && defined["dataFlow"] == "INOUT");
    assert_eq!(given["value"].as_str(), folder.path("").canonicalize().unwrap().to_str());
    let steps = template["steps"].as_array().unwrap();
    assert_eq!(
        steps[0]["hostRequirements"]["amounts"][0],
        serde_json::json!({"name": "amount.worker.gpu", "min": 2})
    );
    assert!(steps[1]["hostRequirements"].is_null());
    assert!(
        steps.iter().all(|step| step["script"]["actions"]["onRun"]["cancelation"]["mode"]
            == "NOTIFY_THEN_TERMINATE")
    );
    python().map(|mut python| {
        succeed(python.args(["-m", "openjd", "check"]).arg(folder.path("template.json")))
    });
}
