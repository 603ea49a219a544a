//! The CUDA driver API, through cudarc's raw bindings and its loading at run time.
//!
//! cudarc's safe layer lost: it hides errors raised in `Drop`, its pinned memory is write-combined
//! by default (slow to read back), and it panics on a missing library or symbol.
#![allow(unsafe_code)]

use std::ffi::{CStr, c_void};
use std::ptr::null_mut;

use cudarc::driver::sys;
pub(super) use sys::CUdevice_attribute as Attribute;

use super::fault::Fault;

pub(super) type Result<T> = std::result::Result<T, Fault>;

/// Calls the driver, and makes a [`Fault`] of any status but success.
macro_rules! call {
    ($function:ident($($argument:expr),*)) => {
        // A newer driver may return a status that cudarc's enum lacks, so only its number is used.
        match sys::$function($($argument),*) as u32 {
            0 => Ok(()),
            status => Err(Fault::Call(stringify!($function), status)),
        }
    };
}

/// The CUDA version that the driver supports, as in 12040. Every other call here must follow a
/// success of this, with a version of 12000 or more: such a driver has all the symbols used.
pub(super) fn version() -> Result<u32> {
    let mut version = 0;
    // SAFETY: loading the system's driver runs its initialisers, as any CUDA program does. The
    // symbol is looked up before it is called, and the pointer is to a live integer.
    unsafe {
        if !sys::is_culib_present()
            || sys::culib().get::<*const c_void>(b"cuDriverGetVersion").is_err()
        {
            return Err(Fault::NoDriver);
        }
        call!(cuDriverGetVersion(&mut version))?;
    }
    Ok(version as u32)
}

pub(super) fn device_count() -> Result<usize> {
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

/// A device's primary context, and the owner of all that is made in it.
pub(super) struct Context {
    device: Handle,
    raw: sys::CUcontext,
    module: sys::CUmodule,
    buffers: Vec<u64>,
    pinned: Vec<(*mut u8, usize)>,
    streams: Vec<(sys::CUstream, sys::CUevent)>,
    timers: Vec<sys::CUevent>,
}

// SAFETY: the driver's handles may be used from any thread on which the context is current, and
// `Current` makes it so. The pinned memory belongs to this value alone.
unsafe impl Send for Context {}

/// Some page-locked host memory of a [`Context`].
#[derive(Clone, Copy)]
pub(super) struct Pinned(usize);

/// A queue of work in a [`Context`].
#[derive(Clone, Copy)]
pub(super) struct Stream(usize);

/// An event that notes when a stream reaches it.
#[derive(Clone, Copy)]
pub(super) struct Timer(usize);

/// A context while it is current on this thread. The thread's earlier one comes back afterwards,
/// so a program that uses CUDA itself is not disturbed.
pub(super) struct Current<'a>(&'a mut Context, std::marker::PhantomData<*const ()>);

impl Context {
    /// `fatbin` must start on 8 bytes.
    pub(super) fn new(device: Handle, fatbin: &'static [u8]) -> Result<Self> {
        let (mut raw, mut module) = (null_mut(), null_mut());
        // SAFETY: the pointer is to a live handle.
        unsafe { call!(cuDevicePrimaryCtxRetain(&mut raw, device.0)) }?;
        let mut context = Self {
            device,
            raw,
            module,
            buffers: Vec::new(),
            pinned: Vec::new(),
            streams: Vec::new(),
            timers: Vec::new(),
        };
        let current = context.enter()?;
        // SAFETY: the image is nvcc's own, and states its length.
        unsafe { call!(cuModuleLoadData(&mut module, fatbin.as_ptr().cast())) }?;
        current.0.module = module;
        drop(current);
        Ok(context)
    }

    pub(super) fn enter(&mut self) -> Result<Current<'_>> {
        // SAFETY: the context is retained until `self` is dropped.
        unsafe { call!(cuCtxPushCurrent_v2(self.raw)) }?;
        Ok(Current(self, std::marker::PhantomData))
    }
}

