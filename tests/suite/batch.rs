//! Job files.

use graincast::Model;
use serde_json::Value;

use crate::support::{Folder, succeed};

const JOBS: &str = r#"
[defaults]
size = [48, 32]
depth = 16

[[job]]
models = ["preset:sand", "é.grain"]
seeds = "1-2"
regions = [{ name = "near" }, { origin = [-5, 1099511627776], size = 20 }]
output = "out/<MODEL>_<SEED>_<REGION>.png"

[[job]]
model = "photo.png"
udims = [1001, 1011]
scale = 1.5
mipmaps = true
output = "out/tiles/c.<UDIM>.tif"
normal_map = "out/tiles/n.<UDIM>.tif"
normal-green = "down"
"#;

fn with_jobs() -> Folder {
    let folder = Folder::new();
    Model::preset("wood").unwrap().save(folder.path("é.grain")).unwrap();
    folder.run("render preset:rock -o photo.png --size 32");
    folder.write("jobs.toml", JOBS);
    folder
}

fn events(folder: &Folder, flags: &str, kind: &str) -> Vec<Value> {
    let lines = folder.run(&format!("batch jobs.toml --progress json {flags}")).0;
    let events = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    events.filter(|event| event["event"] == kind).collect()
}

fn paths(events: &[Value]) -> Vec<&str> {
    events.iter().map(|event| event["path"].as_str().unwrap()).collect()
}

#[test]
fn a_batch_makes_the_files_that_render_does_from_any_folder() {
    let folder = with_jobs();
    succeed(Folder::new().command("batch").arg(folder.path("jobs.toml")));
    assert_eq!(
        folder.tree("out").keys().filter(|path| path.extension().unwrap() != "graincast").count(),
        12
    );
    folder.run("render é.grain -o a.png --size 20 --origin -5,1099511627776 --seed 2 --depth 16");
    assert!(folder.read("a.png") == folder.read("out/é_2_2.png"));
    folder.run("render photo.png --normal-map a.tif --normal-green down --size 48x32 --origin 0,-32 --scale 1.5 --mipmaps --depth 16");
    assert!(folder.read("a.tif") == folder.read("out/tiles/n.1011.tif"));
}

#[test]
fn a_dry_run_lists_tasks_and_bytes_and_writes_nothing() {
    let folder = with_jobs();
    let before = folder.names();
    let planned = events(&folder, "--dry-run", "planned");
    assert_eq!((planned.len(), paths(&planned)[0]), (12, "out/sand_1_near.png"));
    assert_eq!(planned[0]["bytes"], 48 * 32 * 6);
    assert!(
        folder
            .run("batch jobs.toml --dry-run")
            .0
            .contains("out/sand_1_near.png, 48x32, 9216 bytes")
    );
    assert_eq!(folder.names(), before);
}

#[test]
fn a_second_run_redoes_only_what_no_longer_matches() {
    let folder = with_jobs();
    assert_eq!(events(&folder, "", "done").len(), 12);
    let first = folder.tree("out");
    assert_eq!(events(&folder, "--backend reference", "skipped").len(), 12);

    std::fs::remove_file(folder.path("out/sand_1_near.png")).unwrap();
    let mut damaged = folder.read("out/sand_2_2.png");
    damaged[500] ^= 1;
    folder.write("out/sand_2_2.png", damaged);
    assert_eq!(paths(&events(&folder, "", "done")), ["out/sand_1_near.png", "out/sand_2_2.png"]);
    assert!(folder.tree("out") == first);

    Model::preset("moss").unwrap().save(folder.path("é.grain")).unwrap();
    assert_eq!(events(&folder, "", "done").len(), 4);
    folder.write("jobs.toml", JOBS.replace("\"down\"", "\"up\""));
    assert_eq!(events(&folder, "", "done").len(), 2);
    folder.run("render preset:rock -o photo.png --size 32 --seed 1");
    assert_eq!(events(&folder, "", "done").len(), 4);
    assert_eq!(events(&folder, "--force", "done").len(), 12);
}

