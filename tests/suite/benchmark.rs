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
fn every_source_and_operator_has_a_row_and_some_can_be_chosen() {
    let folder = Folder::new();
    let rows = |more: &str| -> Vec<String> {
        let text =
            folder.run(&format!("bench --load small --runs 1 --backend cpu --json {more}")).0;
        let report: Value = serde_json::from_str(&text).unwrap();
        let results = report["results"].as_array().unwrap();
        assert!(results.iter().all(|row| row["matches_cpu"] == true));
        results.iter().map(|row| row["workload"].as_str().unwrap().into()).collect()
    };
    let all = rows("");
    for word in "convolved animated patches stones solid fractal rotated varied drifting stack shape cut mesh".split(' ') {
        assert!(all.iter().any(|row| row.contains(word)), "{word}");
    }
    let chosen = rows("--only fractal");
    assert!(chosen.len() == 2 && chosen.iter().all(|row| row.contains("fractal")));
    folder.refuses("bench --load small --only marzipan", &["--only", "marzipan"]);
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
fn a_report_says_where_and_when_and_on_which_cards() {
    use std::os::unix::fs::PermissionsExt;
    let Some(rig) = Rig::new() else { return };
    planted(&[(5, 1.0, [0.0, 0.1])]).save(rig.folder.path("m.grain")).unwrap();
    let second = "GPU-f1e1d1c1-b1a1-9181-7161-514131211101";
    rig.folder.write(
        "nvidia-smi",
        format!(
            "#!/bin/sh\necho 'GPU-other, 1.2, 3, 4'\necho '{second}, 580.65.06, [N/A], 72.00'\n"
        ),
    );
    std::fs::set_permissions(rig.folder.path("nvidia-smi"), PermissionsExt::from_mode(0o755))
        .unwrap();
    let mut command = rig
        .command("bench m.grain --load small --runs 1 --backend cpu --json", &[("DEVICES", "2")]);
    let report: Value =
        serde_json::from_str(&succeed(command.env("PATH", rig.folder.path(""))).0).unwrap();
    assert_eq!(
        report["host"],
        std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap().trim()
    );
    assert!(report["date"].as_str().is_some_and(|own| own.starts_with("20") && own.ends_with('Z')));
    let cards = &report["cuda"]["devices"];
    let keys = [
        "uuid",
        "driver",
        "clock_mhz",
        "max_clock_mhz",
        "max_memory_clock_mhz",
        "power_limit_watts",
    ];
    assert_eq!(
        json!(keys.map(|key| &cards[1][key])),
        json!([second, "580.65.06", null, 1500, 7000, 72.0])
    );
    assert!(cards[0]["driver"].is_null() && cards[0]["uuid"] != second);
}

/// A made-up report of one card, with two workloads.
fn node(host: &str, card: &str, speed: f64) -> Value {
    let result = |name: &str, rate: f64| json!({"workload": name, "size": [8, 8], "device": format!("GPU 0 ({card})"), "backend": "cuda", "gpu": 0, "sha256": name, "samples_per_second": {"median": rate * speed}});
    let devices = json!([{"number": 0, "name": card, "memory_bytes": 1u64 << 33, "usable": true}]);
    json!({"host": host, "model_sha256": "m", "cuda": {"devices": devices}, "results": [result("a", 4e8), result("b", 1e7)]})
}

#[test]
fn a_fleet_is_grouped_by_card_and_its_slow_nodes_are_named() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("all")).unwrap();
    for number in 0..300 {
        let (card, speed) = if number < 200 { ("Large", 3.0) } else { ("Small", 1.0) };
        let own =
            node(&format!("node{number}"), card, speed * (0.98 + 0.01 * f64::from(number % 5)));
        folder.write(&format!("all/{number}.json"), own.to_string());
    }
    let table = folder.run("bench --compare all --fail-below 0.9").0;
    assert!(
        table.contains("Large, 8 GB: 200 cards, from 0.98 to 1.02")
            && table.contains("Small, 8 GB: 100 cards")
    );

    let host = "=1+1,\"<script>\"";
    folder.write("all/7.json", node(host, "Large", 2.4).to_string());
    folder.run("bench --compare all");
    let output = folder
        .command("bench --compare all --fail-below 0.9 --json -o a.csv -o a.html")
        .output()
        .unwrap();
    let (found, said): (Value, _) = (
        serde_json::from_slice(&output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    );
    assert!(
        output.status.code() == Some(1)
            && said.lines().count() == 1
            && said.contains(host)
            && said.contains("0.80"),
        "{said}"
    );
    assert!(
        found["groups"][0]["cards"][0]["verdict"] == "slow"
            && found["groups"][0]["cards"][1]["verdict"] == "ok"
    );
    let [csv, page] = ["a.csv", "a.html"].map(|name| String::from_utf8(folder.read(name)).unwrap());
    assert!(csv.lines().count() == 601 && csv.contains("\"'=1+1,\"\"<script>\"\"\""));
    assert!(
        page.matches("<circle").count() == 300
            && page.matches("<circle class=\"bad").count() == 1
            && !page.contains("<script")
    );

    // The odd one out is to blame, though it comes first.
    let mut wrong = node("node0", "Large", 3.0);
    wrong["results"][1]["sha256"] = json!("other");
    folder.write("all/0.json", wrong.to_string());
    let output = folder.command("bench --compare all").output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(
        !output.status.success() && said.lines().count() == 1 && said.starts_with("node0, GPU 0"),
        "{said}"
    );
}

#[test]
fn unlike_reports_get_a_warning_and_those_with_nothing_in_common_are_refused() {
    let folder = Folder::new();
    folder.write("a.json", node("a", "Large", 3.0).to_string());
    folder.write("b.json", node("b", "Small", 1.0).to_string());
    assert!(folder.run("bench --compare a.json b.json").1.contains("unlike devices"));
    folder.refuses("bench --compare a.json b.json --fail-below 0.9", &["no two equal cards"]);
    folder.refuses("bench --compare a.json b.json -o a.txt", &[".csv"]);
    for (from, to) in [("[8,8]", "[9,9]"), ("\"m\"", "\"n\"")] {
        folder.write("b.json", node("b", "Large", 3.0).to_string().replace(from, to));
        folder.refuses("bench --compare a.json b.json", &["in common", "--load"]);
    }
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
