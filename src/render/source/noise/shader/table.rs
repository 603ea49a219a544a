//! An array of numbers in a shader's source.

use super::Language;

/// Rows of numbers, as source text.
#[derive(Default)]
pub(super) struct Table(Vec<Vec<String>>);

impl Table {
    pub(super) fn integers(&mut self, row: impl IntoIterator<Item = i64>) {
        let text = |number: i64| {
            if number.abs() < 1 << 23 {
                number.to_string()
            } else {
                format!("{:#010x}", number as u32)
            }
        };
        self.0.push(row.into_iter().map(text).collect());
    }

    pub(super) fn floats(&mut self, row: impl IntoIterator<Item = f64>) {
        // A GPU may refuse what it cannot hold as a normal number.
        let text = |number: f64| {
            format!(
                "{:?}",
                if number.abs() < 1e-37 { 0.0 } else { number.clamp(-1e38, 1e38) as f32 }
            )
        };
        self.0.push(row.into_iter().map(text).collect());
    }

    pub(super) fn length(&self) -> i64 {
        self.0.iter().map(Vec::len).sum::<usize>() as i64
    }

    pub(super) fn rows(&self) -> i64 {
        self.0.len() as i64
    }

    /// Nothing, if it is empty.
    pub(super) fn declare(
        &self,
        language: Language,
        kind: &str,
        name: &str,
        meaning: &str,
    ) -> String {
        let rows = self
            .0
            .iter()
            .flat_map(|row| row.chunks(16))
            .map(|row| format!("    {}", row.join(", ")));
        let (rows, length) = (rows.collect::<Vec<_>>().join(",\n"), self.length());
        match language {
            _ if length == 0 => String::new(),
            Language::Glsl => format!(
                "// {meaning}\nconst {kind} GC_{name}[{length}] = {kind}[{length}](\n{rows}\n);\n\n"
            ),
            Language::Osl => {
                format!("// {meaning}\n{kind} GC_{name}[{length}] = {{\n{rows}\n}};\n\n")
            }
        }
    }
}

/// The low half of a word, and then the high one, as a shader's signed integers.
pub(super) fn halves(word: u64) -> [i64; 2] {
    [word as i32, (word >> 32) as i32].map(i64::from)
}
