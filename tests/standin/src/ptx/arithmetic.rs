//! The meaning of each instruction that only computes, from NVIDIA's PTX ISA manual.
//!
//! A register holds its value in the low bits of a `u64`. An instruction reads only as many bits
//! as its type has. Anything that is not listed here is refused: `.approx` and `.ftz` too.

use std::array::from_fn;

use super::{Lanes, Rounding};

pub type Function = fn([&Lanes; 4]) -> Lanes;

trait Value: Copy {
    fn get(bits: u64) -> Self;
    fn put(self) -> u64;
}

macro_rules! integer_values {
    ($($type:ty),*) => {$(impl Value for $type {
        fn get(bits: u64) -> Self { bits as Self }
        fn put(self) -> u64 { self as u64 }
    })*};
}
integer_values!(u8, i8, u16, i16, u32, i32, u64, i64);

impl Value for f32 {
    fn get(bits: u64) -> Self {
        Self::from_bits(bits as u32)
    }
    fn put(self) -> u64 {
        self.to_bits().into()
    }
}

impl Value for bool {
    fn get(bits: u64) -> Self {
        bits & 1 == 1
    }
    fn put(self) -> u64 {
        self.into()
    }
}

/// Makes a [`Function`] of a closure over typed operands.
macro_rules! lanes {
    (|$($name:ident: $type:ty),*| $body:expr) => {
        Some(|[$($name),*, ..]: [&Lanes; 4]| from_fn(|lane| {
            $(let $name = <$type as Value>::get($name[lane]);)*
            Value::put($body)
        }))
    };
}

/// Evaluates `$body` with `$T` as the integer type that `$name` spells.
macro_rules! with_integer {
    ($name:expr, $T:ident => $body:expr) => {
        match $name {
            "u8" | "b8" => {
                type $T = u8;
                $body
            }
            "s8" => {
                type $T = i8;
                $body
            }
            "u16" | "b16" => {
                type $T = u16;
                $body
            }
            "s16" => {
                type $T = i16;
                $body
            }
            "u32" | "b32" => {
                type $T = u32;
                $body
            }
            "s32" => {
                type $T = i32;
                $body
            }
            "u64" | "b64" => {
                type $T = u64;
                $body
            }
            "s64" => {
                type $T = i64;
                $body
            }
            _ => None,
        }
    };
}

/// `words` is the opcode, split at its dots.
pub fn function(words: &[&str], rounding: Rounding) -> Option<Function> {
    match words {
        [
            "mov" | "cvta",
            ..,
            "pred" | "f32" | "b16" | "u16" | "b32" | "u32" | "s32" | "b64" | "u64",
        ] if words.len() == 2 || words[1..3] == ["to", "global"] => lanes!(|a: u64| a),
        ["selp", _] => lanes!(|a: u64, b: u64, c: bool| if c { a } else { b }),
        ["cvt", rest @ ..] => convert(rest),
        [operation, "pred"] => predicate(operation),
        [operation @ .., "f32"] => float(operation, rounding),
        [operation @ .., kind] => special(operation, kind).or_else(|| integer(operation, kind)),
        [] => None,
    }
}

fn predicate(operation: &str) -> Option<Function> {
    match operation {
        "and" => lanes!(|a: bool, b: bool| a & b),
        "or" => lanes!(|a: bool, b: bool| a | b),
        "xor" => lanes!(|a: bool, b: bool| a ^ b),
        "not" => lanes!(|a: bool| !a),
        _ => None,
    }
}

#[allow(clippy::unnecessary_cast, reason = "the casts are needed for some of the types")]
fn integer(operation: &[&str], kind: &str) -> Option<Function> {
    with_integer!(kind, T => match operation {
        ["add"] => lanes!(|a: T, b: T| a.wrapping_add(b)),
        ["sub"] => lanes!(|a: T, b: T| a.wrapping_sub(b)),
        ["neg"] => lanes!(|a: T| a.wrapping_neg()),
        ["abs"] => lanes!(|a: T| (a as i128).unsigned_abs() as T),
        ["mul", "lo"] => lanes!(|a: T, b: T| a.wrapping_mul(b)),
        ["mul", "hi"] => lanes!(|a: T, b: T| ((a as i128).wrapping_mul(b as i128) >> T::BITS) as T),
        ["mul", "wide"] => lanes!(|a: T, b: T| (a as i64).wrapping_mul(b as i64)),
        ["mad", "lo"] => lanes!(|a: T, b: T, c: T| a.wrapping_mul(b).wrapping_add(c)),
        ["mad", "wide"] => lanes!(|a: T, b: T, c: i64| (a as i64).wrapping_mul(b as i64).wrapping_add(c)),
        // Idle lanes may hold zero. The warp refuses a zero in an active one.
        ["div"] => lanes!(|a: T, b: T| a.checked_div(b).unwrap_or(0)),
        ["rem"] => lanes!(|a: T, b: T| a.checked_rem(b).unwrap_or(0)),
        ["min"] => lanes!(|a: T, b: T| a.min(b)),
        ["max"] => lanes!(|a: T, b: T| a.max(b)),
        ["and"] => lanes!(|a: T, b: T| a & b),
        ["or"] => lanes!(|a: T, b: T| a | b),
        ["xor"] => lanes!(|a: T, b: T| a ^ b),
        ["not"] => lanes!(|a: T| !a),
        // Shifts clamp their amount, where Rust's and C's would not.
        ["shl"] => lanes!(|a: T, b: u32| a.unbounded_shl(b)),
        ["shr"] => lanes!(|a: T, b: u32| a.unbounded_shr(b)),
        ["setp", "eq"] => lanes!(|a: T, b: T| a == b),
        ["setp", "ne"] => lanes!(|a: T, b: T| a != b),
        ["setp", "lt"] => lanes!(|a: T, b: T| a < b),
        ["setp", "le"] => lanes!(|a: T, b: T| a <= b),
        ["setp", "gt"] => lanes!(|a: T, b: T| a > b),
        ["setp", "ge"] => lanes!(|a: T, b: T| a >= b),
        _ => None,
    })
}

