//! The functions of `libcuda.so.1` that Graincast calls. Handles are numbers, and a context's is its
//! device's plus one. Pointers must be as NVIDIA's driver API reference says.
#![allow(non_snake_case)]

use std::ffi::{CStr, c_char};
use std::sync::{Arc, Mutex};

use super::device::{Device, Work};
use super::pinned;
use super::{
    CURRENT, DEVICES, Failure, in_context, new_handle, on_device, report, settings, status,
};
use crate::{Launch, Rounding, fatbin, parse};

const NAME: &CStr = c"stand-in, not a GPU";
const MEMORY_BYTES: usize = 1 << 30;
/// A function's handle is its module's times this, plus its index there.
const KERNELS_PER_MODULE: usize = 64;

fn architecture(device: &Device) -> u32 {
    if device.has_fault("old-card") { 35 } else { 129 }
}

#[unsafe(no_mangle)]
extern "C" fn cuDriverGetVersion(version: &mut i32) -> u32 {
    *version = if settings::has_fault("old-driver") { 11_080 } else { 99_000 };
    0
}

#[unsafe(no_mangle)]
extern "C" fn cuInit(_flags: u32) -> u32 {
    let numbers = 0..settings::number("STANDIN_DEVICES", 1) as usize;
    let devices = DEVICES.get_or_init(|| {
        numbers.map(|number| Mutex::new(Device { number, ..Device::default() })).collect()
    });
    if devices.is_empty() { status::NO_DEVICE } else { settings::number("STANDIN_INIT_STATUS", 0) }
}

#[unsafe(no_mangle)]
extern "C" fn cuDeviceGetCount(count: &mut i32) -> u32 {
    *count = DEVICES.get().map_or(0, Vec::len) as i32;
    on_device(0, |_| Ok(()))
}

