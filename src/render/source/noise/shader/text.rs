//! Puts users' text into shaders and pages so that it stays text.

/// In quotes, for a `//` comment. Whatever could end or continue a comment, or upset a compiler, is spelled as a code point.
pub(super) fn in_comment(text: &str) -> String {
    let is_plain = |c: char| (' '..='~').contains(&c) && !"\\*<?\"".contains(c);
    let spelled = text
        .chars()
        .map(|c| if is_plain(c) { c.into() } else { format!("{{U+{:04X}}}", u32::from(c)) });
    format!("\"{}\"", spelled.collect::<String>())
}

pub(super) fn in_html(text: &str) -> String {
    text.chars()
        .map(|c| if "&<>\"'".contains(c) { format!("&#{};", u32::from(c)) } else { c.into() })
        .collect()
}

/// Replaces the placeholders in one pass, so that a name that looks like one stays as it is.
pub(super) fn filled(mut template: &str, parts: &[(&str, String)]) -> String {
    let mut text = String::new();
    while let Some((at, (word, value))) = parts
        .iter()
        .filter_map(|part| Some((template.find(part.0)?, part)))
        .min_by_key(|found| found.0)
    {
        text.extend([&template[..at], value]);
        template = &template[at + word.len()..];
    }
    text + template
}
