//! No modules of a crate use each other in a circle.
//!
//! A module's children count as parts of it. So siblings are compared at each level, each with all
//! its descendants, and a child may use what its parent defines.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use proc_macro2::{TokenStream, TokenTree};

/// The segments of a path. Those of a module start below the crate's root.
type Segments = Vec<String>;

/// For each module, the siblings that it uses.
type Graph = BTreeMap<Segments, BTreeSet<Segments>>;

#[derive(Default)]
struct Module {
    /// Every path in its code, as written.
    paths: Vec<Segments>,
    /// What each name that it imports stands for.
    imports: BTreeMap<String, Segments>,
}

/// A crate's modules, without its unit tests.
#[derive(Default)]
struct Crate(BTreeMap<Segments, Module>);

impl Crate {
    fn read(source: &Path) -> Self {
        let mut found = Self::default();
        found.read_folder(source, &[]);
        found
    }

    fn read_folder(&mut self, folder: &Path, parent: &[String]) {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_stem().unwrap().to_str().unwrap();
            if path.is_dir() {
                self.read_folder(&path, &child(parent, name));
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                let is_parent = matches!(name, "lib" | "main" | "mod");
                let module = if is_parent { parent.to_vec() } else { child(parent, name) };
                self.scan(&module, fs::read_to_string(&path).unwrap().parse().unwrap());
            }
        }
    }

    fn scan(&mut self, module: &[String], code: TokenStream) {
        self.0.entry(module.to_vec()).or_default();
        let tokens: Vec<TokenTree> = code.into_iter().collect();
        let mut rest = tokens.as_slice();
        while !rest.is_empty() {
            rest = match rest {
                [keyword, name, TokenTree::Group(body), after @ ..] if is(keyword, "mod") => {
                    if !is(name, "tests") {
                        self.scan(&child(module, &name.to_string()), body.stream());
                    }
                    after
                }
                [keyword, TokenTree::Ident(_), ..] if is(keyword, "use") => {
                    let end = rest.iter().position(|token| is(token, ";")).unwrap();
                    self.0.get_mut(module).unwrap().import(Vec::new(), &rest[1..end]);
                    &rest[end..]
                }
                [TokenTree::Group(group), after @ ..] => {
                    self.scan(module, group.stream());
                    after
                }
                _ => {
                    let (path, after) = split_path(rest);
                    if path.len() > 1 {
                        self.0.get_mut(module).unwrap().paths.push(path);
                    }
                    if after.len() < rest.len() { after } else { &rest[1..] }
                }
            };
        }
    }

    /// The module that defines what `path` means in `module`, following re-exports.
    fn resolve(&self, module: &[String], path: &[String]) -> Segments {
        let Some((first, rest)) = path.split_first() else { return module.to_vec() };
        match first.as_str() {
            "crate" => self.resolve(&[], rest),
            "super" => self.resolve(&module[..module.len() - 1], rest),
            "self" => self.resolve(module, rest),
            name if self.0.contains_key(&child(module, name)) => {
                self.resolve(&child(module, name), rest)
            }
            name => match self.0[module].imports.get(name) {
                Some(origin) if origin[0] != name => self.resolve(module, &[origin, rest].concat()),
                _ => module.to_vec(),
            },
        }
    }

    fn graph(&self) -> Graph {
        let mut graph = Graph::new();
        for (user, module) in &self.0 {
            for path in &module.paths {
                let used = self.resolve(user, path);
                if let Some(fork) = user.iter().zip(&used).position(|(a, b)| a != b) {
                    graph.entry(user[..=fork].to_vec()).or_default().insert(used[..=fork].to_vec());
                }
            }
        }
        graph
    }

    /// One circle, if there is any, as `a -> b -> a`.
    fn circle(&self) -> Option<String> {
        let mut graph = self.graph();
        // A module that uses none of those left is on no circle.
        let next = |graph: &Graph, module: &Segments| {
            graph[module].iter().find(|used| graph.contains_key(*used)).cloned()
        };
        while let Some(end) = graph.keys().find(|module| next(&graph, module).is_none()).cloned() {
            graph.remove(&end);
        }
        let mut walk = Vec::new();
        let mut module = graph.keys().next()?.clone();
        while !walk.contains(&module) {
            walk.push(module.clone());
            module = next(&graph, &module).unwrap();
        }
        let circle = walk.iter().skip_while(|step| **step != module).chain([&module]);
        Some(circle.map(|step| step.join("::")).collect::<Vec<_>>().join(" -> "))
    }
}

