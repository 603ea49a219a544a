//! Chooses the faces of some objects or materials.

use std::collections::BTreeSet;

/// The most names that a refusal lists.
const LISTED: usize = 24;

pub(super) struct Parts<'a> {
    /// None means all.
    wanted: &'a [String],
    /// The names that faces have had.
    seen: BTreeSet<String>,
}

impl<'a> Parts<'a> {
    pub(super) fn new(wanted: &'a [String]) -> Self {
        Self { wanted, seen: BTreeSet::new() }
    }

    /// Whether faces with these names are wanted.
    pub(super) fn includes<'b>(&mut self, names: impl IntoIterator<Item = &'b str>) -> bool {
        let mut is_wanted = self.wanted.is_empty();
        for name in names.into_iter().filter(|name| !name.is_empty() && !self.wanted.is_empty()) {
            is_wanted |= self.wanted.iter().any(|own| own == name);
            self.seen.insert(name.into());
        }
        is_wanted
    }

    /// The first wanted name that no face has had, and the remedy.
    pub(super) fn missing(&self) -> Option<(&str, String)> {
        let name = self.wanted.iter().find(|&name| !self.seen.contains(name))?;
        let known = Vec::from_iter(
            self.seen.iter().take(LISTED).map(|name| format!("{:?}", format!("{name:.60}"))),
        );
        let more = if self.seen.len() > LISTED { ", and more" } else { "" };
        Some(match known.is_empty() {
            true => (name, "has no named objects or materials; leave the option out".into()),
            false => (
                name,
                format!("has no such object or material; choose among {}{more}", known.join(", ")),
            ),
        })
    }
}
