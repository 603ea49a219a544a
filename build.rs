//! Compiles `kernels/` into a fatbin if there is an nvcc, and otherwise builds for the CPU alone.

#[path = "src/render/kernel/abi.rs"]
mod abi;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const ARCHITECTURES: &str = "GRAINCAST_CUDA_ARCHS";
/// Where `scripts/install-nvcc.sh` puts it.
const LOCAL_NVCC: &str = "target/cuda/bin/nvcc";
const PATTERNS: &str = "src/noise/patterns";
const OLDEST_CUDA: u32 = 12;

fn main() -> ExitCode {
    match build() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn build() -> Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-changed=kernels");
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo did not set OUT_DIR")?);
    let fatbin = out.join("kernels.fatbin");
    list_patterns(&out)?;
    list_operators(&out)?;
    let wanted = variable(ARCHITECTURES).unwrap_or_default();
    let (mut nvcc, mut version, mut architectures) = (PathBuf::new(), String::new(), Vec::new());
    let mut found =
        if wanted == "none" { Err(format!("{ARCHITECTURES} is none")) } else { find_nvcc()? };
    if let Some(cause) = found.as_ref().ok().and_then(|(nvcc, _)| host_compiler_problem(nvcc, &out))
    {
        let remedy = "install a C++ compiler that this nvcc supports, or name one in NVCC_CCBIN";
        if !wanted.is_empty() || variable("NVCC").is_some() {
            return Err(format!(
                "{cause}; {remedy}, or set {ARCHITECTURES}=none to build for the CPU"
            )
            .into());
        }
        found = Err(format!("{cause}; for CUDA, {remedy}"));
    }
    match found {
        Ok(found) => {
            (nvcc, version) = found;
            architectures = choose_architectures(&nvcc, &wanted)?;
            fs::write(out.join("abi.cuh"), header()?)?;
            fs::write(out.join("ptxas.txt"), compile(&nvcc, &architectures, &out, &fatbin)?)?;
        }
        Err(reason) => {
            println!("cargo::warning=building for the CPU only, since {reason}");
            fs::write(fatbin, [])?;
        }
    }
    let architectures: Vec<String> = architectures.iter().map(u32::to_string).collect();
    println!("cargo::rustc-env=GRAINCAST_BUILT_NVCC={}", nvcc.display());
    println!("cargo::rustc-env=GRAINCAST_BUILT_CUDA={version}");
    println!("cargo::rustc-env=GRAINCAST_BUILT_ARCHS={}", architectures.join(","));
    Ok(())
}

/// The files of one kind in a folder, in the order of their names.
fn files_in(folder: &str, kind: &str) -> Result<Vec<PathBuf>> {
    let files = fs::read_dir(env::current_dir()?.join(folder))?.map(|entry| Ok(entry?.path()));
    let mut files = files.collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == kind));
    files.sort();
    Ok(files)
}

/// Includes each file of `kernels/operators` among the kernels.
fn list_operators(out: &Path) -> Result<()> {
    let mut text = String::new();
    for file in files_in("kernels/operators", "cuh")? {
        writeln!(
            text,
            "#include \"operators/{}\"",
            file.file_name().unwrap_or_default().display()
        )?;
    }
    Ok(fs::write(out.join("operators.cuh"), text)?)
}