impl Module {
    /// Records each leaf of the tree of a `use`, below `prefix`.
    fn import(&mut self, prefix: Segments, tree: &[TokenTree]) {
        let (segments, after) = split_path(tree);
        let path = [prefix, segments].concat();
        if let Some(TokenTree::Group(branches)) = after.last() {
            let branches: Vec<TokenTree> = branches.stream().into_iter().collect();
            for branch in branches.split(|token| is(token, ",")) {
                if !branch.is_empty() {
                    self.import(path.clone(), branch);
                }
            }
            return;
        }
        let name = match after {
            [_as, alias] => Some(alias.to_string()),
            [] => path.iter().rfind(|segment| *segment != "self").cloned(),
            _glob => None,
        };
        self.imports.extend(name.map(|name| (name, path.clone())));
        self.paths.push(path);
    }
}

/// The path `a::b::c` that `tokens` start with, and the tokens after it.
fn split_path(tokens: &[TokenTree]) -> (Segments, &[TokenTree]) {
    match tokens {
        [TokenTree::Ident(name), a, b, rest @ ..] if is(a, ":") && is(b, ":") => {
            let (tail, after) = split_path(rest);
            ([vec![name.to_string()], tail].concat(), after)
        }
        [TokenTree::Ident(name), after @ ..] => (vec![name.to_string()], after),
        _ => (Vec::new(), tokens),
    }
}

fn is(token: &TokenTree, text: &str) -> bool {
    !matches!(token, TokenTree::Group(_)) && token.to_string() == text
}

fn child(parent: &[String], name: &str) -> Segments {
    [parent, &[name.to_owned()]].concat()
}

#[test]
fn no_crate_has_a_circle() {
    let mut circles = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates")).unwrap() {
        let entry = entry.unwrap();
        if entry.path().is_dir() {
            let circle = Crate::read(&entry.path().join("src")).circle();
            circles.extend(circle.map(|circle| format!("{:?}: {circle}", entry.file_name())));
        }
    }
    assert!(circles.is_empty(), "\n{}", circles.join("\n"));
}

#[test]
fn circles_are_found_however_they_are_written() {
    let circle = |code: &str| {
        let mut parsed = Crate::default();
        parsed.scan(&[], code.parse().unwrap());
        parsed.circle()
    };
    let with_b = |b: &str| {
        circle(&format!("pub use a::A as Alias; mod a {{ use crate::b::B; }} mod b {{ {b} }}"))
    };
    for b in [
        "use crate::a::A;",
        "use super::{a::{self, A}};",
        "use crate::a::*;",
        "use crate::Alias;",
        "fn f() { crate::a::f() }",
        "mod inner { use super::super::a::A; }",
    ] {
        assert_eq!(with_b(b).as_deref(), Some("a -> b -> a"), "{b}");
    }
    for b in ["/// [`crate::a::A`]\nstruct B;", "mod tests { use crate::a::A; }", "use other::a;"] {
        assert_eq!(with_b(b), None, "{b}");
    }
    let nested = "mod p { mod x { use super::y::Y; } mod y { use super::z::Z; } \
                  mod z { use crate::p::x::X; } }";
    assert_eq!(circle(nested).as_deref(), Some("p::x -> p::y -> p::z -> p::x"));
}
