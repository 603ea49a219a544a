//! The keys of a TOML table, each with its place in the file, so that an error can point there.

use std::fmt::Display;

use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

use crate::error::Error;
use crate::settings::{self, Setting, Settings, Syntax};

pub(crate) type Result<T> = std::result::Result<T, Problem>;

/// Keys that take several values have two spellings. `sizes` would pass a list of sizes for a volume.
const MANY: [[&str; 2]; 5] = [
    ["job", "jobs"],
    ["model", "models"],
    ["region", "regions"],
    ["layer", "layers"],
    ["mask", "masks"],
];

pub(crate) struct Problem {
    /// Bytes into the text.
    at: usize,
    key: Option<String>,
    message: String,
}

impl Problem {
    pub(crate) fn syntax(error: &toml::de::Error) -> Self {
        let message = format!(
            "{}; correct the TOML (text needs quotes, and 'single' ones keep backslashes)",
            error.message().trim()
        );
        Self { at: error.span().map_or(0, |span| span.start), key: None, message }
    }

    pub(crate) fn describe(&self, text: &str) -> String {
        let index = text.bytes().take(self.at).filter(|&byte| byte == b'\n').count();
        let on_the_line = || Some(text.lines().nth(index)?.split_once('=')?.0.trim().to_owned());
        let key = self
            .key
            .clone()
            .or_else(on_the_line)
            .map_or(String::new(), |key| format!(", key `{key}`"));
        format!("line {}{key}: {}", index + 1, self.message)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Field<'a> {
    /// As the user spelled it.
    key: &'a str,
    at: usize,
    pub(crate) value: &'a DeValue<'a>,
}

impl<'a> Field<'a> {
    pub(crate) fn problem(&self, message: impl Display) -> Problem {
        Problem { at: self.at, key: Some(self.key.into()), message: message.to_string() }
    }

    fn invalid(&self, text: &str, remedy: impl Display) -> Problem {
        self.problem(format!("invalid value {text:?}: {remedy}"))
    }

    /// A list's items, or any other value alone.
    pub(crate) fn items(self) -> Vec<Self> {
        match self.value {
            DeValue::Array(items) => items
                .iter()
                .map(|item| Self { at: item.span().start, value: item.get_ref(), ..self })
                .collect(),
            _ => vec![self],
        }
    }

