//! Tests of the library and the command, as users meet them. One binary, to link only once.

mod analysis;
mod awkward_photos;
mod batch;
#[cfg(target_os = "linux")]
mod benchmark;
mod cli;
mod colours;
mod convolution;
mod corpus;
mod cuda;
mod cuda_host;
mod delivery;
mod editor;
mod edits;
#[cfg(target_os = "linux")]
mod farm;
#[cfg(target_os = "linux")]
mod file_systems;
mod first_hour;
mod foreign_materials;
mod formats;
mod gpu_textures;
#[cfg(unix)]
mod interruptions;
mod job_sources;
mod layers;
mod material_files;
mod material_sources;
mod materials;
mod materialx;
mod mesh_bakes;
mod mesh_files;
mod mesh_jobs;
mod methods;
mod mip_levels;
mod model_file;
mod morph;
mod normals;
mod other_programs;
#[cfg(unix)]
mod overwriting;
mod parity;
mod patch_models;
mod patches;
mod photo_content;
mod photo_files;
mod ranges;
mod refusals;
mod released;
mod reruns;
#[cfg(target_os = "linux")]
mod resources;
mod rotation;
mod samples;
mod scale;
mod second_renderer;
mod settings;
mod shaders;
mod shapes;
mod shards;
mod solids;
mod spectra;
mod stack_files;
mod stacks;
mod statistics;
mod stepped_maps;
mod stones;
mod support;
mod surprises;
mod tiled_models;
mod tiling;
mod volume_files;
mod volumes;
