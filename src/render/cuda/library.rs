//! Finds the CUDA driver's library at run time, and the functions that we call in it.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_int, c_uint, c_void};
use std::sync::OnceLock;

use cudarc::driver::sys::{
    self, CUcontext, CUdevice, CUdevice_attribute, CUevent, CUfunction, CUmodule, CUstream,
};
use libloading::Library;

use super::built;
use super::fault::{Fault, STATUS_STUB};

/// In order of preference. A toolkit has a stub called `libcuda.so`, and containers often link it
/// to `libcuda.so.1` as well, so the driver's usual folders follow.
const NAMES: &[&str] = if cfg!(windows) {
    &["nvcuda.dll"]
} else {
    &[
        "libcuda.so.1",
        "/usr/lib/x86_64-linux-gnu/libcuda.so.1",
        "/usr/lib/aarch64-linux-gnu/libcuda.so.1",
        "/usr/lib64/libcuda.so.1",
        "/usr/lib/wsl/lib/libcuda.so.1",
        "libcuda.so",
    ]
};

/// Declares [`Functions`]. They return a plain number, since a newer driver may have a status that
/// cudarc's enum lacks. Each one's arguments are checked against cudarc's, which come from NVIDIA's header.
macro_rules! functions {
    ($($name:ident($($argument:ty),*);)*) => {
        #[allow(non_snake_case, clippy::type_complexity, reason = "they are the driver's")]
        pub(super) struct Functions {
            $(pub(super) $name: unsafe extern "system" fn($($argument),*) -> u32,)*
        }

        $(const _: unsafe fn($($argument),*) -> sys::CUresult = sys::$name;)*

        impl Functions {
            fn find(library: &'static Library) -> Option<Self> {
                // SAFETY: the types are those of the driver's header, and the library is never unloaded.
                unsafe { Some(Self { $($name: *library.get(stringify!($name)).ok()?,)* }) }
            }
        }
    };
}

functions! {
    cuInit(c_uint);
    cuDeviceGetCount(*mut c_int);
    cuDeviceGet(*mut CUdevice, c_int);
    cuDeviceGetName(*mut c_char, c_int, CUdevice);
    cuDeviceGetUuid_v2(*mut sys::CUuuid, CUdevice);
    cuDeviceTotalMem_v2(*mut usize, CUdevice);
    cuDeviceGetAttribute(*mut c_int, CUdevice_attribute, CUdevice);
    cuDevicePrimaryCtxRetain(*mut CUcontext, CUdevice);
    cuDevicePrimaryCtxRelease_v2(CUdevice);
    cuCtxPushCurrent_v2(CUcontext);
    cuCtxPopCurrent_v2(*mut CUcontext);
    cuModuleLoadData(*mut CUmodule, *const c_void);
    cuModuleUnload(CUmodule);
    cuModuleGetFunction(*mut CUfunction, CUmodule, *const c_char);
    cuMemAlloc_v2(*mut u64, usize);
    cuMemFree_v2(u64);
    cuMemHostAlloc(*mut *mut c_void, usize, c_uint);
    cuMemFreeHost(*mut c_void);
    cuMemcpyHtoDAsync_v2(u64, *const c_void, usize, CUstream);
    cuMemcpyDtoHAsync_v2(*mut c_void, u64, usize, CUstream);
    cuStreamCreate(*mut CUstream, c_uint);
    cuStreamDestroy_v2(CUstream);
    cuEventCreate(*mut CUevent, c_uint);
    cuEventDestroy_v2(CUevent);
    cuEventRecord(CUevent, CUstream);
    cuEventSynchronize(CUevent);
    cuEventElapsedTime(*mut f32, CUevent, CUevent);
    cuLaunchKernel(CUfunction, c_uint, c_uint, c_uint, c_uint, c_uint, c_uint, c_uint, CUstream, *mut *mut c_void, *mut *mut c_void);
}

/// The first library that is not a stub, and the CUDA version that it supports, as in 12040.
fn open() -> Result<(&'static Library, u32), Fault> {
    static FOUND: OnceLock<Option<(Library, u32)>> = OnceLock::new();
    let try_name = |name: &&str| {
        let mut version = 0;
        // SAFETY: loading the system's driver runs its initialisers, as any CUDA program does. The
        // function has this type in every driver, and the pointer is to a live integer.
        unsafe {
            let library = Library::new(*name).ok()?;
            let function = library
                .get::<unsafe extern "system" fn(*mut c_int) -> u32>("cuDriverGetVersion")
                .ok()?;
            (function(&mut version) != STATUS_STUB).then_some((library, version as u32))
        }
    };
    let found = FOUND.get_or_init(|| NAMES.iter().find_map(try_name));
    found.as_ref().map(|(library, version)| (library, *version)).ok_or(Fault::NoDriver)
}

pub(super) fn version() -> Result<u32, Fault> {
    open().map(|(_, version)| version)
}

/// The functions of a driver that can run this build's kernels. Finding them starts no device.
pub(super) fn functions() -> Result<&'static Functions, Fault> {
    static FUNCTIONS: OnceLock<Result<Functions, Fault>> = OnceLock::new();
    let find = || {
        let oldest = built::oldest_driver().ok_or(Fault::NotBuilt)?;
        let (library, version) = open()?;
        Functions::find(library).filter(|_| version >= oldest).ok_or(Fault::OldDriver(version))
    };
    FUNCTIONS.get_or_init(find).as_ref().map_err(|&fault| fault)
}