/// Declares each file of `src/noise/patterns` to Rust, and its twins to CUDA and to shaders, in one order.
fn list_patterns(out: &Path) -> Result<()> {
    println!("cargo::rerun-if-changed={PATTERNS}");
    let files = files_in(PATTERNS, "rs")?;
    let [mut modules, mut library, mut twins, mut cases, mut shaders] =
        [const { String::new() }; 5];
    for (file, number) in files.iter().zip(1..) {
        let name = file.file_stem().unwrap_or_default().display();
        writeln!(modules, "#[path = {file:?}]\nmod {name};")?;
        write!(
            shaders,
            "include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/shaders/patterns/{name}.h\")), "
        )?;
        write!(library, "&{name}::PATTERN, ")?;
        writeln!(twins, "namespace {name} {{\n#include \"patterns/{name}.cuh\"\n}}")?;
        writeln!(cases, "    if (number == {number}) return {name}::shade(spot, constants);")?;
    }
    let rust = format!("{modules}pub(crate) static LIBRARY: &[&Definition] = &[{library}];\n");
    let chooser =
        "DEVICE float shade_by_number(u32 number, const Spot& spot, const Constants& constants)";
    fs::write(out.join("patterns.rs"), rust)?;
    fs::write(out.join("pattern_shaders.rs"), format!("&[{shaders}]"))?;
    Ok(fs::write(
        out.join("patterns.cuh"),
        format!("{twins}{chooser} {{\n{cases}    return 0.0f;\n}}\n"),
    )?)
}

fn variable(name: &str) -> Option<String> {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).ok().filter(|value| !value.is_empty())
}

/// nvcc and its release, or why there is none. One that `NVCC` names must work.
fn find_nvcc() -> Result<std::result::Result<(PathBuf, String), String>> {
    if let Some(nvcc) = variable("NVCC").map(PathBuf::from) {
        let release = release(&nvcc).map_err(|cause| format!("{cause}; correct or unset NVCC"))?;
        return Ok(Ok((nvcc, release)));
    }
    let name = if cfg!(windows) { "nvcc.exe" } else { "nvcc" };
    let homes = ["CUDA_HOME", "CUDA_PATH"].map(variable).into_iter().flatten();
    let path = env::var_os("PATH").unwrap_or_default();
    let folders = homes.map(|home| Path::new(&home).join("bin")).chain(env::split_paths(&path));
    let candidates =
        folders.map(|folder| folder.join(name)).chain([env::current_dir()?.join(LOCAL_NVCC)]);
    let mut reason = "nvcc was not found".to_owned();
    for nvcc in candidates.filter(|nvcc| nvcc.is_file()) {
        match release(&nvcc) {
            Ok(release) => {
                println!("cargo::rerun-if-changed={}", nvcc.display());
                return Ok(Ok((nvcc, release)));
            }
            Err(cause) => reason = cause.to_string(),
        }
    }
    println!("cargo::rerun-if-env-changed=PATH");
    Ok(Err(format!("{reason}; for CUDA, set NVCC or run scripts/install-nvcc.sh")))
}

/// Why nvcc cannot compile even an empty file. It needs the host's C++ compiler for that.
fn host_compiler_problem(nvcc: &Path, out: &Path) -> Option<String> {
    println!("cargo::rerun-if-env-changed=NVCC_CCBIN");
    let source = out.join("empty.cu");
    fs::write(&source, "#include <cstddef>\n").ok()?;
    let failure = run(Command::new(nvcc)
        .args(["--ptx", "--std=c++17", "-o"])
        .arg(out.join("empty.ptx"))
        .arg(source))
    .err()?;
    // So that a compiler that is installed later is found.
    println!("cargo::rerun-if-changed={}", out.join("empty.ptx").display());
    let said = failure.to_string().lines().take(4).collect::<Vec<_>>().join(" ");
    Some(format!("nvcc has no usable host compiler ({said})"))
}

/// What a command printed, on both streams.
fn run(command: &mut Command) -> Result<String> {
    let name = Path::new(command.get_program()).display().to_string();
    let output = command.output().map_err(|cause| format!("cannot run {name}: {cause}"))?;
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    if output.status.success() {
        Ok(printed)
    } else {
        Err(format!("{name} failed:\n{printed}").into())
    }
}

/// As in `13.0`.
fn release(nvcc: &Path) -> Result<String> {
    let printed = run(Command::new(nvcc).arg("--version"))?;
    let release = printed.split("release ").nth(1).and_then(|rest| rest.split(',').next());
    let major = release.and_then(|release| release.split('.').next()?.parse::<u32>().ok());
    match release {
        Some(release) if major >= Some(OLDEST_CUDA) => Ok(release.into()),
        _ => {
            Err(format!("{} is not the nvcc of CUDA {OLDEST_CUDA} or later", nvcc.display()).into())
        }
    }
}