/// Ones in `length` bits from `start`. Both count only their low bytes.
fn field(start: u32, length: u32) -> u32 {
    (!u32::MAX.unbounded_shl(length & 255)).unbounded_shl(start & 255)
}

fn special(operation: &[&str], kind: &str) -> Option<Function> {
    match (operation, kind) {
        (["bfi"], "b32") => lanes!(|a: u32, b: u32, start: u32, length: u32| {
            b & !field(start, length) | a.unbounded_shl(start & 255) & field(start, length)
        }),
        (["bfe"], "u32") => {
            lanes!(|a: u32, start: u32, length: u32| (a & field(start, length))
                .unbounded_shr(start & 255))
        }
        // Each nibble picks one of the eight bytes, or with its top bit that byte's sign.
        (["prmt"], "b32") => lanes!(|a: u32, b: u32, picks: u32| {
            let bytes = (u64::from(b) << 32 | u64::from(a)).to_le_bytes();
            let byte = |pick: u32| (bytes[pick as usize & 7] as i8 >> (7 * (pick >> 3 & 1))) as u8;
            u32::from_le_bytes([0, 4, 8, 12].map(|shift| byte(picks >> shift)))
        }),
        (["brev"], "b32") => lanes!(|a: u32| a.reverse_bits()),
        (["clz"], "b32") => lanes!(|a: u32| a.leading_zeros()),
        (["popc"], "b32") => lanes!(|a: u32| a.count_ones()),
        (["bfind"], "u32") => lanes!(|a: u32| a.checked_ilog2().unwrap_or(u32::MAX)),
        (["bfind", "shiftamt"], "u32") => {
            lanes!(|a: u32| if a == 0 { u32::MAX } else { a.leading_zeros() })
        }
        _ => None,
    }
}

fn float(operation: &[&str], rounding: Rounding) -> Option<Function> {
    match operation {
        // With no rounding named, ptxas may fuse these, and the result is not defined to the bit.
        [name @ ("add" | "sub" | "mul")] if rounding == Rounding::Any => {
            float(&[name, "rn"], rounding)
        }
        ["add", "rn"] => lanes!(|a: f32, b: f32| a + b),
        ["sub", "rn"] => lanes!(|a: f32, b: f32| a - b),
        ["mul", "rn"] => lanes!(|a: f32, b: f32| a * b),
        ["div", "rn"] => lanes!(|a: f32, b: f32| a / b),
        ["fma", "rn"] => lanes!(|a: f32, b: f32, c: f32| a.mul_add(b, c)),
        ["rcp", "rn"] => lanes!(|a: f32| 1.0 / a),
        ["sqrt", "rn"] => lanes!(|a: f32| a.sqrt()),
        ["neg"] => lanes!(|a: f32| -a),
        ["abs"] => lanes!(|a: f32| a.abs()),
        // Of two zeros, the negative one is the less.
        ["min"] => lanes!(|a: f32, b: f32| if a == b {
            f32::from_bits(a.to_bits() | b.to_bits())
        } else {
            a.min(b)
        }),
        ["max"] => lanes!(|a: f32, b: f32| if a == b {
            f32::from_bits(a.to_bits() & b.to_bits())
        } else {
            a.max(b)
        }),
        ["setp", "eq"] => lanes!(|a: f32, b: f32| a == b),
        ["setp", "neu"] => lanes!(|a: f32, b: f32| a != b),
        ["setp", "lt"] => lanes!(|a: f32, b: f32| a < b),
        ["setp", "le"] => lanes!(|a: f32, b: f32| a <= b),
        ["setp", "gt"] => lanes!(|a: f32, b: f32| a > b),
        ["setp", "ge"] => lanes!(|a: f32, b: f32| a >= b),
        ["setp", "ltu"] => lanes!(|a: f32, b: f32| a < b || a.is_nan() || b.is_nan()),
        ["setp", "leu"] => lanes!(|a: f32, b: f32| a <= b || a.is_nan() || b.is_nan()),
        ["setp", "gtu"] => lanes!(|a: f32, b: f32| a > b || a.is_nan() || b.is_nan()),
        ["setp", "geu"] => lanes!(|a: f32, b: f32| a >= b || a.is_nan() || b.is_nan()),
        _ => None,
    }
}

/// Rust's casts agree with PTX's: to nearest even into floats, and saturating out of them.
#[allow(clippy::unnecessary_cast, reason = "the casts are needed for some of the types")]
fn convert(words: &[&str]) -> Option<Function> {
    match *words {
        ["sat", "f32", "f32"] => lanes!(|a: f32| if a > 0.0 { a.min(1.0) } else { 0.0 }),
        ["rni", "f32", "f32"] => lanes!(|a: f32| a.round_ties_even()),
        ["rmi", "f32", "f32"] => lanes!(|a: f32| a.floor()),
        ["rn", "f32", from] => with_integer!(from, F => lanes!(|a: F| a as f32)),
        ["rni", to, "f32"] => with_integer!(to, T => lanes!(|a: f32| a.round_ties_even() as T)),
        ["rzi", to, "f32"] => with_integer!(to, T => lanes!(|a: f32| a as T)),
        [to, from] => with_integer!(to, T => with_integer!(from, F => lanes!(|a: F| a as T))),
        _ => None,
    }
}
