//! Runs the Python tests against the module that cargo has built, laid out as the wheel has it.

use std::fs;
use std::path::Path;
use std::process::Command;

#[test]
fn the_python_package_passes_its_tests() {
    let (own, folder) = (
        Path::new(env!("CARGO_MANIFEST_DIR")),
        Path::new(env!("CARGO_TARGET_TMPDIR")).join("python"),
    );
    let python = own.join("../target/venv/bin/python");
    if !python.exists() || !cfg!(target_os = "linux") {
        assert!(
            std::env::var_os("GRAINCAST_NO_SKIPS").is_none(),
            "scripts/test.sh installs Python's packages"
        );
        return eprintln!(
            "SKIPPED: it needs Linux, and the packages that scripts/test.sh installs"
        );
    }
    let package = folder.join("graincast");
    fs::create_dir_all(&package).unwrap();
    for file in fs::read_dir(own.join("graincast"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_file())
    {
        fs::copy(&file, package.join(file.file_name().unwrap())).unwrap();
    }
    fs::copy(
        std::env::current_exe().unwrap().with_file_name("lib_native.so"),
        package.join("_native.abi3.so"),
    )
    .unwrap();
    let run = |name: &str| {
        let mut command = Command::new(&python);
        command.arg(own.join("tests").join(name)).env("PYTHONPATH", &folder);
        command
    };
    succeed(&mut run("test_package.py"));

    // The main crate's tests have the stand-in driver built beside this program.
    let (driver, log) =
        (std::env::current_exe().unwrap().with_file_name("libstandin.so"), folder.join("log"));
    if !driver.exists() || graincast::CudaInfo::detect().unwrap().built_with.is_none() {
        assert!(std::env::var_os("GRAINCAST_NO_SKIPS").is_none(), "there are no kernels");
        return eprintln!("SKIPPED: the tests on a GPU need the kernels, and `--workspace`");
    }
    fs::copy(driver, folder.join("libcuda.so.1")).and_then(|_| fs::write(&log, "")).unwrap();
    let variables = [
        ("LD_LIBRARY_PATH", &*folder),
        ("STANDIN_LOG", &log),
        ("GRAINCAST_GPU_STARTUP", "0".as_ref()),
    ];
    succeed(run("test_cuda.py").envs(variables));
}

fn succeed(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