impl Current<'_> {
    /// Returns the device address of `bytes` new bytes.
    pub(super) fn allocate(&mut self, bytes: usize) -> Result<u64> {
        let mut address = 0;
        // SAFETY: the pointer is to a live integer.
        unsafe { call!(cuMemAlloc_v2(&mut address, bytes.max(1))) }?;
        self.0.buffers.push(address);
        Ok(address)
    }

    /// Returns the device address of a copy of `bytes`, which every stream may then read.
    pub(super) fn upload(&mut self, bytes: &[u8]) -> Result<u64> {
        let address = self.allocate(bytes.len())?;
        // SAFETY: both ranges are `bytes.len()` long, and the driver is done with ours on return.
        unsafe {
            call!(cuMemcpyHtoD_v2(address, bytes.as_ptr().cast(), bytes.len()))?;
            // From pageable memory that call can return before the device has the bytes, and our
            // streams do not wait for the default one.
            call!(cuCtxSynchronize())?;
        }
        Ok(address)
    }

    pub(super) fn pin(&mut self, bytes: usize) -> Result<Pinned> {
        let mut memory = null_mut();
        // SAFETY: on success the driver gives at least `bytes` bytes, which are then initialised.
        unsafe {
            call!(cuMemHostAlloc(&mut memory, bytes.max(1), 0))?;
            memory.cast::<u8>().write_bytes(0, bytes);
        }
        self.0.pinned.push((memory.cast(), bytes));
        Ok(Pinned(self.0.pinned.len() - 1))
    }

    pub(super) fn stream(&mut self) -> Result<Stream> {
        const NON_BLOCKING: u32 = 1;
        // Waiting then sleeps, where a stream's own wait would spin on a core that could compress.
        const BLOCKING_SYNC_WITHOUT_TIMING: u32 = 1 | 2;
        let (index, mut stream) = (self.0.streams.len(), null_mut());
        // SAFETY: the pointers are to live handles.
        unsafe {
            call!(cuStreamCreate(&mut stream, NON_BLOCKING))?;
            self.0.streams.push((stream, null_mut()));
            call!(cuEventCreate(&mut self.0.streams[index].1, BLOCKING_SYNC_WITHOUT_TIMING))?;
        }
        Ok(Stream(index))
    }

    pub(super) fn timer(&mut self) -> Result<Timer> {
        let mut event = null_mut();
        // SAFETY: the pointer is to a live handle.
        unsafe { call!(cuEventCreate(&mut event, 0)) }?;
        self.0.timers.push(event);
        Ok(Timer(self.0.timers.len() - 1))
    }

    pub(super) fn queue_timer(&mut self, stream: Stream, timer: Timer) -> Result<()> {
        // SAFETY: both handles live as long as the context.
        unsafe { call!(cuEventRecord(self.0.timers[timer.0], self.0.streams[stream.0].0)) }
    }

    /// The seconds from one queued timer to a later one, which this waits for.
    pub(super) fn between(&mut self, from: Timer, to: Timer) -> Result<f64> {
        let (mut milliseconds, [from, to]) = (0.0, [from, to].map(|timer| self.0.timers[timer.0]));
        // SAFETY: the events live as long as the context, and the pointer is to a live float.
        unsafe {
            call!(cuEventSynchronize(to))?;
            call!(cuEventElapsedTime(&mut milliseconds, from, to))?;
        }
        Ok(f64::from(milliseconds) / 1e3)
    }

    /// # Safety
    /// No queued copy may be using the memory.
    pub(super) unsafe fn bytes(&mut self, pinned: Pinned) -> &mut [u8] {
        let (memory, length) = self.0.pinned[pinned.0];
        // SAFETY: the memory is initialised, lives as long as the context, and is borrowed with it.
        unsafe { std::slice::from_raw_parts_mut(memory, length) }
    }

    pub(super) fn queue_upload(
        &mut self,
        stream: Stream,
        from: Pinned,
        to: u64,
        length: usize,
    ) -> Result<()> {
        let (memory, pinned) = self.0.pinned[from.0];
        assert!(length <= pinned);
        if length == 0 {
            return Ok(());
        }
        // SAFETY: the host memory outlives all queued work. The driver checks the device's range.
        unsafe {
            call!(cuMemcpyHtoDAsync_v2(to, memory.cast(), length, self.0.streams[stream.0].0))
        }
    }

    /// Queues a copy, and then the mark that [`wait`](Self::wait) waits for.
    pub(super) fn queue_download(
        &mut self,
        stream: Stream,
        from: u64,
        to: Pinned,
        bytes: usize,
    ) -> Result<()> {
        let ((memory, length), (stream, event)) = (self.0.pinned[to.0], self.0.streams[stream.0]);
        assert!(bytes <= length);
        // SAFETY: the host memory is long enough, and outlives all queued work.
        unsafe {
            call!(cuMemcpyDtoHAsync_v2(memory.cast(), from, bytes, stream))?;
            call!(cuEventRecord(event, stream))
        }
    }

    /// # Safety
    /// The kernel must take exactly these arguments.
    pub(super) unsafe fn queue_kernel(
        &mut self,
        stream: Stream,
        name: &CStr,
        ([x, y, z], threads): ([u32; 3], u32),
        arguments: &mut [Vec<u8>],
    ) -> Result<()> {
        let mut arguments: Vec<*mut c_void> =
            arguments.iter_mut().map(|bytes| bytes.as_mut_ptr().cast()).collect();
        let (mut kernel, stream) = (null_mut(), self.0.streams[stream.0].0);
        // SAFETY: the driver copies the arguments before it returns, by the kernel's own sizes.
        unsafe {
            call!(cuModuleGetFunction(&mut kernel, self.0.module, name.as_ptr()))?;
            call!(cuLaunchKernel(
                kernel,
                x,
                y,
                z,
                threads,
                1,
                1,
                0,
                stream,
                arguments.as_mut_ptr(),
                null_mut()
            ))
        }
    }

    /// Waits for the stream's last download. A fault in any earlier work shows here.
    pub(super) fn wait(&mut self, stream: Stream) -> Result<()> {
        // SAFETY: the event lives as long as the context.
        unsafe { call!(cuEventSynchronize(self.0.streams[stream.0].1)) }
    }
}

