//! What a user can ask for, as plain data with its validation.
//!
//! One [table](table) declares every option: its name, syntax, default and help, how its text is
//! read into [`Settings`], and what it changes. The command line, job files, Python, the editor and
//! `docs/settings.md` are all made from that table, and so is the recipe that identifies a bake.
//!
//! Settings lie below the code that acts on them, so every front end and every layer can name them
//! without importing that code.

mod analysis;
mod chosen;
mod compression;
mod engine;
mod green;
mod in_shape;
pub(crate) mod map_names;
mod mesh;
pub(crate) mod names;
mod on_mesh;
pub(crate) mod pack;
mod reading;
mod recipe;
mod region;
mod setting;
mod shard;
mod storage;
mod table;
mod texture;
mod usual_name;
pub(crate) mod values;
mod volume;
mod volume_checks;

pub use analysis::{AnalyzeOptions, Decorrelation, Fit, Solid};
pub use chosen::Settings;
pub use compression::Compression;
pub use engine::Engine;
pub use green::Green;
pub(crate) use in_shape::Opened;
pub(crate) use mesh::Texels;
pub use mesh::{Mapping, MeshOptions, NormalSpace, Up};
pub use pack::Pack;
pub use reading::{Alpha, PhotoOptions};
pub(crate) use recipe::{Recipe, bake_of, is_of_map, option_of, recipe_difference};
pub use region::Region;
pub(crate) use region::{MAX_COORDINATE, MAX_SIDE};
pub use setting::{Group, Setting, Syntax};
pub(crate) use shard::Shard;
pub use storage::{BakeOptions, Primaries, VoxelGrid};
pub use table::{all, find};
pub use texture::{Animation, Backend, Budget, NormalMap, RenderOptions};
pub(crate) use texture::{MAX_SCALE, MIN_SCALE, degrees};
pub use volume::{Cut, NamedGrid, Remap};
