//! The source keeps to its layers, and no files import each other in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use syn::visit::Visit;

/// Each may import only those before it.
const LAYERS: [&str; 14] = [
    "model",
    "team",
    "input",
    "scene",
    "geometry",
    "engine",
    "measure",
    "output",
    "simulation",
    "study",
    "validate",
    "viewer",
    "cli",
    "python",
];

/// A path such as `engine::cpu`, from the crate's root unless it is said to be as written.
type Segments = Vec<String>;
type Graph = BTreeMap<Segments, BTreeSet<Segments>>;

/// What one file names, as written.
#[derive(Default)]
struct Names {
    imports: BTreeMap<String, Segments>,
    paths: Vec<Segments>,
}

impl Names {
    fn import(&mut self, mut path: Segments, tree: &syn::UseTree) {
        let (original, name) = match tree {
            syn::UseTree::Path(step) => return self.import([path, vec![step.ident.to_string()]].concat(), &step.tree),
            syn::UseTree::Group(group) => return group.items.iter().for_each(|item| self.import(path.clone(), item)),
            syn::UseTree::Glob(_) => return self.paths.push(path),
            syn::UseTree::Name(name) => (&name.ident, &name.ident),
            syn::UseTree::Rename(rename) => (&rename.ident, &rename.rename),
        };
        path.extend((original != "self").then(|| original.to_string()));
        let name = if name == "self" { path[path.len() - 1].clone() } else { name.to_string() };
        if path != [name.clone()] {
            self.imports.insert(name, path.clone());
        }
        self.paths.push(path);
    }
}

impl Visit<'_> for Names {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.import(Vec::new(), &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.paths.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        syn::visit::visit_path(self, path);
    }

    /// The only modules within files are tests, which set their cases up with the layers above.
    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}
}

struct Crate(BTreeMap<Segments, Names>);

impl Crate {
    fn of(files: impl IntoIterator<Item = (Segments, String)>) -> Self {
        let read = |(module, text): (Segments, String)| {
            let mut names = Names::default();
            names.visit_file(&syn::parse_file(&text).unwrap());
            (module, names)
        };
        Self(files.into_iter().map(read).collect())
    }

    /// The module that defines what a path names, through any re-exports, and whether it names that module itself.
    fn resolve(&self, from: &Segments, path: &[String]) -> Option<(Segments, bool)> {
        let mut module = from.clone();
        for (i, name) in path.iter().enumerate() {
            let child = [&module[..], std::slice::from_ref(name)].concat();
            match (name.as_str(), self.0[&module].imports.get(name)) {
                ("crate", _) => module.clear(),
                ("super", _) => drop(module.pop()),
                ("self", _) => {}
                _ if self.0.contains_key(&child) => module = child,
                (_, Some(import)) if import[0] != *name => {
                    return self.resolve(&module, &[import, &path[i + 1..]].concat());
                }
                _ => return (i > 0).then_some((module, false)),
            }
        }
        Some((module, true))
    }

    /// For each file, the files whose items it uses.
    fn graph(&self) -> Graph {
        let is_folder = |module: &Segments| self.0.keys().any(|other| other != module && other.starts_with(module));
        let used_by = |(module, names): (&Segments, &Names)| {
            let named = names.paths.iter().filter_map(|path| self.resolve(module, path));
            let files = named.filter(|(file, is_whole)| file != module && !(*is_whole && is_folder(file)));
            (module.clone(), files.map(|(file, _)| file).collect())
        };
        self.0.iter().map(used_by).collect()
    }
}

fn files_in(path: &Path, module: Segments) -> Vec<(Segments, String)> {
    if path.is_file() {
        return vec![(module, std::fs::read_to_string(path).unwrap())];
    }
    let of_entry = |path: std::path::PathBuf| match path.file_stem().unwrap().to_str().unwrap() {
        "tests" | "main" => Vec::new(),
        _ if path.extension().is_some_and(|kind| kind != "rs") => Vec::new(),
        "mod" | "lib" => files_in(&path, module.clone()),
        name => files_in(&path, [&module[..], &[name.to_owned()]].concat()),
    };
    path.read_dir().unwrap().flat_map(|entry| of_entry(entry.unwrap().path())).collect()
}

fn imports() -> Graph {
    Crate::of(files_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::new())).graph()
}

/// The imports that lie on a circle.
fn circles(graph: &Graph) -> Vec<String> {
    let leads_to = |from: &Segments, goal: &Segments| {
        let (mut seen, mut front) = (BTreeSet::new(), vec![from]);
        while let Some(file) = front.pop() {
            front.extend(graph[file].iter().filter(|&next| seen.insert(next)));
        }
        seen.contains(goal)
    };
    let all = graph.iter().flat_map(|(file, used)| used.iter().map(move |used| (file, used)));
    let closed = all.filter(|(file, used)| leads_to(used, file));
    closed.map(|(file, used)| format!("{} → {}", file.join("::"), used.join("::"))).collect()
}

#[test]
fn imports_point_one_way() {
    let layer = |module: &Segments| LAYERS.iter().position(|&layer| module.first().is_some_and(|top| top == layer));
    let graph = imports();
    assert!(LAYERS.iter().all(|&layer| graph.contains_key(&vec![layer.to_owned()])));
    for (file, used) in graph.iter().filter(|(file, _)| !file.is_empty()) {
        assert!(used.iter().all(|used| layer(used) <= layer(file)), "{file:?} imports {used:?}");
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let found = circles(&imports());
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn a_circle_is_found_through_re_exports_globs_and_plain_paths() {
    let with_last = |last: &str| {
        let files = [
            ("", "pub use a::A;"),
            ("a", "use crate::b::{self, B}; pub struct A;"),
            ("b", "pub use inner::B;"),
            ("b inner", "use super::last::*; pub struct B;"),
            ("b last", last),
        ];
        let module = |name: &str| name.split_whitespace().map(str::to_owned).collect();
        circles(&Crate::of(files.map(|(name, text)| (module(name), text.to_owned()))).graph())
    };
    assert_eq!(with_last("fn make() -> crate::A {}"), ["a → b::inner", "b::inner → b::last", "b::last → a"]);
    assert!(with_last("fn make() {} mod tests { use crate::A; }").is_empty());
}
