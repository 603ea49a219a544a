//! The CUDA driver's objects, each of which frees itself.
//!
//! cudarc's safe layer lost: its pinned memory is write-combined by default (slow to read back),
//! and it panics on a missing library or symbol.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_void};
use std::ptr::null_mut;
use std::sync::{Arc, OnceLock};

use cudarc::driver::sys;
pub(super) use sys::CUdevice_attribute as Attribute;

use super::fault::{Fault, STATUS_NO_DEVICE, STATUS_STUB};
use super::library::functions;
use crate::render::kernel::Launch;
use crate::render::kernel::abi::THREADS;

pub(super) type Result<T> = std::result::Result<T, Fault>;

/// Calls the driver, and makes a [`Fault`] of any status but success.
macro_rules! call {
    ($function:ident($($argument:expr),*)) => {
        functions().and_then(|driver| match (driver.$function)($($argument),*) {
            0 => Ok(()),
            status => Err(Fault::Call(stringify!($function), status)),
        })
    };
}

fn device_count() -> Result<usize> {
    let mut count = 0;
    // SAFETY: the pointer is to a live integer.
    unsafe { call!(cuInit(0)).and_then(|()| call!(cuDeviceGetCount(&mut count))) }?;
    Ok(count as usize)
}

#[derive(Clone, Copy)]
pub(super) struct Handle(sys::CUdevice);

impl Handle {
    pub(super) fn new(number: usize) -> Result<Self> {
        let mut device = 0;
        // SAFETY: the pointer is to a live integer.
        unsafe { call!(cuDeviceGet(&mut device, number as i32)) }.map(|()| Self(device))
    }

    pub(super) fn name(self) -> Result<String> {
        let mut name = [0u8; 256];
        // SAFETY: the driver writes at most 255 bytes, so a zero always ends the buffer.
        unsafe { call!(cuDeviceGetName(name.as_mut_ptr().cast(), 255, self.0)) }?;
        Ok(CStr::from_bytes_until_nul(&name).unwrap_or_default().to_string_lossy().into())
    }

    pub(super) fn uuid(self) -> Result<String> {
        let mut uuid = sys::CUuuid { bytes: [0; 16] };
        // SAFETY: the pointer is to a live UUID.
        unsafe { call!(cuDeviceGetUuid_v2(&mut uuid, self.0)) }?;
        let digits = String::from_iter(uuid.bytes.map(|own| format!("{own:02x}")));
        Ok(format!(
            "GPU-{}",
            [0..8, 8..12, 12..16, 16..20, 20..32].map(|own| &digits[own]).join("-")
        ))
    }

    pub(super) fn memory(self) -> Result<u64> {
        let mut bytes = 0;
        // SAFETY: the pointer is to a live integer.
        unsafe { call!(cuDeviceTotalMem_v2(&mut bytes, self.0)) }.map(|()| bytes as u64)
    }

    pub(super) fn attribute(self, attribute: Attribute) -> Result<u32> {
        let mut value = 0;
        // SAFETY: the pointer is to a live integer.
        unsafe { call!(cuDeviceGetAttribute(&mut value, attribute, self.0)) }.map(|()| value as u32)
    }
}

/// A device's primary context, with our kernels in it. After a sticky fault every call in it fails,
/// frees too, and the last release then frees everything.
pub(super) struct Context {
    device: Handle,
    raw: Shared<sys::CUcontext>,
    module: Shared<sys::CUmodule>,
}

/// A handle or an address that the driver gave.
struct Shared<T>(T);

// SAFETY: the driver's calls are thread-safe, and its handles may be used from any thread on which
// the context is current. `Context::with` makes it so. Reading pinned memory is itself `unsafe`.
unsafe impl<T> Send for Shared<*mut T> {}
// SAFETY: likewise.
unsafe impl<T> Sync for Shared<*mut T> {}

impl Context {
    /// `fatbin` must start on 8 bytes.
    pub(super) fn new(device: Handle, fatbin: &'static [u8]) -> Result<Arc<Self>> {
        let (mut raw, mut module) = (null_mut(), null_mut());
        // SAFETY: the pointer is to a live handle.
        unsafe { call!(cuDevicePrimaryCtxRetain(&mut raw, device.0)) }?;
        let mut context = Self { device, raw: Shared(raw), module: Shared(module) };
        // SAFETY: the image is nvcc's own, and states its length.
        context.with(|| unsafe { call!(cuModuleLoadData(&mut module, fatbin.as_ptr().cast())) })?;
        context.module = Shared(module);
        Ok(Arc::new(context))
    }

