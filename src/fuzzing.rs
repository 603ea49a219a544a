//! The parsers that we wrote, for `.fuzz`. Each takes any bytes, and must neither panic nor hang.

use std::path::{Path, PathBuf};

use crate::batch::models::Writing;
use crate::model::MAGIC;
use crate::output::Policy;
use crate::output::parts::{self, Assembly};
use crate::settings::{self, Settings, values};
use crate::{
    Animation, Backend, Budget, Edit, Mapping, Mesh, MeshOptions, Model, Region, RenderOptions,
    Renderer,
};

/// The header that models and parts share, with a right checksum.
fn sealed(magic: [u8; 8], version: u32, payload: &[u8]) -> Vec<u8> {
    let header = [version, crc32fast::hash(payload), payload.len() as u32].map(u32::to_le_bytes);
    [&magic[..], header.as_flattened(), payload].concat()
}

fn scratch(name: &str) -> PathBuf {
    let folder = std::env::temp_dir().join(format!("graincast-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    folder.join(name)
}

/// A model's payload.
pub fn model(payload: &[u8]) {
    let read = |version| Model::from_bytes(&sealed(MAGIC, version, payload)).ok();
    (1..=Model::FORMAT_VERSION).find_map(read).inspect(|model| try_model(model, payload));
}

/// A payload's length, the payload, and the tiles that follow it.
pub fn tiles(bytes: &[u8]) {
    let Some((length, rest)) = bytes.split_first_chunk() else { return };
    let Some((payload, tiles)) = rest.split_at_checked(u32::from_le_bytes(*length) as usize) else {
        return;
    };
    let file = [&sealed(MAGIC, Model::FORMAT_VERSION, payload), tiles].concat();
    Model::from_bytes(&file).ok().inspect(|model| try_model(model, bytes));
}

/// A valid model must render to finite values, the same on two back ends, unless a tile is damaged.
fn try_model(model: &Model, bytes: &[u8]) {
    let dice = crc32fast::hash(bytes) as usize;
    let options = |backend: Backend| RenderOptions {
        backend,
        scale: [1.0, 1.0, 0.3, 1e-6, 1024.0, 2.7, 0.02, 1.0][dice % 8],
        budget: if dice >> 3 & 3 == 0 { Budget::Kernels(1) } else { Budget::Auto },
        period: [None, None, Some([1, 7]), Some([1 << 20, 4000])][dice >> 5 & 3],
        solid: dice >> 7 & 3 == 0,
        animation: (dice >> 9 & 7 == 0)
            .then_some(Animation { speed: [0.001, 2.0][dice >> 12 & 1], period: None }),
        ..Default::default()
    };
    let region = Region::new(2, 1).at([0, 1 << 60, -(1 << 60), -3][dice >> 13 & 3], 5);
    let [cpu, reference] = [Backend::Cpu, Backend::Reference].map(|backend| {
        let samples = Renderer::new(model, &options(backend)).ok()?.render::<f32>(region);
        samples.inspect_err(|error| assert!(model.format_version() >= 3, "{error}")).ok()
    });
    // One back end may reach a damaged tile that the other does not need.
    let are_both = cpu.is_some() && reference.is_some() || model.format_version() < 3;
    assert!((cpu == reference || !are_both) && cpu.iter().flatten().all(|value| value.is_finite()));
    match dice >> 15 & 15 {
        0 => drop(model.edit(&Edit::Regroup, &[])),
        1 => drop(model.edit(&Edit::Scale(1.3), &[])),
        2 => drop(model.morph(model, 0.3)),
        3 => drop(model.paste(model, &[])),
        _ => {}
    }
}

/// A job file. It is checked, and nothing is rendered.
pub fn job(bytes: &[u8]) {
    // A job may name any file for its model. This keeps it in the scratch folder.
    if !bytes.iter().any(|byte| b"/\\".contains(byte)) {
        std::fs::write(scratch("jobs.toml"), bytes).unwrap();
        let _ = crate::batch::file::load(
            &scratch("jobs.toml"),
            &RenderOptions::default(),
            Writing::Never,
            &|_| (),
        );
    }
}

/// A stack's file. Its sources can only be presets.
pub fn stack(bytes: &[u8]) {
    if !bytes.iter().any(|byte| b"/\\".contains(byte)) {
        std::fs::write(scratch("stack.toml"), bytes).unwrap();
        Model::open_stack(scratch("stack.toml")).ok().inspect(|model| try_model(model, bytes));
    }
}

/// A part's header. It gets the samples that it claims, if they are few, and is assembled.
pub fn part(payload: &[u8]) {
    let read = |version| {
        Some(sealed(parts::MAGIC, version, payload))
            .and_then(|bytes| Some((parts::claims(&bytes)?, bytes)))
    };
    let Some(((length, extension), mut bytes)) = (1..=parts::VERSION).find_map(read) else {
        return;
    };
    let samples = vec![0x7f; length.min(1 << 18) as usize];
    bytes.extend(samples.iter().chain(&crc32fast::hash(&samples).to_le_bytes()));
    std::fs::write(scratch("part"), bytes).unwrap();
    let output = scratch("whole").with_extension(extension);
    let _ = Assembly::new(Path::new(&output), &[scratch("part")], None)
        .and_then(|assembly| assembly.stage(Policy::SILENT, &|_| ()));
}

/// Whatever lies at an output's name, which is searched for our mark.
pub fn mark(bytes: &[u8]) {
    std::fs::write(scratch("old"), bytes).unwrap();
    let _ = crate::output::recipe_of(&scratch("old"));
}

/// A DDS or KTX2 file, which is read as a photo.
pub fn texture(bytes: &[u8]) {
    if bytes.starts_with(b"DDS ") || bytes.starts_with(&ktx2::MAGIC) {
        let _ = crate::Photo::from_bytes(bytes, &Default::default());
    }
}

/// A `.npy` or NRRD file, or a TIFF stack, which is read as a 3D sample.
pub fn sample(bytes: &[u8]) {
    if [&b"\x93NUMPY"[..], b"NRRD", b"II", b"MM"].iter().any(|magic| bytes.starts_with(magic)) {
        let photo = crate::Photo::from_bytes(bytes, &Default::default());
        drop(photo.ok().and_then(|own| own.sample).map(|own| own.read()));
    }
}

/// A mesh's file, whose first bytes say its format. If it can be read, some of it is baked on two back ends.
pub fn mesh(bytes: &[u8]) {
    let name = match bytes {
        [b'p', b'l', b'y', ..] => "a.ply",
        [b'{', ..] | [b'g', b'l', b'T', b'F', ..] => "a.gltf",
        _ => "a.obj",
    };
    let triangles =
        crate::input::mesh::decode(name.as_ref(), bytes, &[], &mut |_| Err("no file".into()));
    let Ok(mesh) = triangles.and_then(|own| Mesh::of_triangles(own, vec![name.into()])) else {
        return;
    };
    let (model, dice) = (
        Model::from_bytes(include_bytes!("../tests/released/v2/material.grain")).unwrap(),
        crc32fast::hash(bytes),
    );
    let model = if dice & 1 == 0 { model } else { Model::preset("paper").unwrap().grey() };
    let mapping = (dice & 2 == 0).then_some(Mapping::Surface);
    let own = MeshOptions {
        padding: 1,
        mapping,
        uv_wrap: dice & 12 != 0,
        ..MeshOptions::new(&mesh, [4, 3])
    };
    let [cpu, reference] = [Backend::Cpu, Backend::Reference].map(|backend| {
        let options = RenderOptions { backend, mesh: Some(own.clone()), ..Default::default() };
        Renderer::new(&model, &options)
            .ok()
            .map(|own| own.render::<f32>(Region::new(2, 2).at(1, 1)).unwrap())
    });
    assert!(cpu == reference && cpu.iter().flatten().all(|value| value.is_finite()));
}

/// An OpenVDB file. If it can be read and is small, some of it is baked on two back ends.
pub fn vdb(bytes: &[u8]) {
    let (own, dice) = (std::sync::Arc::<[u8]>::from(bytes), crc32fast::hash(bytes));
    let shape = crate::input::vdb::read("a.vdb".as_ref(), None, move || {
        Ok(std::io::Cursor::new(own.clone()))
    });
    let Some(shape) = shape.ok().filter(|own| own.size().iter().all(|&side| side <= 512)) else {
        return;
    };
    let ([x, y, z], model) = (shape.origin(), Model::preset("cloud").unwrap());
    let [cpu, reference] = [Backend::Cpu, Backend::Reference].map(|backend| {
        let falloff = [0.0, 0.0, 2.0, 13.0][dice as usize % 4];
        let options = RenderOptions {
            backend,
            solid: true,
            shape: Some(shape.clone()),
            falloff,
            ..Default::default()
        };
        Renderer::new(&model, &options)
            .ok()
            .map(|own| own.render::<f32>(Region::block(9, 2, 1).at(x, y + 6).at_z(z + 7)).unwrap())
    });
    assert!(cpu == reference && cpu.iter().flatten().all(|value| value.is_finite()));
}

/// The value of any option.
pub fn argument(text: &str) {
    if let Ok(([width, height], depth)) = values::size(text) {
        let _ = Region::block(width, height, depth.unwrap_or(1)).validate();
    }
    if let Ok([x, y, z]) = values::origin(text) {
        let _ = Region::new(1, 1).at(x, y).at_z(z).validate();
    }
    for numbers in
        [values::seeds(text), values::udims(text), values::frames(text)].into_iter().flatten()
    {
        assert!(
            numbers.span() >= numbers.count()
                && numbers.iter().take(99).count() as u64 == numbers.count().min(99)
        );
    }
    if let Ok(shard) = values::shard(text) {
        assert!(shard.rows(u32::MAX).end >= shard.rows(u32::MAX).start);
    }
    let _ = values::shard_count(text);
    for setting in settings::all() {
        let mut own = Settings::default();
        let _ = own.set(setting, text).and_then(|()| own.first()).map(|first| first.0.validate());
    }
}
