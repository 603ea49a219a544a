//! The pieces that wait for a device. One queue serves the whole process, so that the devices go
//! straight on from one strip, file or job to the next.
#![allow(unsafe_code)]

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use parking_lot::{Condvar, Mutex};

use super::fault::Fault;
use super::gpu::Gpu;
use super::job::Stage;
use super::lane::Lane;
use super::strip::Strip;
use crate::render::Region;

pub(super) struct Piece {
    pub(super) strip: Arc<Strip>,
    pub(super) region: Region,
    pub(super) stages: Vec<Stage>,
}

static WAITING: Mutex<VecDeque<Piece>> = Mutex::new(VecDeque::new());
/// Signals a change to the queue, a finished piece, and a device that fails or closes.
static CHANGED: Condvar = Condvar::new();

pub(super) fn wake() {
    // Under the lock, so that no thread is between its check and its wait.
    let _waiting = WAITING.lock();
    CHANGED.notify_all();
}

/// Gives a device a fault, unless it has one.
pub(super) fn fail(gpu: &Gpu, fault: Fault) {
    let _ = gpu.fault.set(fault);
    wake();
}

pub(super) fn add(pieces: Vec<Piece>) {
    WAITING.lock().extend(pieces);
    CHANGED.notify_all();
}

/// Takes a strip's pieces out of the queue, and returns their regions.
pub(super) fn withdraw(strip: &Arc<Strip>) -> Vec<Region> {
    let mut waiting = WAITING.lock();
    let (own, others): (VecDeque<_>, _) =
        waiting.drain(..).partition(|piece| Arc::ptr_eq(&piece.strip, strip));
    *waiting = others;
    own.iter().map(|piece| piece.region).collect()
}

/// Waits until no device is working on a strip, or ever will. Returns the regions that none has done.
pub(super) fn wait_for(strip: &Arc<Strip>) -> Vec<Region> {
    let is_pending = |waiting: &mut VecDeque<Piece>| {
        let queued = waiting.iter().filter(|piece| Arc::ptr_eq(&piece.strip, strip)).count();
        strip.done.lock().len() + queued < strip.pieces
            || queued > 0 && strip.gpus.iter().any(|gpu| gpu.fault().is_none())
    };
    CHANGED.wait_while(&mut WAITING.lock(), is_pending);
    withdraw(strip)
}

/// Renders pieces until the lane's device fails or closes. Those that were only ordered ahead come last.
pub(super) fn serve(mut lane: Lane) {
    let gpu = lane.gpu.clone();
    let mut waiting = WAITING.lock();
    while gpu.fault().is_none() && !gpu.is_closing.load(Ordering::Relaxed) {
        let is_ours = |piece: &Piece| piece.strip.gpus.iter().any(|own| Arc::ptr_eq(own, &gpu));
        let ours = waiting.iter().enumerate().filter(|(_, piece)| is_ours(piece));
        let next = ours
            .min_by_key(|(_, piece)| !piece.strip.is_urgent.load(Ordering::Relaxed))
            .map(|(index, _)| index);
        let Some(piece) = next.and_then(|index| waiting.remove(index)) else {
            CHANGED.wait(&mut waiting);
            continue;
        };
        drop(waiting);
        let Piece { strip, region, stages } = &piece;
        // SAFETY: a strip's pieces do not overlap, and it is read only after `wait_for`.
        let render = || unsafe { lane.render(stages, strip.buffer(), &strip.runs(*region), &[]) };
        // A lane that died would leave its strip's reader waiting for ever.
        match catch_unwind(AssertUnwindSafe(render)).unwrap_or(Err(Fault::Call("a lane", 999))) {
            Ok(()) => {
                strip.done.lock().push((*region, gpu.clone()));
                drop(piece);
                waiting = WAITING.lock();
            }
            Err(fault) => {
                fail(&gpu, fault);
                waiting = WAITING.lock();
                // Another device, or the strip's reader, takes it. If the reader has gone, nobody wants it.
                if !strip.is_abandoned.load(Ordering::Relaxed) {
                    waiting.push_front(piece);
                }
            }
        }
        CHANGED.notify_all();
    }
}