    pub(crate) fn table(self, known: &[&'static str]) -> Result<Fields<'a>> {
        let table = self.value.as_table().ok_or_else(|| {
            self.problem(format!("this must be a table, with keys among {}", listed(known)))
        })?;
        Fields::new(table, self.at, known)
    }

    pub(crate) fn text(&self) -> Result<String> {
        match self.value.as_str() {
            Some(text) if !text.is_empty() && !text.contains(char::is_control) => Ok(text.into()),
            Some(_) => Err(self.problem("the text is empty or has a control character; write a path with / or in 'single quotes'")),
            None => Err(self.problem(format!("this must be text, not {}; put it in quotes", self.value.type_str()))),
        }
    }

    /// Its value, by a parser of the command line's. That gives the remedy as its error.
    pub(crate) fn parsed<T, E: Display>(
        &self,
        parse: impl Fn(&str) -> std::result::Result<T, E>,
    ) -> Result<T> {
        let text = self.as_argument()?;
        parse(&text).map_err(|remedy| self.invalid(&text, remedy))
    }

    /// The keys of a table whose keys are the user's own.
    pub(crate) fn entries(self) -> Option<impl Iterator<Item = (&'a str, Self)>> {
        let entry = |(key, value): (&'a Spanned<DeString<'a>>, &'a Spanned<DeValue<'a>>)| {
            (
                &key.get_ref()[..],
                Self { key: key.get_ref(), at: key.span().start, value: value.get_ref() },
            )
        };
        Some(self.value.as_table()?.iter().map(entry))
    }

    /// The value as it would be typed on the command line.
    fn as_argument(&self) -> Result<String> {
        let scalar = |item: Self| match item.value {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
                .map(|n| n.to_string())
                .map_err(|_| item.problem("the number is too large; use a smaller one")),
            DeValue::Float(number) => Ok(number.as_str().into()),
            DeValue::Boolean(flag) => Ok(flag.to_string()),
            other => {
                Err(item
                    .problem(format!("this cannot be {}; give a number or text", other.type_str())))
            }
        };
        Ok(self.items().into_iter().map(scalar).collect::<Result<Vec<_>>>()?.join(","))
    }
}

#[derive(Clone)]
pub(crate) struct Fields<'a> {
    at: usize,
    /// By their standard names. The first of a name counts.
    fields: Vec<(&'static str, Field<'a>)>,
}

impl<'a> Fields<'a> {
    /// A key may be spelled with dashes as an option is.
    pub(crate) fn new(table: &'a DeTable<'a>, at: usize, known: &[&'static str]) -> Result<Self> {
        let mut fields = Self { at, fields: Vec::new() };
        for (key, value) in table {
            let field = Field { key: key.get_ref(), at: key.span().start, value: value.get_ref() };
            let plain = field.key.replace('_', "-").replace("colour", "color");
            let spelling = match settings::find(field.key) {
                Some(setting) if !known.contains(&&plain[..]) => setting.name,
                _ => &plain[..],
            };
            let is_meant = |name: &&&str| {
                **name == spelling
                    || MANY.iter().any(|both| both.contains(name) && both.contains(&spelling))
            };
            let Some(name) = known.iter().find(is_meant) else {
                return Err(field.problem(format!("unknown key; use one of {}", listed(known))));
            };
            match fields.get(name).map(|other| (other.key, other.value, field.value)) {
                None => fields.fields.push((name, field)),
                // A flag is set if it is under either of its names.
                Some((_, DeValue::Boolean(_), DeValue::Boolean(false))) => {}
                Some((_, DeValue::Boolean(_), DeValue::Boolean(true))) => {
                    fields.fields.insert(0, (name, field))
                }
                Some((other, ..)) => {
                    return Err(field.problem(format!("it repeats `{other}`; keep one of them")));
                }
            }
        }
        Ok(fields)
    }

    /// Adds the keys of `defaults` that are not given here.
    pub(crate) fn over(mut self, defaults: Option<&Self>) -> Self {
        self.fields.extend(defaults.iter().flat_map(|defaults| &defaults.fields));
        self
    }

    pub(crate) fn get(&self, name: &str) -> Option<Field<'a>> {
        self.fields.iter().find(|(known, _)| *known == name).map(|(_, field)| *field)
    }

    pub(crate) fn parsed<T, E: Display>(
        &self,
        name: &str,
        parse: impl Fn(&str) -> std::result::Result<T, E>,
    ) -> Result<Option<T>> {
        self.get(name).map(|field| field.parsed(parse)).transpose()
    }

    /// Gives some settings the values that they have here.
    pub(crate) fn apply(
        &self,
        all: impl Iterator<Item = &'static Setting>,
        to: &mut Settings,
    ) -> Result<()> {
        for (setting, field) in all.filter_map(|setting| Some((setting, self.get(setting.name)?))) {
            let items = if matches!(setting.syntax, Syntax::Repeated) {
                field.items()
            } else {
                vec![field]
            };
            for item in items {
                let text = match setting.syntax {
                    Syntax::Input(_) | Syntax::Output(_) | Syntax::Repeated => item.text()?,
                    _ => item.as_argument()?,
                };
                setting.apply(to, text.as_ref()).map_err(|remedy| item.invalid(&text, remedy))?;
            }
        }
        Ok(())
    }

    pub(crate) fn missing(&self, key: &str, remedy: &str) -> Problem {
        self.problem(key, format!("it is missing; {remedy}"))
    }

    /// A problem at the table's first line.
    pub(crate) fn problem(&self, key: &str, message: String) -> Problem {
        Problem { at: self.at, key: Some(key.into()), message }
    }

    /// Points an error at the key that it is about. One about a file is about `key`.
    pub(crate) fn blame(&self, key: &str, error: Error) -> Problem {
        let name = if let Error::Option { name, .. } = &error { name } else { key };
        match self.get(name) {
            Some(field) => field.problem(error),
            None => Problem {
                at: self.at,
                key: Some(name.replace('-', "_")),
                message: error.to_string(),
            },
        }
    }
}

/// Names as keys.
pub(crate) fn listed(names: &[&str]) -> String {
    names.join(", ").replace('-', "_")
}
