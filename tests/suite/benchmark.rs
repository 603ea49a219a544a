//! `graincast bench` on GPUs, sustained, and comparing its reports.

use serde_json::{Value, json};

use crate::support::models::planted;
use crate::support::rig::Rig;
use crate::support::{Folder, succeed};

#[test]
fn the_benchmark_checks_each_device_and_gives_no_time_for_the_stand_in() {
    let Some(rig) = Rig::new() else { return };
    planted(&[(2, 0.5, [0.1, 0.0]), (5, 0.5, [0.0, 0.1])])
        .save(rig.folder.path("m.grain"))
        .unwrap();
    let line = "bench m.grain --load small --runs 1";
    let (printed, said) = succeed(&mut rig.command(&format!("{line} --json"), &[("DEVICES", "2")]));
    let report: serde_json::Value = serde_json::from_str(&printed).unwrap();
    let results = report["results"].as_array().unwrap();
    assert!(
        said.is_empty()
            && results.len() == 5 * 3
            && report["cuda"]["driver_cuda_version"].is_string(),
        "{said}"
    );
    for result in results {
        let is_cpu = result["backend"] == "cpu";
        assert!(
            result["gpu"].is_null() == is_cpu
                && result["isa"].is_string() == is_cpu
                && result["size"][0] == 48
        );
        assert!(result["matches_cpu"] == true && result["kernel_seconds"].is_null());
        assert!(
            ["seconds", "samples_per_second"].iter().all(|key| result[key].is_null() != is_cpu),
            "{result}"
        );
    }
    let limits = report["limits"].as_array().unwrap();
    assert!(
        limits.len() == 2
            && limits[1]["gpu"] == 1
            && limits[1]["problem"].is_null()
            && limits[1]["multiply_adds_per_second"].is_null()
    );
    assert!(
        ["copy_memory", "multiply_add", "gather"]
            .iter()
            .all(|&name| rig.launches().iter().any(|launch| launch.kernel == name))
    );
    // Only 8-bit samples are wrong, and that costs only the GPU's rows.
    let output = rig
        .command(&format!("{line} --json"), &[("EDIT", "0f437F0000=>0f437E0000")])
        .output()
        .unwrap();
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let (cpu, gpu) = (&report["results"][6], &report["results"][7]);
    assert!(
        !output.status.success() && cpu["matches_cpu"] == true && gpu["problem"].is_string(),
        "{report}"
    );
}

#[test]
fn a_sustained_run_gives_a_trend_and_catches_memory_that_goes_bad() {
    let Some(rig) = Rig::new() else { return };
    planted(&[(5, 1.0, [0.0, 0.1])]).save(rig.folder.path("m.grain")).unwrap();
    let line = "bench m.grain --load small --sustain 1";
    let report: Value =
        serde_json::from_str(&succeed(&mut rig.command(&format!("{line} --json"), &[])).0).unwrap();
    let [cpu, gpu] = [0, 1].map(|index| &report["sustained"][index]);
    assert!(
        cpu["last_over_first"].as_f64().unwrap() > 0.0
            && cpu["samples_per_second"].as_array().unwrap().len() == 10
    );
    assert!(
        gpu["runs"] != 0 && gpu["wrong_runs"] == 0 && gpu["last_over_first"].is_null(),
        "{gpu}"
    );
    let output = rig
        .command(&format!("{line} --backend cuda"), &[("FAULTS", "bad-memory:0:3")])
        .output()
        .unwrap();
    assert!(
        !output.status.success() && String::from_utf8_lossy(&output.stdout).contains("FAILED"),
        "{output:?}"
    );
}

#[test]
fn saved_reports_are_compared_by_speed_and_by_bits() {
    let folder = Folder::new();
    let text = folder.run("bench preset:granite --load small --runs 1 --backend cpu --json").0;
    let mut other: Value = serde_json::from_str(&text).unwrap();
    let rate = &mut other["results"][0]["samples_per_second"]["median"];
    *rate = json!(2.0 * rate.as_f64().unwrap());
    folder.write("a.json", format!("\u{feff}{text}"));
    folder.write(
        "b.json",
        format!("\u{feff}{other}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    let table = folder.run("bench --compare a.json b.json").0;
    assert!(
        table.lines().nth(2).unwrap().contains("2.00  same")
            && table.lines().nth(3).unwrap().contains("1.00  same"),
        "{table}"
    );

    other["results"][1]["sha256"] = json!("00");
    folder.write("b.json", other.to_string());
    let output = folder.command("bench --compare a.json b.json --json").output().unwrap();
    let rows: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(!output.status.success() && rows["comparison"][1]["same_bits"] == false);
    folder.write("c.json", "[1]");
    folder.refuses("bench --compare a.json c.json", &["c.json", "bench --json"]);
}

#[test]
fn a_model_of_patches_is_timed_on_the_threads_that_are_asked_for() {
    let line = format!(
        "bench {}/tests/released/v2/material.grain --load small --runs 1",
        crate::support::ROOT
    );
    let report: Value =
        serde_json::from_str(&Folder::new().run(&format!("{line} --threads 3 --json")).0).unwrap();
    assert_eq!(report["cpu"]["threads"], 3);
}