impl Drop for Current<'_> {
    fn drop(&mut self) {
        // SAFETY: `enter` pushed the context on this thread, which the value cannot leave.
        unsafe { sys::cuCtxPopCurrent_v2(&mut null_mut()) };
    }
}

impl Drop for Context {
    /// After a sticky fault every call fails. The last release then frees everything anyway.
    fn drop(&mut self) {
        if let Ok(current) = self.enter() {
            let Context { module, buffers, pinned, streams, timers, .. } = &*current.0;
            // SAFETY: each handle is live and is freed once, after the work that uses it has ended.
            unsafe {
                sys::cuCtxSynchronize();
                for &(stream, event) in streams {
                    if !event.is_null() {
                        sys::cuEventDestroy_v2(event);
                    }
                    sys::cuStreamDestroy_v2(stream);
                }
                for &event in timers {
                    sys::cuEventDestroy_v2(event);
                }
                for &(memory, _) in pinned {
                    sys::cuMemFreeHost(memory.cast());
                }
                for &address in buffers {
                    sys::cuMemFree_v2(address);
                }
                if !module.is_null() {
                    sys::cuModuleUnload(*module);
                }
            }
        }
        // SAFETY: this matches the one retain in `new`.
        unsafe { sys::cuDevicePrimaryCtxRelease_v2(self.device.0) };
    }
}
