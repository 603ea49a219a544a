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
pub(super) fn filled(template: &str, parts: &[(&str, String)]) -> String {
    let found =
        parts.iter().flat_map(|part| template.match_indices(part.0).map(move |(at, _)| (at, part)));
    let (mut found, mut text, mut done) = (found.collect::<Vec<_>>(), String::new(), 0);
    found.sort_by_key(|own| own.0);
    for (at, (word, value)) in found {
        text.extend([&template[done..at], value]);
        done = at + word.len();
    }
    text + &template[done..]
}
