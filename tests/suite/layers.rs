//! Imports point down the table of folders in docs/architecture.md, and no files import each other
//! in a circle. An import counts toward the file that defines the item, whoever re-exports it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use syn::visit::{self, Visit};
use syn::{Item, ItemMod, ItemUse, UseTree, Visibility};

use crate::support::ROOT;

type Words = Vec<String>;

#[derive(Default)]
struct File {
    /// The names that `use` brings in, each with its path.
    aliases: BTreeMap<String, Words>,
    /// Every path that it writes, other than those that it only re-exports.
    paths: Vec<Words>,
}

fn leaves(tree: &UseTree, mut path: Words) -> Vec<(String, Words)> {
    let mut leaf = |name: &syn::Ident| {
        path.extend((name != "self").then(|| name.to_string()));
        path.clone()
    };
    match tree {
        UseTree::Path(own) => leaves(&own.tree, leaf(&own.ident)),
        UseTree::Name(own) => {
            let path = leaf(&own.ident);
            vec![(path[path.len() - 1].clone(), path)]
        }
        UseTree::Rename(own) => vec![(own.rename.to_string(), leaf(&own.ident))],
        UseTree::Glob(_) => vec![("*".into(), path)],
        UseTree::Group(own) => {
            own.items.iter().flat_map(|tree| leaves(tree, path.clone())).collect()
        }
    }
}

impl Visit<'_> for File {
    fn visit_item_use(&mut self, item: &ItemUse) {
        for (name, path) in leaves(&item.tree, Vec::new()) {
            self.paths.extend(matches!(item.vis, Visibility::Inherited).then(|| path.clone()));
            self.aliases.insert(name, path);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let words: Words = path.segments.iter().map(|part| part.ident.to_string()).collect();
        self.paths.push(words);
        visit::visit_path(self, path);
    }

    fn visit_visibility(&mut self, _: &Visibility) {}

    /// A module within a file holds its tests.
    fn visit_item_mod(&mut self, _: &ItemMod) {}
}

/// The files of a crate, by their modules' paths.
#[derive(Default)]
struct Crate(BTreeMap<Words, File>);

impl Crate {
    fn read(source: &Path) -> Self {
        let (mut all, mut waiting) = (Self::default(), vec![Words::new()]);
        while let Some(module) = waiting.pop() {
            let stem = source.join(module.join("/"));
            let names = [stem.join("lib.rs"), stem.join("mod.rs"), stem.with_extension("rs")];
            let text = names.iter().find_map(|name| std::fs::read_to_string(name).ok()).unwrap();
            let (syntax, mut file) = (syn::parse_file(&text).unwrap(), File::default());
            file.visit_file(&syntax);
            for item in syntax.items {
                if let Item::Mod(ItemMod { ident, content: None, .. }) = item {
                    waiting.push([&module[..], &[ident.to_string()]].concat());
                }
            }
            all.0.insert(module, file);
        }
        all
    }

    /// The module that a path names, or else the one that defines its item; and which of those it is.
    fn resolve(&self, from: &Words, path: &[String]) -> (Words, bool) {
        let mut at = from.clone();
        for word in path {
            let child = [&at[..], std::slice::from_ref(word)].concat();
            match (&word[..], self.0[&at].aliases.get(word)) {
                ("crate", _) => at.clear(),
                ("super", _) => _ = at.pop(),
                ("self", _) => {}
                _ if self.0.contains_key(&child) => at = child,
                (_, Some(alias)) if alias[0] != *word => match self.resolve(&at, alias) {
                    (module, true) => at = module,
                    item => return item,
                },
                _ => return (at, false),
            }
        }
        (at, true)
    }

    /// For each file, the others whose items it names.
    fn imports(&self) -> BTreeMap<String, BTreeSet<String>> {
        let of_file = |(module, file): (&Words, &File)| {
            let items = file.paths.iter().map(|path| self.resolve(module, path));
            let others = items.filter(|(other, is_module)| !is_module && other != module);
            (module.join("/"), others.map(|(other, _)| other.join("/")).collect())
        };
        self.0.iter().map(of_file).collect()
    }
}

/// The groups of files in which each imports every other, by some route.
fn circles(imports: &BTreeMap<String, BTreeSet<String>>) -> BTreeSet<Vec<&String>> {
    let reach = |start| {
        let (mut seen, mut waiting) = (BTreeSet::new(), vec![start]);
        while let Some(file) = waiting.pop() {
            waiting.extend(imports[file].iter().filter(|&next| seen.insert(next)));
        }
        (start, seen)
    };
    let reached: BTreeMap<&String, BTreeSet<&String>> = imports.keys().map(reach).collect();
    let group = |(&file, others): (&&String, &BTreeSet<_>)| {
        others.iter().copied().filter(|other| reached[other].contains(file)).collect::<Vec<_>>()
    };
    reached.iter().map(group).filter(|group| !group.is_empty()).collect()
}

fn own_imports() -> BTreeMap<String, BTreeSet<String>> {
    Crate::read(&Path::new(ROOT).join("src")).imports()
}

#[test]
fn no_file_imports_a_folder_above_its_own() {
    let manual = std::fs::read_to_string(format!("{ROOT}/docs/architecture.md")).unwrap();
    let layers: Vec<&str> =
        manual.lines().filter_map(|line| line.strip_prefix("| `src/")?.split('`').next()).collect();
    assert!(layers.len() >= 10);
    // Of a folder and one inside it, the inner one counts.
    let depth = |file: &str| {
        let own = (0..layers.len()).filter(|&at| Path::new(file).starts_with(layers[at]));
        own.max_by_key(|&at| layers[at].len())
    };
    let mut upward = Vec::new();
    for (file, others) in own_imports() {
        assert!(depth(&file).is_some() || !file.contains('/'), "the table lacks {file}");
        let above =
            others.iter().filter(|other| depth(other).is_some_and(|own| Some(own) < depth(&file)));
        upward.extend(above.map(|other| format!("{file} imports {other}")));
    }
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let imports = own_imports();
    let within = |group: &Vec<&String>| {
        let own = |file: &&String| {
            let others: Vec<_> =
                imports[*file].iter().filter(|other| group.contains(other)).collect();
            format!("{file} imports {others:?}\n")
        };
        group.iter().map(own).collect::<String>()
    };
    let found: Vec<String> = circles(&imports).iter().map(within).collect();
    assert!(found.is_empty(), "{} circles:\n{}", found.len(), found.join("\n"));
}

#[test]
fn grouped_imports_and_re_exports_lead_to_the_file_that_defines_an_item() {
    let folder = crate::support::Folder::new();
    folder.write("lib.rs", "mod a; mod b; mod c; pub use b::B;");
    folder.write("a.rs", "use crate::{B, c::{self}}; pub struct A(B, c::C);");
    folder.write("b.rs", "pub struct B(Box<super::a::A>);");
    folder.write("c.rs", "pub struct C;");
    let imports = Crate::read(&folder.path("")).imports();
    assert_eq!(imports["a"], ["b", "c"].map(String::from).into());
    assert_eq!(Vec::from_iter(circles(&imports)), [["a", "b"]]);
}