/// Ascending numbers, as in 75 for sm_75.
fn choose_architectures(nvcc: &Path, wanted: &str) -> Result<Vec<u32>> {
    let number = |word: &str| word.trim_start_matches("sm_").replace('.', "").parse::<u32>().ok();
    let mut supported: Vec<u32> = run(Command::new(nvcc).arg("--list-gpu-code"))?
        .split_whitespace()
        .filter_map(number)
        .collect();
    supported.sort_unstable();
    let words: Vec<&str> = wanted.split([',', ';', ' ']).filter(|word| !word.is_empty()).collect();
    if let Some(word) =
        words.iter().find(|word| number(word).is_none_or(|n| !supported.contains(&n)))
    {
        return Err(format!(
            "{ARCHITECTURES} has {word:?}; list some of {supported:?}, or say none"
        )
        .into());
    }
    supported.retain(|&n| words.is_empty() || words.iter().any(|word| number(word) == Some(n)));
    Ok(supported)
}

/// Returns ptxas's report. All machine code comes from one PTX: the one that the tests interpret.
fn compile(nvcc: &Path, architectures: &[u32], include: &Path, fatbin: &Path) -> Result<String> {
    let oldest = architectures.first().ok_or("nvcc lists no architectures; set NVCC to another")?;
    let codes: String = architectures.iter().map(|number| format!("sm_{number},")).collect();
    run(Command::new(nvcc)
        .args(["--fatbin", "--no-compress", "--std=c++17", "--threads=0", "--resource-usage"])
        // The arithmetic must round exactly as Rust's does.
        .args(["--fmad=false", "--ftz=false", "--prec-div=true", "--prec-sqrt=true"])
        .args(["--Wno-deprecated-gpu-targets", "-Ikernels"])
        .arg(format!("--gpu-architecture=compute_{oldest}"))
        .arg(format!("--gpu-code={codes}compute_{oldest}"))
        .args(["-I".as_ref(), include, "-o".as_ref(), fatbin, "kernels/render.cu".as_ref()]))
}

fn header() -> Result<String> {
    let mut text = "#pragma once\n#include <cstddef>\n".to_owned();
    for (name, value) in [
        ("TILE", abi::TILE),
        ("THREADS", abi::THREADS),
        ("SLAB", abi::SLAB),
        ("LIST_LENGTH", abi::LIST_LENGTH),
        ("CHAINS", abi::CHAINS),
        ("UNROLLED", abi::UNROLLED),
        ("NARROW_TAPS", abi::NARROW_TAPS),
        ("SITE_STEP_BITS", abi::SITE_STEP_BITS),
        ("FILTERED_SIDE", abi::FILTERED_SIDE),
        ("PADDED_TAPS", abi::PADDED_TAPS),
        ("NODES", abi::NODES),
        ("MAX_TAPS", abi::MAX_TAPS),
        ("TABLE_NODES", abi::TABLE_NODES),
        ("WARP_OCTAVES", abi::WARP_OCTAVES),
        ("NO_LEVEL", abi::NO_LEVEL),
        ("POINTS_CORNER", abi::POINTS_CORNER),
    ] {
        writeln!(text, "constexpr int {name} = {value};")?;
    }
    for (name, size, fields) in abi::STRUCTS {
        let members: String =
            fields.iter().map(|(field, kind, _)| format!(" {kind} {field};")).collect();
        writeln!(text, "struct {name} {{{members} }};\nstatic_assert(sizeof({name}) == {size});")?;
        for (field, _, offset) in *fields {
            writeln!(text, "static_assert(offsetof({name}, {field}) == {offset});")?;
        }
    }
    Ok(text)
}
