//! What a GPU is told to do, with no word of the driver. Sources and operators describe their
//! launches in these terms, and the CUDA back end carries them out.

pub(crate) mod abi;
mod program;

pub(crate) use program::{
    Buffers, LANE_BYTES, LANE_TILES, Launch, Program, Sizing, Work, append, relocate,
};
