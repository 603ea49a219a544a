//! A shader's numbers: tables, which the hand-written files read as `GC_NAME(index)`.

use super::Language;

/// Rows of integers or of floats, as their bits.
#[derive(Default)]
pub(super) struct Table(Vec<Vec<i32>>);

impl Table {
    pub(super) fn integers(&mut self, row: impl IntoIterator<Item = i64>) {
        self.0.push(row.into_iter().map(|number| number as i32).collect());
    }

    pub(super) fn floats(&mut self, row: impl IntoIterator<Item = f64>) {
        // A GPU may refuse what it cannot hold as a normal number.
        let normal =
            |number: f64| if number.abs() < 1e-37 { 0.0 } else { number.clamp(-1e38, 1e38) as f32 };
        self.0.push(row.into_iter().map(|number| normal(number).to_bits() as i32).collect());
    }

    pub(super) fn length(&self) -> i64 {
        self.0.iter().map(Vec::len).sum::<usize>() as i64
    }

    pub(super) fn rows(&self) -> i64 {
        self.0.len() as i64
    }
}

/// Where a shader keeps its tables.
pub(super) struct Storage {
    pub(super) language: Language,
    /// The words of a data texture that takes them all, in place of constant arrays.
    pub(super) texture: Option<Vec<i32>>,
    /// The vectors in GLSL's constant arrays. Direct3D gives each a register.
    pub(super) registers: usize,
}

impl Storage {
    /// `kind` is `int` or `float`. An empty table is left out.
    pub(super) fn declare(
        &mut self,
        table: &Table,
        kind: &str,
        name: &str,
        meaning: &str,
    ) -> String {
        let (words, is_float) = (table.0.concat(), kind == "float");
        let listed = |words: &[i32]| {
            let text = |&word: &i32| match word.unsigned_abs() {
                _ if is_float => format!("{:?}", f32::from_bits(word as u32)),
                ..0x80_0000 => word.to_string(),
                _ => format!("{word:#010x}"),
            };
            words.iter().map(text).collect::<Vec<_>>().join(", ")
        };
        let (array, function) = (format!("GC_{name}_DATA"), format!("{kind} GC_{name}(int i)"));
        let source = match (&mut self.texture, self.language) {
            _ if words.is_empty() => return String::new(),
            (Some(texture), _) => {
                let word = format!("gc_table({} + i)", texture.len());
                texture.extend(words);
                let cast = if is_float { "intBitsToFloat" } else { "" };
                format!("{function} {{ return {cast}({word}); }}")
            }
            (None, Language::Glsl) => {
                let (vector, length) =
                    (if is_float { "vec4" } else { "ivec4" }, words.len().div_ceil(4));
                let packed =
                    |four: &[i32]| format!("{vector}({})", listed(&[four, &[0; 3]].concat()[..4]));
                let row = |row: &[i32]| row.chunks(4).map(packed).collect::<Vec<_>>().join(", ");
                let rows = words.chunks(16).map(row).collect::<Vec<_>>().join(",\n    ");
                self.registers += length;
                format!(
                    "const {vector} {array}[{length}] = {vector}[{length}](\n    {rows}\n);\n{function} {{ return {array}[i >> 2][i & 3]; }}"
                )
            }
            (None, Language::Osl) => {
                let rows =
                    table.0.iter().flat_map(|row| row.chunks(16)).map(listed).collect::<Vec<_>>();
                format!(
                    "{kind} {array}[{}] = {{\n    {}\n}};\n#define GC_{name}(i) {array}[i]",
                    words.len(),
                    rows.join(",\n    ")
                )
            }
        };
        format!("// {meaning}\n{source}\n\n")
    }
}

/// The low half of a word, and then the high one, as a shader's signed integers.
pub(super) fn halves(word: u64) -> [i64; 2] {
    [word as i32, (word >> 32) as i32].map(i64::from)
}
