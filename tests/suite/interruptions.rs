//! Kills, signals and races never leave a file that looks finished and is not.

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rand::prelude::*;

use crate::support::{Folder, succeed};

const JOBS: &str = "
[defaults]
model = 'preset:rock'
size = 200
[[job]]
output = 'out/a.<UDIM>.exr'
normal_map = 'out/n.<UDIM>.tif'
udims = '1001-1002'
mipmaps = true
[[job]]
output = 'out/b.png'
parts = 3
[[job]]
output = 'out/c.npy'
";
/// A batch with parts, and then their assembly.
const STEPS: [&str; 2] = ["batch jobs.toml --shard 1/1", "assemble jobs.toml"];

fn spawn(folder: &Folder, line: &str) -> Child {
    folder.command(line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

/// Starts a render that takes minutes, and waits until its temporary file is there.
fn start_long_render(folder: &Folder) -> Child {
    let before = folder.names().len();
    let child =
        spawn(folder, "render preset:rock -o t.png --size 2000 --backend reference --threads 1");
    let start = Instant::now();
    while folder.names().len() == before {
        assert!(start.elapsed() < Duration::from_secs(60), "no temporary file appeared");
        std::thread::sleep(Duration::from_millis(5));
    }
    child
}

/// `GRAINCAST_KILLS` sets how many.
#[test]
fn kills_at_random_moments_end_in_the_same_files() {
    let folder = Folder::new();
    folder.write("jobs.toml", JOBS);
    let times = STEPS.map(|step| {
        let start = Instant::now();
        folder.run(step);
        start.elapsed()
    });
    let expected = folder.tree("out");
    let kills = std::env::var("GRAINCAST_KILLS").map_or(15, |count| count.parse().unwrap());
    let (mut random, mut killed) = (StdRng::seed_from_u64(4), 0);
    while killed < kills {
        std::fs::remove_dir_all(folder.path("out")).unwrap();
        let victim = usize::from(random.random_bool(0.2));
        for (index, step) in STEPS.iter().enumerate() {
            if index == victim {
                let mut child = spawn(&folder, step);
                std::thread::sleep(times[index].mul_f64(random.random()));
                child.kill().unwrap();
                killed += usize::from(child.wait().unwrap().signal().is_some());
                std::fs::create_dir_all(folder.path("out")).unwrap();
                for (path, bytes) in folder.tree("out") {
                    assert!(
                        path.extension().unwrap() == "partial" || bytes == expected[&path],
                        "{path:?}"
                    );
                }
            }
            folder.run(step);
        }
        let found = folder.tree("out");
        assert!(found == expected, "after {killed} kills: {:?}", found.keys());
    }
}

#[test]
fn nodes_that_run_the_same_tasks_agree() {
    let folder = Folder::new();
    folder.write("jobs.toml", JOBS);
    folder.run("batch jobs.toml");
    let expected = folder.tree("out");
    let nodes: Vec<Child> = (0..4).map(|_| spawn(&folder, "batch jobs.toml --force")).collect();
    assert!(nodes.into_iter().all(|mut node| node.wait().unwrap().success()));
    assert!(folder.tree("out") == expected);
}

#[test]
fn sigint_and_sigterm_clean_up_and_leave_the_earlier_file() {
    let folder = Folder::new();
    folder.write("t.png", "earlier");
    for signal in [2, 15] {
        let mut child = start_long_render(&folder);
        succeed(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]));
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert!(folder.names() == ["t.png"] && folder.read("t.png") == b"earlier");
    }
}

#[test]
fn a_later_run_sweeps_away_dead_files_but_not_live_ones_or_another_nodes() {
    let folder = Folder::new();
    let foreign = ".graincast-00000000-0123456789.partial";
    folder.write(foreign, "");
    let mut child = start_long_render(&folder);
    std::thread::sleep(Duration::from_millis(100));
    folder.run("render preset:rock -o u.png --size 8");
    let while_alive = folder.names().len();
    child.kill().unwrap();
    child.wait().unwrap();
    folder.run("render preset:rock -o u.png --size 8");
    assert_eq!((while_alive, folder.names()), (3, vec![foreign.into(), "u.png".into()]));
}

#[test]
fn another_nodes_folder_is_swept_only_when_all_of_it_is_old() {
    let folder = Folder::new();
    let staging = ".graincast-00000000-0123456789.partial";
    std::fs::create_dir_all(folder.path(staging).join("c")).unwrap();
    folder.write(&format!("{staging}/c/0"), "a chunk");
    for (name, survives) in [("", true), ("c", true), ("c/0", false)] {
        let long_ago = std::time::SystemTime::now() - Duration::from_secs(7 * 3600);
        std::fs::File::open(folder.path(staging).join(name))
            .unwrap()
            .set_modified(long_ago)
            .unwrap();
        folder.run("render preset:rock -o u.png --size 8");
        assert_eq!(folder.path(staging).exists(), survives, "{name}");
    }
}

#[test]
fn a_writer_that_has_lost_anything_fails() {
    use graincast::{BakeOptions, Model, Region, Renderer};

    let renderer =
        Renderer::new(&Model::preset("rock").unwrap(), &crate::support::options(|_| ())).unwrap();
    for (name, victim) in [("a.zarr", ""), ("a.zarr", "c/0/0"), ("a.npy", "")] {
        let (folder, once) = (Folder::new(), std::sync::Once::new());
        let remove = || {
            let staging = folder.path(&folder.names()[0]);
            std::fs::remove_dir_all(staging.join(victim))
                .or_else(|_| std::fs::remove_file(staging))
                .unwrap();
        };
        let region = Region::new(3000, 4);
        let result = renderer.bake_with(folder.path(name), region, &BakeOptions::default(), |_| {
            once.call_once(remove)
        });
        let message = result.unwrap_err().to_string();
        assert!(message.contains(name) && message.contains("removed"), "{message}");
        assert!(folder.names().is_empty());
    }

    let folder = Folder::new();
    let shard =
        |shard: u32| format!("render preset:rock -o a.zarr --size 3000x4 --shard {shard}/2");
    folder.run(&shard(1));
    std::fs::remove_dir_all(folder.path("a.zarr/c")).unwrap();
    folder.refuses(&shard(2), &["a.zarr", "shard 1/2"]);
    assert!(!folder.path("a.zarr/zarr.json").exists());
    folder.run(&shard(1));
    assert!(folder.path("a.zarr/zarr.json").exists());
}
