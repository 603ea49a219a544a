//! Writes a model of noise as the source of a shader, from its numbers and the files of `shaders/`.
//!
//! GLSL and OSL share those files, which keep to what both languages have: signed integers, floats
//! and arrays. A copy for each language would have been two more twins to keep in step.

mod declarations;
mod language;
mod maps;
mod numbers;
mod table;
mod text;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::error::Result;
use crate::model::map::NORMAL;
use crate::model::{Channel, Model};
use crate::noise::pattern::LIBRARY;
pub(crate) use language::Language;
use numbers::Numbers;
use table::Storage;
use text::{filled, in_comment, in_html};

/// In the order of [`LIBRARY`].
static PATTERNS: &[&str] = include!(concat!(env!("OUT_DIR"), "/pattern_shaders.rs"));

macro_rules! part {
    ($name:literal) => {
        include_str!(concat!("../../../../../shaders/", $name))
    };
}

/// Direct3D 11 has this many registers for a program's constant arrays.
const MAX_REGISTERS: usize = 4096;
const TABLE_WIDTH: usize = 1024;

pub(crate) struct Shader {
    pub(crate) source: String,
    /// The data texture that GLSL needs for wavelet noise and patterns: little-endian words, 1024 to a row.
    pub(crate) table: Option<Vec<u8>>,
    pub(crate) warning: Option<String>,
}

/// What a shader calls things.
pub(crate) struct Names<'a> {
    pub(crate) model: &'a str,
    /// The file that will hold any table.
    pub(crate) table: &'a str,
    /// ASCII letters and digits, which set its symbols apart from another shader's.
    pub(crate) prefix: Option<&'a str>,
}

impl Shader {
    /// The model must be valid, and of noise.
    pub(crate) fn new(model: &Model, seed: u64, language: Language, names: &Names) -> Result<Self> {
        Self::with_storage(model, seed, Storage { language, texture: None, registers: 0 }, names)
    }

    fn with_storage(model: &Model, seed: u64, mut storage: Storage, names: &Names) -> Result<Self> {
        let mut model = model.clone();
        // An array cannot be empty, so a flat colour gets a channel that adds nothing.
        let silent = Channel::new(vec![0.0; model.outputs()], Vec::new());
        model.channels.extend(model.channels.is_empty().then_some(silent));
        let (numbers, language) = (Numbers::new(&model, seed)?, storage.language);

        let needs_table = numbers.has_octaves() && language == Language::Glsl;
        let mut table = needs_table.then(declarations::wavelet_table);
        if let Some(texture) = &mut storage.texture {
            *texture = table.take().unwrap_or_default();
        }
        let mut tables = numbers.source(&model, &mut storage);
        if numbers.has_octaves() && language == Language::Osl {
            tables += &declarations::wavelet_arrays(&mut storage);
        }
        let table = storage.texture.or(table).map(|mut words| {
            words.resize(words.len().next_multiple_of(TABLE_WIDTH), 0);
            tables.insert_str(
                0,
                &part!("texture.glsl").replace("@ROWS@", &(words.len() / TABLE_WIDTH).to_string()),
            );
            words.iter().flat_map(|word| word.to_le_bytes()).collect()
        });
        let [declarations, results] = maps::source(&model, language);
        let template =
            if language == Language::Glsl { part!("template.glsl") } else { part!("template.osl") };
        let prefix = names.prefix.map_or(String::new(), |prefix| format!("_{prefix}"));
        let code = [
            ("@MAPS@", declarations),
            ("@NUMBERS@", tables),
            ("@FUNCTIONS@", functions(&model, &numbers)),
            ("@RESULTS@", results),
            ("@PREFIX@", prefix.clone()),
        ];
        let code = filled(template, &code);
        let code =
            filled(&code, &[("gc_", format!("gc{prefix}_")), ("GC_", format!("GC{prefix}_"))]);
        let texts =
            [("@HEADER@", header(&model, seed, names.model)), ("@TABLE@", in_comment(names.table))];
        let warning = (storage.registers > MAX_REGISTERS).then(|| {
            format!("its constants take {} registers, and Direct3D 11 has {MAX_REGISTERS}, so browsers on Windows will refuse it; analyse the photo with a higher --kappa", storage.registers)
        });
        Ok(Self { source: filled(&code, &texts), table, warning })
    }
}

/// A web page that shows the solid, with everything in it. Its numbers are in a texture, so any model fits any GPU.
pub(crate) fn page(model: &Model, seed: u64, name: &str) -> Result<String> {
    let storage = Storage { language: Language::Glsl, texture: Some(Vec::new()), registers: 0 };
    let names = Names { model: name, table: "the page's table", prefix: Some("page") };
    let Shader { source, table, .. } = Shader::with_storage(model, seed, storage, &names)?;
    let source = format!("#version 300 es\n{source}{}", part!("viewer/scene.glsl"));
    let data = serde_json::json!({"source": source, "table": BASE64_STANDARD.encode(table.unwrap_or_default())});
    let parts = [
        ("@NAME@", in_html(name)),
        ("@CREDIT@", in_html(&model.credit)),
        // With no `<` in it, nothing can end its element.
        ("@DATA@", data.to_string().replace('<', "\\u003c")),
        ("@SCRIPT@", part!("viewer/viewer.js").into()),
    ];
    Ok(filled(part!("viewer/page.html"), &parts))
}

fn header(model: &Model, seed: u64, name: &str) -> String {
    let mut lines =
        vec![format!("// Exported by Graincast from {}, with seed {seed}.", in_comment(name))];
    lines.extend(
        (!model.credit.is_empty()).then(|| format!("// Credit: {}", in_comment(&model.credit))),
    );
    lines.extend(model.groups.iter().map(|group| format!("// Group: {}", in_comment(&group.name))));
    lines.join("\n") + "\n//"
}

/// The hand-written files that the model needs, each after those that it calls.
fn functions(model: &Model, numbers: &Numbers) -> String {
    let mut parts: Vec<&str> = vec![part!("seed.h"), part!("math.h")];
    if numbers.has_bands() {
        parts.extend([part!("count.h"), part!("grid.h"), part!("alias.h"), part!("impulse.h")]);
    }
    parts.extend(numbers.has_convolutions().then_some(part!("convolution.h")));
    parts.extend(numbers.has_cosines().then_some(part!("cosine.h")));
    parts.extend(numbers.has_octaves().then_some(part!("wavelet.h")));
    let cases =
        numbers.definitions.iter().enumerate().map(|(row, own)| {
            format!("    if (pattern == {row}) value = gc_{}(grain);\n", own.name)
        });
    let chooser = format!(
        "float gc_pattern(int pattern, float grain) {{\n    float value = 0.0;\n    gc_place_in_pattern(pattern);\n{}    return value;\n}}\n",
        cases.collect::<String>()
    );
    if !numbers.definitions.is_empty() {
        let used = LIBRARY
            .iter()
            .zip(PATTERNS)
            .filter(|own| numbers.definitions.iter().any(|used| used.name == own.0.name));
        parts.extend(
            [part!("pattern.h")].into_iter().chain(used.map(|own| *own.1)).chain([&chooser[..]]),
        );
    }
    parts.extend(model.colour_table().map(|_| part!("table.h")));
    parts.extend([part!("transfer.h"), part!("colour.h"), part!("noise.h")]);
    parts.extend(model.maps.iter().any(|map| map.name == NORMAL).then_some(part!("normal.h")));
    parts.join("\n")
}
