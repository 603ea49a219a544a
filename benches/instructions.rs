//! Counts the PTX instructions and the bank conflicts of the kernels under the stand-in driver,
//! beside those of the paper's gather kernel. It measures no time.
//!
//!     cargo bench --bench instructions [-- PHOTO...]
//!
//! Each photo's luma is analysed. With none, the photos are renders of the presets.

#[path = "../tests/suite/support/driver.rs"]
mod driver;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;

use driver::{Logged, StandIn};
use graincast::Preset;
use rayon::prelude::*;
use standin::Counts;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// Each workload's name, options and samples.
const WORKLOADS: [(&str, &str, u64); 3] = [
    ("default budget", "--size 256", 256 * 256),
    ("budget 1024", "--size 256x128 --budget 1024", 256 * 128),
    ("volume", "--size 128x64x4", 128 * 64 * 4),
];

/// Warp instructions per sample, lane use, shared atomics per sample, and passes for each access to shared memory.
fn figures(launches: &[Logged], samples: u64) -> [f64; 4] {
    let total = |part: fn(&Counts) -> u64| {
        launches.iter().map(|launch| part(&launch.counts)).sum::<u64>() as f64
    };
    let warps = total(|counts| counts.warp_instructions);
    [
        warps / samples as f64,
        total(|counts| counts.lane_instructions) / (32.0 * warps),
        total(|counts| counts.shared_atomics) / samples as f64,
        1.0 + total(|counts| counts.bank_conflicts)
            / total(|counts| counts.shared_accesses).max(1.0),
    ]
}

/// Runs the command under the stand-in, and returns its launches.
fn graincast(folder: &Path, line: &str) -> Result<Vec<Logged>> {
    let (mut command, driver) = (Command::new(env!("CARGO_BIN_EXE_graincast")), StandIn::new());
    let output = driver
        .attach(command.current_dir(folder).args(line.split(' ')))
        .env("STANDIN_ORDER", "forward")
        .output()?;
    if output.status.success() {
        Ok(driver.launches())
    } else {
        Err(String::from_utf8_lossy(&output.stderr).into())
    }
}

fn of_photo(photo: &Path) -> Result<Vec<[f64; 4]>> {
    let folder = tempfile::tempdir()?;
    image::open(photo)?.to_luma8().save(folder.path().join("grey.png"))?;
    graincast(folder.path(), "analyze grey.png -o m.grain --method gabor")?;
    let of_workload = |&(_, options, samples): &(&str, &str, u64)| {
        let launches = graincast(
            folder.path(),
            &format!("render m.grain -o out.npy --backend cuda {options}"),
        )?;
        // The probe's launches end with the only finish of floats.
        let probe = launches
            .iter()
            .position(|launch| launch.kernel == "finish_32f")
            .ok_or("there was no probe")?;
        Ok(figures(&launches[probe + 1..], samples))
    };
    WORKLOADS.iter().map(of_workload).collect()
}

fn show(name: &str, columns: &[[f64; 4]]) {
    let cell = |[warps, lanes, atomics, passes]: &[f64; 4]| {
        format!("{warps:13.1}{:6.0}%{atomics:9.1}{passes:8.2}", 100.0 * lanes)
    };
    println!("{name:<16}{}", columns.iter().map(cell).collect::<String>());
}

fn main() -> Result<()> {
    if env!("GRAINCAST_BUILT_NVCC").is_empty() {
        return Err("this build has no kernels; run scripts/install-nvcc.sh".into());
    }
    let temporary = tempfile::tempdir()?;
    let folder = temporary.path();
    let mut photos: Vec<PathBuf> =
        std::env::args_os().skip(1).filter(|word| word != "--bench").map(PathBuf::from).collect();
    if photos.is_empty() {
        for name in Preset::all().iter().map(Preset::name) {
            graincast(
                folder,
                &format!("render preset:{name} -o {name}.png --size 256 --backend cpu"),
            )?;
            photos.push(folder.join(name).with_extension("png"));
        }
    }
    println!("{:16}{}", "per sample", WORKLOADS.map(|(name, ..)| format!("{name:>37}")).concat());
    println!("{:16}{}", "", "  warp instr.  lanes  atomics  passes".repeat(WORKLOADS.len()));
    let rows = photos.par_iter().map(|photo| of_photo(photo)).collect::<Result<Vec<_>>>()?;
    photos.iter().zip(&rows).for_each(|(photo, row)| {
        show(&photo.file_stem().unwrap_or_default().to_string_lossy(), row)
    });
    let mean = |column: usize| {
        [0, 1, 2, 3].map(|figure| {
            (rows.iter().map(|row| row[column][figure].ln()).sum::<f64>() / rows.len() as f64).exp()
        })
    };
    show("geometric mean", &[0, 1, 2].map(mean));

    graincast::Model::new(vec![0.5], Vec::new()).save(folder.join("flat.grain"))?;
    let mut gather = graincast(folder, "bench flat.grain --load small --runs 1 --backend cuda")?;
    gather.retain(|launch| launch.kernel == "gather");
    show("gather, at 1024", &[figures(&gather, 256 * gather[0].blocks)]);
    Ok(())
}