#[test]
fn shards_are_disjoint_balanced_and_together_the_whole() {
    let folder = with_jobs();
    folder.write("jobs.toml", JOBS.replace("scale = 1.5", "scale = 1.5\nparts = 3"));
    folder.run("batch jobs.toml");
    let whole = folder.tree("out");
    std::fs::remove_dir_all(folder.path("out")).unwrap();
    let mut done = Vec::new();
    for shard in 1..=3 {
        folder.refuses("assemble jobs.toml", &["not finished"]);
        done.extend(events(&folder, &format!("--shard {shard}/3"), "done"));
    }
    assert_eq!(done.len(), 8 + 4 * 3);
    // A part that the job left when it was otherwise, and an output assembled by name.
    folder.run("render preset:rock -o out/tiles/c.1001.tif --size 8 --shard 1/4");
    folder.run("assemble out/tiles/n.1001.tif out/tiles/n.1011.tif --remove-parts");
    folder.run("assemble jobs.toml --remove-parts");
    assert!(folder.tree("out") == whole);
    assert!(events(&folder, "--shard 2/3", "done").is_empty());

    // One output is most of the work, so it is split.
    let job = |size: u32, seeds: &str| {
        format!(
            "[[job]]\nmodel = 'preset:sand'\nsize = {size}\nseed = '{seeds}'\noutput = '<SEED>.npy'\n"
        )
    };
    folder.write("jobs.toml", job(30_000, "0") + &job(4000, "1-20"));
    let bytes = (1..=7).map(|shard| {
        events(&folder, &format!("--dry-run --shard {shard}/7"), "plan")[0]["bytes"]
            .as_f64()
            .unwrap()
    });
    let fair = 3.0 * (9e8 + 20.0 * 16e6) / 7.0;
    bytes.for_each(|bytes| assert!((bytes / fair - 1.0).abs() < 0.1, "{bytes} for {fair}"));
}

#[test]
fn a_failed_job_does_not_stop_the_others() {
    let folder = with_jobs();
    // A folder where a record should go is found only when the file is written.
    std::fs::create_dir_all(folder.path("blocked/.sand_1_near.png.graincast")).unwrap();
    folder.write("jobs.toml", JOBS.replace("out/<MODEL>", "blocked/<MODEL>"));
    let output = folder.command("batch jobs.toml").output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1)
            && said.contains("1 of 12")
            && said.contains("sand_1_near.png"),
        "{said}"
    );
    assert!(folder.path("out/tiles/n.1011.tif").exists());
}

#[test]
fn an_error_gives_its_line_and_key_before_anything_is_rendered() {
    let folder = with_jobs();
    folder.run("batch jobs.toml");
    std::fs::remove_dir_all(folder.path("out")).unwrap();
    for (old, new, place, cause) in [
        ("scale = 1.5", "scael = 1.5", "line 15, key `scael`", "scale"),
        ("scale = 1.5", "scale = 0", "line 15, key `scale`", "1024"),
        ("scale = 1.5", "scale = 1,5", "line 15, key `scale`", "TOML"),
        ("scale = 1.5", "scale = {}", "line 15, key `scale`", "number"),
        ("scale = 1.5", "seed = 1\nseeds = 2", "line 16, key `seeds`", "repeats"),
        ("depth = 16", "depth = '32f'", "line 4, key `depth`", "PNG"),
        ("size = [48, 32]", "", "line 9, key `size`", "missing"),
        ("size = 20", "size = 0", "line 9, key `size`", "1048576"),
        ("\"photo.png\"", "\"gone.png\"", "line 13, key `model`", "gone.png"),
        ("\"photo.png\"", "\"C:\\photos\\a.png\"", "line 13, key `model`", "backslashes"),
        ("out/<MODEL>", "photo.png/<MODEL>", "line 10, key `output`", "under a file"),
        ("out/<MODEL>", "~/<MODEL>", "line 10, key `output`", "not expanded"),
        ("_<SEED>", "", "line 10, key `output`", "<SEED>"),
        ("n.<UDIM>.tif", "n.<UDIM>.gif", "line 18, key `normal_map`", ".exr"),
        ("n.<UDIM>.tif", "../tiles/c.<UDIM>.tif", "line 18, key `normal_map`", "already"),
        ("\"1-2\"", "\"0-18446744073709551615\"", "line 6, key `job`", "1000000"),
        ("mipmaps = true", "mipmaps = 'yes'", "line 16, key `mipmaps`", "true"),
    ] {
        folder.write("jobs.toml", JOBS.replace(old, new));
        folder.refuses("batch jobs.toml", &["jobs.toml", place, cause]);
    }
    folder.write("jobs.toml", "");
    folder.refuses("batch jobs.toml", &["[[job]]"]);
    folder.write("jobs.toml", b"\n# caf\xe9\n");
    folder.refuses("batch jobs.toml", &["line 2", "UTF-8"]);
}

#[test]
fn a_job_file_reads_the_same_however_it_was_saved() {
    let folder = with_jobs();
    let expected = events(&folder, "--dry-run", "planned");
    let windows = format!("\u{feff}{}", JOBS.replace('\n', "\r\n"));
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    for bytes in [
        windows.clone().into(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(JOBS, u16::to_le_bytes),
    ] {
        folder.write("jobs.toml", bytes);
        assert_eq!(events(&folder, "--dry-run", "planned"), expected);
    }
}

#[test]
fn the_thread_count_respects_what_slurm_grants() {
    let folder = with_jobs();
    for (flags, threads) in [("", "1 thread"), ("--threads 3", "3 threads")] {
        let mut command = folder.command(&format!("batch jobs.toml --dry-run {flags}"));
        assert!(
            succeed(command.env("SLURM_CPUS_PER_TASK", "1")).0.contains(&format!(" {threads}"))
        );
    }
}
