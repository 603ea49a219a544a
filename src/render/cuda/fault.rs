//! Why CUDA, or one device, cannot be used: the cause, and then the remedy.

use std::fmt;

use super::built::{ARCHITECTURES, release};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fault {
    NotBuilt,
    NoDriver,
    /// The version that it supports, as in 11080.
    OldDriver(u32),
    NoDevice,
    /// A number was chosen that is not below this count.
    NoSuchDevice(usize),
    /// Its first, small render differs from the CPU's.
    WrongProbe,
    /// Samples of a job, rendered again on the CPU, came out otherwise.
    WrongBits,
    NoThread,
    /// The driver was started before a `fork`, and its state does not survive that.
    Forked,
    /// A driver function, and the status that it returned.
    Call(&'static str, u32),
}

pub(super) const STATUS_NO_DEVICE: u32 = 100;
/// The toolkit's stub library, which is only for linking against.
pub(super) const STATUS_STUB: u32 = 34;

impl Fault {
    /// Whether the machine simply has no CUDA, which is no cause for a warning.
    pub(super) fn is_absence(self) -> bool {
        matches!(self, Self::NotBuilt | Self::NoDriver | Self::NoDevice)
    }

    pub(super) fn cause(self) -> String {
        match self {
            Self::NotBuilt => "this binary was built without nvcc".into(),
            Self::NoDriver => "no driver for NVIDIA GPUs was found".into(),
            Self::OldDriver(version) => {
                format!("the driver is too old, with CUDA {}", version_text(version))
            }
            Self::NoDevice => "the driver sees no device".into(),
            Self::NoSuchDevice(count) => {
                format!("there is no device of that number, among {count}")
            }
            Self::WrongProbe => "its probe differs from the CPU's bits".into(),
            Self::WrongBits => {
                "some of its samples differ from the CPU's, so its memory or its driver is faulty"
                    .into()
            }
            Self::Forked => "this process was forked from one that had started CUDA".into(),
            Self::NoThread => "the system refused a thread to drive it".into(),
            Self::Call(function, status) => {
                format!("{} (status {status} from {function})", explain(status).0)
            }
        }
    }

    fn remedy(self) -> String {
        match self {
            Self::NotBuilt => "run scripts/install-nvcc.sh or set NVCC, and build again".into(),
            Self::NoDriver => "install NVIDIA's driver, or use the CPU back end".into(),
            Self::OldDriver(_) => {
                format!(
                    "install one for CUDA {}, or build with an older nvcc",
                    release().unwrap_or("12")
                )
            }
            Self::NoDevice => {
                "check CUDA_VISIBLE_DEVICES and nvidia-smi, or use the CPU back end".into()
            }
            Self::NoSuchDevice(_) => "choose one that `graincast devices` lists".into(),
            Self::WrongProbe | Self::WrongBits => {
                "avoid this device, and check it with `graincast bench --sustain 60`".into()
            }
            Self::Forked => {
                "start workers with spawn or forkserver, or use the CPU back end".into()
            }
            Self::NoThread => "raise the limits on processes and memory".into(),
            Self::Call(_, 209) => {
                format!("build for its architecture; this build has sm {ARCHITECTURES}")
            }
            Self::Call(_, status) => explain(status).1.into(),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}; {}", self.cause(), self.remedy())
    }
}

/// 12040 gives `12.4`.
pub(super) fn version_text(version: u32) -> String {
    format!("{}.{}", version / 1000, version % 1000 / 10)
}

/// The meaning of a `CUresult`, and what to do.
fn explain(status: u32) -> (&'static str, &'static str) {
    match status {
        2 => ("out of memory", "stop other work on the device, or choose another"),
        46 => ("the device is busy or reserved", "wait for it, or choose another"),
        209 => ("the kernels have no code for this card", "build for its architecture"),
        222 => ("the driver is too old for the kernels' PTX", "install a newer one"),
        702 => ("the display's watchdog stopped a kernel", "use a device that drives no display"),
        802 => (
            "the system is not ready, since the fabric manager of its NVSwitch is not running",
            "start the service nvidia-fabricmanager, at the driver's version",
        ),
        803 => ("the driver's library and kernel module differ", "restart, or install it again"),
        804 => (
            "a forward-compatibility driver was loaded, and this card does not support those",
            "take CUDA's compat folder off the library path, or install a newer driver",
        ),
        _ => ("the device or its driver failed", "check nvidia-smi, and run `graincast selftest`"),
    }
}
