//! The types of number that PLY and glTF store.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Scalar {
    pub(super) fn bytes(self) -> usize {
        let (Self::Signed(bytes) | Self::Unsigned(bytes) | Self::Float(bytes)) = self;
        bytes
    }

    /// The number at the start of some bytes, which must be enough.
    #[inline]
    pub(super) fn read(self, bytes: &[u8], is_big_endian: bool) -> f64 {
        let (own, join) =
            (bytes[..self.bytes()].iter(), |bits: u64, &byte: &u8| bits << 8 | u64::from(byte));
        let bits = if is_big_endian { own.fold(0, join) } else { own.rfold(0, join) };
        match self {
            Self::Unsigned(_) => bits as f64,
            Self::Signed(bytes) => ((bits << (64 - 8 * bytes)) as i64 >> (64 - 8 * bytes)) as f64,
            Self::Float(4) => f32::from_bits(bits as u32).into(),
            Self::Float(_) => f64::from_bits(bits),
        }
    }

    /// The value that stands for 1.
    pub(super) fn unit(self) -> f64 {
        match self {
            Self::Unsigned(bytes) => ((1u64 << (8 * bytes)) - 1) as f64,
            Self::Signed(bytes) => ((1u64 << (8 * bytes - 1)) - 1) as f64,
            Self::Float(_) => 1.0,
        }
    }
}