#[unsafe(no_mangle)]
extern "C" fn cuDeviceGet(device: &mut i32, number: i32) -> u32 {
    *device = number;
    on_device(number as usize, |_| Ok(()))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cuDeviceGetName(name: *mut c_char, length: i32, device: i32) -> u32 {
    // SAFETY: the caller's buffer holds `length` bytes.
    unsafe { name.copy_from(NAME.as_ptr(), (NAME.count_bytes() + 1).min(length as usize)) };
    on_device(device as usize, |_| Ok(()))
}

#[unsafe(no_mangle)]
extern "C" fn cuDeviceGetUuid_v2(uuid: &mut [u8; 16], device: i32) -> u32 {
    *uuid = std::array::from_fn(|at| 0xf0 - 0x10 * at as u8 + device as u8);
    on_device(device as usize, |_| Ok(()))
}

#[unsafe(no_mangle)]
extern "C" fn cuDeviceTotalMem_v2(bytes: &mut usize, device: i32) -> u32 {
    *bytes = MEMORY_BYTES;
    on_device(device as usize, |_| Ok(()))
}

#[unsafe(no_mangle)]
extern "C" fn cuDeviceGetAttribute(value: &mut u32, attribute: u32, device: i32) -> u32 {
    on_device(device as usize, |device| {
        *value = match attribute {
            13 => settings::number("STANDIN_KILOHERTZ", 1_500_000),
            // Multiprocessors.
            16 => 4,
            // The memory's clock.
            36 => 7_000_000,
            75 => architecture(device) / 10,
            76 => architecture(device) % 10,
            _ => return Err(format!("unknown attribute {attribute}").into()),
        };
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cuDevicePrimaryCtxRetain(context: &mut usize, device: i32) -> u32 {
    on_device(device as usize, |device| {
        (*context, device.retained) = (device.number + 1, device.retained + 1);
        device.log("open", 0, Default::default())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cuDevicePrimaryCtxRelease_v2(device: i32) -> u32 {
    on_device(device as usize, |device| {
        device.retained = device.retained.checked_sub(1).ok_or("a release with no retain")?;
        if device.retained > 0 {
            return Ok(());
        }
        let old = std::mem::replace(device, Device { number: device.number, ..Device::default() });
        let handles =
            pinned::free_all(old.number) + old.modules.len() + old.events.len() + old.streams.len();
        let leaks = old.sticky.is_none() && old.memory.live_bytes() + handles > 0;
        if leaks { Err("a context is released with its resources live".into()) } else { Ok(()) }
    })
}

#[unsafe(no_mangle)]
extern "C" fn cuCtxPushCurrent_v2(context: usize) -> u32 {
    on_device(context.wrapping_sub(1), |device| {
        CURRENT.with_borrow_mut(|stack| stack.push(device.number));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cuCtxPopCurrent_v2(context: &mut usize) -> u32 {
    let popped = CURRENT.with_borrow_mut(Vec::pop).map(|number| *context = number + 1);
    report(popped.ok_or("a pop with no current context".into()))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cuModuleLoadData(module: &mut usize, image: *const u8) -> u32 {
    in_context(|device| {
        if !image.cast::<u64>().is_aligned() {
            return Err("a misaligned fatbin".into());
        }
        // SAFETY: the caller passes a whole fatbin, whose header gives its length.
        let (ptx, oldest) = fatbin::ptx(unsafe {
            let length = fatbin::length(std::slice::from_raw_parts(image, fatbin::HEADER_BYTES))?;
            std::slice::from_raw_parts(image, length)
        })?;
        if architecture(device) < oldest {
            return Err(Failure::Status(status::NO_BINARY_FOR_GPU));
        }
        let kernels = parse(&settings::edited(ptx)?, Rounding::Exact)?;
        *module = new_handle();
        device.modules.insert(*module, kernels.into_iter().map(Arc::new).collect());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cuModuleUnload(module: usize) -> u32 {
    in_context(|device| {
        device.modules.remove(&module).ok_or("a module that is not of this context")?;
        let is_in_use = |queue: &std::collections::VecDeque<Work>| {
            !queue.is_empty() && device.modules.is_empty()
        };
        if device.streams.values().any(is_in_use) {
            Err("an unload while work is queued".into())
        } else {
            Ok(())
        }
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cuModuleGetFunction(
    function: &mut usize,
    module: usize,
    name: *const c_char,
) -> u32 {
    // SAFETY: the caller passes a C string.
    let name = unsafe { CStr::from_ptr(name) }.to_string_lossy();
    in_context(|device| {
        let kernels = device.modules.get(&module).ok_or("a module that is not of this context")?;
        let index = kernels
            .iter()
            .position(|kernel| kernel.name == name)
            .ok_or(format!("no kernel {name}"))?;
        *function = module * KERNELS_PER_MODULE + index;
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cuMemAlloc_v2(address: &mut u64, length: usize) -> u32 {
    in_context(|device| {
        // The injected shortage lets small allocations through, to test the clean-up.
        let room = if device.has_fault("out-of-memory") { 20 << 20 } else { MEMORY_BYTES };
        if device.memory.live_bytes() + length > room {
            return Err(Failure::Status(status::OUT_OF_MEMORY));
        }
        *address = device.memory.allocate(length);
        if length > 0 { Ok(()) } else { Err("an allocation of no bytes".into()) }
    })
}

#[unsafe(no_mangle)]
extern "C" fn cuMemFree_v2(address: u64) -> u32 {
    in_context(|device| Ok(device.memory.free(address)?))
}

#[unsafe(no_mangle)]
extern "C" fn cuMemHostAlloc(memory: &mut usize, length: usize, flags: u32) -> u32 {
    const PORTABLE: u32 = 1;
    in_context(|device| {
        *memory = pinned::allocate(device.number, length, flags & PORTABLE != 0);
        if length > 0 { Ok(()) } else { Err("an allocation of no bytes".into()) }
    })
}

#[unsafe(no_mangle)]
extern "C" fn cuMemFreeHost(memory: usize) -> u32 {
    in_context(|device| pinned::free(device.number, memory))
}

#[unsafe(no_mangle)]
extern "C" fn cuMemcpyHtoDAsync_v2(to: u64, from: usize, length: usize, stream: usize) -> u32 {
    in_context(|device| device.queue(stream, Work::Upload { to, from, length }))
}

#[unsafe(no_mangle)]
extern "C" fn cuMemcpyDtoHAsync_v2(to: usize, from: u64, length: usize, stream: usize) -> u32 {
    in_context(|device| device.queue(stream, Work::Download { to, from, length }))
}

#[unsafe(no_mangle)]
extern "C" fn cuStreamCreate(stream: &mut usize, _flags: u32) -> u32 {
    in_context(|device| {
        *stream = new_handle();
        device.streams.insert(*stream, Default::default());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cuStreamDestroy_v2(stream: usize) -> u32 {
    in_context(|device| device.wait(stream, None).map(|()| _ = device.streams.remove(&stream)))
}

#[unsafe(no_mangle)]
extern "C" fn cuEventCreate(event: &mut usize, flags: u32) -> u32 {
    in_context(|device| {
        *event = new_handle();
        device.events.insert(*event, None);
        const DISABLE_TIMING: u32 = 2;
        device.timers.extend((flags & DISABLE_TIMING == 0).then_some(*event));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cuEventDestroy_v2(event: usize) -> u32 {
    in_context(|device| {
        device.events.remove(&event).map(drop).ok_or("an event that is not of this context".into())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cuEventRecord(event: usize, stream: usize) -> u32 {
    in_context(|device| {
        *device.events.get_mut(&event).ok_or("an event that is not of this context")? =
            Some(stream);
        device.queue(stream, Work::Event(event))
    })
}

/// An interpreter has no time to report, so it gives NaN.
#[unsafe(no_mangle)]
extern "C" fn cuEventElapsedTime(milliseconds: &mut f32, start: usize, end: usize) -> u32 {
    *milliseconds = f32::NAN;
    in_context(|device| {
        let has_passed = |event: &usize| {
            let queue = device
                .events
                .get(event)
                .copied()
                .flatten()
                .and_then(|stream| device.streams.get(&stream));
            let is_waiting = |work: &Work| matches!(work, Work::Event(queued) if queued == event);
            device.timers.contains(event)
                && queue.is_some_and(|queue| !queue.iter().any(is_waiting))
        };
        [start, end]
            .iter()
            .all(has_passed)
            .then_some(())
            .ok_or("the time of an event that has none yet".into())
    })
}

#[unsafe(no_mangle)]
extern "C" fn cuEventSynchronize(event: usize) -> u32 {
    // Skipped kernels take their time in turn, while other threads may still queue work.
    static BUSY: Mutex<()> = Mutex::new(());
    let _busy = settings::skip().filter(|time| !time.is_zero()).map(|time| {
        let busy = BUSY.lock().unwrap();
        std::thread::sleep(time);
        busy
    });
    in_context(|device| {
        let stream = device
            .events
            .get(&event)
            .copied()
            .flatten()
            .ok_or("a wait for an event never recorded")?;
        device.wait(stream, Some(event))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cuLaunchKernel(
    function: usize,
    grid_x: u32,
    grid_y: u32,
    grid_z: u32,
    block_x: u32,
    block_y: u32,
    block_z: u32,
    dynamic_shared_bytes: u32,
    stream: usize,
    parameters: *const *const u8,
    extra: usize,
) -> u32 {
    in_context(|device| {
        let kernels = device
            .modules
            .get(&(function / KERNELS_PER_MODULE))
            .ok_or("a kernel that is not of this context")?;
        let kernel = kernels[function % KERNELS_PER_MODULE].clone();
        if dynamic_shared_bytes != 0 || extra != 0 {
            return Err("dynamic shared memory, or extra launch options".into());
        }
        let mut arguments = Vec::new();
        for (index, place) in kernel.parameters.iter().enumerate() {
            arguments.resize(place.start, 0);
            // SAFETY: the caller passes a pointer to each parameter's value.
            arguments
                .extend(unsafe { std::slice::from_raw_parts(*parameters.add(index), place.len()) });
        }
        let launch = Launch {
            grid: [grid_x, grid_y, grid_z],
            block: [block_x, block_y, block_z],
            arguments,
        };
        launch.check(&kernel)?;
        device.queue(stream, Work::Launch(kernel, launch))
    })
}