    /// Makes the context current for some calls. The thread's earlier one comes back afterwards,
    /// so a program that uses CUDA itself is not disturbed.
    fn with(&self, calls: impl FnOnce() -> Result<()>) -> Result<()> {
        // SAFETY: the context is retained until `self` is dropped, and the pop matches the push.
        unsafe {
            call!(cuCtxPushCurrent_v2(self.raw.0))?;
            calls().and(call!(cuCtxPopCurrent_v2(&mut null_mut())))
        }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: every stream has ended, since each holds the context. The release matches the retain in `new`.
        unsafe {
            if !self.module.0.is_null() {
                let _ = self.with(|| call!(cuModuleUnload(self.module.0)));
            }
            let _ = call!(cuDevicePrimaryCtxRelease_v2(self.device.0));
        }
    }
}

/// Memory on a device.
pub(super) struct Memory {
    context: Arc<Context>,
    pub(super) address: u64,
    pub(super) bytes: usize,
}

impl Memory {
    pub(super) fn new(context: &Arc<Context>, bytes: usize) -> Result<Self> {
        let mut address = 0;
        // SAFETY: the pointer is to a live integer.
        context.with(|| unsafe { call!(cuMemAlloc_v2(&mut address, bytes.max(1))) })?;
        Ok(Self { context: context.clone(), address, bytes })
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: it is freed once. The host never reads through a device's address.
        let _ = self.context.with(|| unsafe { call!(cuMemFree_v2(self.address)) });
    }
}

/// Page-locked host memory, which every device can copy into.
pub(super) struct Pinned {
    context: Arc<Context>,
    start: Shared<*mut u8>,
    pub(super) bytes: usize,
}

impl Pinned {
    pub(super) fn new(context: &Arc<Context>, bytes: usize) -> Result<Self> {
        const PORTABLE: u32 = 1;
        let mut start = null_mut();
        // SAFETY: on success the driver gives at least `bytes` bytes, which are then initialised.
        unsafe {
            context.with(|| call!(cuMemHostAlloc(&mut start, bytes.max(1), PORTABLE)))?;
            start.cast::<u8>().write_bytes(0, bytes);
        }
        Ok(Self { context: context.clone(), start: Shared(start.cast()), bytes })
    }

    /// # Safety
    /// While the slice lives, no queued copy and no other slice may use these bytes.
    #[allow(clippy::mut_from_ref, reason = "devices and threads fill different parts at once")]
    pub(super) unsafe fn part(&self, start: usize, length: usize) -> &mut [u8] {
        assert!(start + length <= self.bytes);
        // SAFETY: the bytes are initialised and in range, and the caller's condition gives the rest.
        unsafe { std::slice::from_raw_parts_mut(self.start.0.add(start), length) }
    }
}

impl Drop for Pinned {
    fn drop(&mut self) {
        // SAFETY: it is freed once, and whoever queued a copy has waited for it.
        let _ = self.context.with(|| unsafe { call!(cuMemFreeHost(self.start.0.cast())) });
    }
}

/// A mark in a stream, which can be waited for.
pub(super) struct Event(Arc<Context>, Shared<sys::CUevent>);

impl Event {
    /// Waiting sleeps, where a stream's own wait would spin on a core that could compress.
    pub(super) fn new(context: &Arc<Context>, is_timer: bool) -> Result<Self> {
        const BLOCKING_SYNC: u32 = 1;
        const DISABLE_TIMING: u32 = 2;
        let (mut event, flags) =
            (null_mut(), BLOCKING_SYNC | if is_timer { 0 } else { DISABLE_TIMING });
        // SAFETY: the pointer is to a live handle.
        context.with(|| unsafe { call!(cuEventCreate(&mut event, flags)) })?;
        Ok(Self(context.clone(), Shared(event)))
    }

    /// The seconds from an earlier timer to this one. Their stream must have passed both.
    pub(super) fn since(&self, earlier: &Self) -> Result<f64> {
        let mut milliseconds = 0.0;
        // SAFETY: both events are live, and the pointer is to a live float.
        self.0.with(|| unsafe {
            call!(cuEventElapsedTime(&mut milliseconds, earlier.1.0, self.1.0))
        })?;
        Ok(f64::from(milliseconds) / 1e3)
    }
}

impl Drop for Event {
    fn drop(&mut self) {
        // SAFETY: it is destroyed once.
        let _ = self.0.with(|| unsafe { call!(cuEventDestroy_v2(self.1.0)) });
    }
}

/// A queue of work on a device.
pub(super) struct Stream {
    raw: Shared<sys::CUstream>,
    end: Event,
}

impl Stream {
    pub(super) fn new(context: &Arc<Context>) -> Result<Self> {
        const NON_BLOCKING: u32 = 1;
        let (mut raw, end) = (null_mut(), Event::new(context, false)?);
        // SAFETY: the pointer is to a live handle.
        context.with(|| unsafe { call!(cuStreamCreate(&mut raw, NON_BLOCKING)) })?;
        Ok(Self { raw: Shared(raw), end })
    }

    fn context(&self) -> &Context {
        &self.end.0
    }

    pub(super) fn record(&self, event: &Event) -> Result<()> {
        // SAFETY: both handles are live.
        self.context().with(|| unsafe { call!(cuEventRecord(event.1.0, self.raw.0)) })
    }

    /// # Safety
    /// `from` must live, and stay as it is, until a [`wait`](Self::wait) has returned.
    pub(super) unsafe fn upload(&self, from: &Pinned, to: u64, bytes: usize) -> Result<()> {
        assert!(bytes <= from.bytes);
        // SAFETY: the host's range is checked above, and the driver checks the device's.
        let copy =
            || unsafe { call!(cuMemcpyHtoDAsync_v2(to, from.start.0.cast(), bytes, self.raw.0)) };
        if bytes == 0 { Ok(()) } else { self.context().with(copy) }
    }

    /// # Safety
    /// `to` must live, with nothing else using those bytes, until a [`wait`](Self::wait) has returned.
    pub(super) unsafe fn download(
        &self,
        from: u64,
        to: &Pinned,
        start: usize,
        bytes: usize,
    ) -> Result<()> {
        assert!(start + bytes <= to.bytes);
        // SAFETY: the host's range is checked above, and the driver checks the device's.
        self.context().with(|| unsafe {
            call!(cuMemcpyDtoHAsync_v2(to.start.0.add(start).cast(), from, bytes, self.raw.0))
        })
    }

    /// # Safety
    /// The kernel must take exactly the launch's arguments.
    pub(super) unsafe fn launch(
        &self,
        Launch { kernel: name, blocks: [x, y, z], mut arguments }: Launch,
    ) -> Result<()> {
        let mut pointers: Vec<*mut c_void> =
            arguments.iter_mut().map(|bytes| bytes.as_mut_ptr().cast()).collect();
        let (mut kernel, context) = (null_mut(), self.context());
        // SAFETY: the driver copies the arguments before it returns, by the kernel's own sizes.
        context.with(|| unsafe {
            call!(cuModuleGetFunction(&mut kernel, context.module.0, name.as_ptr()))?;
            call!(cuLaunchKernel(
                kernel,
                x,
                y,
                z,
                THREADS,
                1,
                1,
                0,
                self.raw.0,
                pointers.as_mut_ptr(),
                null_mut()
            ))
        })
    }

    /// Waits for all that has been queued. A fault in any of it shows here.
    pub(super) fn wait(&self) -> Result<()> {
        self.record(&self.end)?;
        // SAFETY: the event is live.
        self.context().with(|| unsafe { call!(cuEventSynchronize(self.end.1.0)) })
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        // SAFETY: it is destroyed once.
        let _ = self.context().with(|| unsafe { call!(cuStreamDestroy_v2(self.raw.0)) });
    }
}

/// Starts the driver, and returns how many devices it has: at least one.
pub(super) fn count() -> Result<usize> {
    /// The process in which the driver has started.
    static OWNER: OnceLock<u32> = OnceLock::new();
    if OWNER.get().is_some_and(|&owner| owner != std::process::id()) {
        return Err(Fault::Forked);
    }
    match device_count().inspect(|_| _ = OWNER.set(std::process::id())) {
        Ok(0) | Err(Fault::Call(_, STATUS_NO_DEVICE)) => Err(Fault::NoDevice),
        Err(Fault::Call(_, STATUS_STUB)) => Err(Fault::NoDriver),
        count => count,
    }
}
