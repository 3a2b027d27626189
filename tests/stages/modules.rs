//! Reads a crate into what each of its modules declares and mentions.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, ImplItem, Item, UseTree, Visibility};

/// The comment that makes stages of the modules that a file declares.
pub(crate) const ORDERED: &str = "Each module imports only those above it.";

/// The segments of a path. That of a module starts below `crate`.
pub(crate) type Path = Vec<String>;
pub(crate) type Modules = BTreeMap<Path, Module>;
/// Gives the text of a file, by its path from the folder of `lib.rs`.
type Read<'r> = &'r dyn Fn(&str) -> Option<String>;

#[derive(Default)]
pub(crate) struct Module {
    pub(crate) file: String,
    pub(crate) is_ordered: bool,
    pub(crate) has_only_reexports: bool,
    /// In the order of their `mod` lines.
    pub(crate) children: Vec<String>,
    /// The names of its own types, functions and constants.
    pub(crate) declared: BTreeSet<String>,
    /// What each `use` brings in, by the name that it has here.
    pub(crate) imports: BTreeMap<String, Path>,
    pub(crate) globs: Vec<Path>,
    pub(crate) methods: Vec<Method>,
    /// Each path that it writes, and each name that may be a call of a method, with its line.
    pub(crate) paths: Vec<(usize, Path)>,
    pub(crate) calls: Vec<(usize, String)>,
}

pub(crate) struct Method {
    pub(crate) name: String,
    /// The type of an inherent `impl`, as written. A trait's method has none.
    pub(crate) owner: Option<Path>,
    /// The module within which it can be called.
    pub(crate) visible_in: Path,
}

pub(crate) fn load(read: Read<'_>) -> Modules {
    let mut modules = Modules::new();
    load_file(read, &[], &mut modules);
    modules
}

fn load_file(read: Read<'_>, path: &[String], modules: &mut Modules) {
    let stem = if path.is_empty() { "lib".to_owned() } else { path.join("/") };
    let (file, text) = [format!("{stem}.rs"), format!("{stem}/mod.rs")]
        .into_iter()
        .find_map(|file| read(&file).map(|text| (file, text)))
        .unwrap_or_else(|| panic!("the module {stem} has no file"));
    let syntax = syn::parse_file(&text).unwrap_or_else(|error| panic!("{file}: {error}"));
    let is_ordered = path.is_empty() || text.contains(ORDERED);
    let module = Module { file, is_ordered, ..Module::default() };
    Collector { read, path, module, modules }.collect(&syntax.items);
}

struct Collector<'c> {
    read: Read<'c>,
    path: &'c [String],
    module: Module,
    modules: &'c mut Modules,
}

impl Collector<'_> {
    fn collect(mut self, items: &[Item]) {
        self.module.has_only_reexports = items.iter().all(
            |item| matches!(item, Item::Use(used) if matches!(used.vis, Visibility::Public(_))),
        );
        items.iter().for_each(|item| self.visit_item(item));
        self.modules.insert(self.path.to_vec(), self.module);
    }

    fn import(&mut self, prefix: &[String], tree: &UseTree) {
        let with = |last: &Ident| match last.to_string() {
            last if last == "self" && !prefix.is_empty() => prefix.to_vec(),
            last => [prefix, &[last]].concat(),
        };
        let (path, last, alias) = match tree {
            UseTree::Path(step) => return self.import(&with(&step.ident), &step.tree),
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(prefix, tree));
            }
            UseTree::Glob(glob) => {
                self.module.paths.push((glob.star_token.span.start().line, prefix.to_vec()));
                return self.module.globs.push(prefix.to_vec());
            }
            UseTree::Name(name) => (with(&name.ident), &name.ident, None),
            UseTree::Rename(name) => (with(&name.ident), &name.ident, Some(&name.rename)),
        };
        self.module.paths.push((line(last), path.clone()));
        let name = alias.map_or_else(|| path[path.len() - 1].clone(), Ident::to_string);
        self.module.imports.insert(name, path);
    }

    /// A single name is a variable, or else was counted where it was imported.
    fn mention(&mut self, segments: &[&Ident]) {
        let [.., owner, last] = segments else { return };
        self.module.paths.push((line(last), segments.iter().map(ToString::to_string).collect()));
        if owner.to_string().starts_with(char::is_uppercase) {
            self.call(last);
        }
    }

    fn call(&mut self, method: &Ident) {
        self.module.calls.push((line(method), method.to_string()));
    }

    fn visible_in(&self, visibility: &Visibility) -> Path {
        match visibility {
            Visibility::Inherited => self.path.to_vec(),
            Visibility::Restricted(to) if to.path.is_ident("super") => {
                self.path[..self.path.len() - 1].to_vec()
            }
            _ => Path::new(),
        }
    }
}

impl Visit<'_> for Collector<'_> {
    fn visit_item(&mut self, item: &Item) {
        let (attributes, name) = heading(item);
        if !is_for_tests(attributes) {
            self.module.declared.extend(name.map(Ident::to_string));
            visit::visit_item(self, item);
        }
    }

    fn visit_item_mod(&mut self, child: &syn::ItemMod) {
        self.module.children.push(child.ident.to_string());
        let path = &[self.path, &[child.ident.to_string()]].concat();
        let Some((_, items)) = &child.content else {
            return load_file(self.read, path, self.modules);
        };
        let module = Module { file: self.module.file.clone(), ..Module::default() };
        Collector { read: self.read, path, module, modules: self.modules }.collect(items);
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.import(&[], &item.tree);
    }

    fn visit_item_impl(&mut self, block: &syn::ItemImpl) {
        let owner = match (&block.trait_, &*block.self_ty) {
            (None, syn::Type::Path(owner)) => {
                Some(owner.path.segments.iter().map(|step| step.ident.to_string()).collect())
            }
            _ => None,
        };
        for item in &block.items {
            if let ImplItem::Fn(method) = item
                && !is_for_tests(&method.attrs)
            {
                let visible_in =
                    owner.as_ref().map_or(Path::new(), |_| self.visible_in(&method.vis));
                let name = method.sig.ident.to_string();
                self.module.methods.push(Method { name, owner: owner.clone(), visible_in });
            }
        }
        visit::visit_item_impl(self, block);
    }

    fn visit_impl_item_fn(&mut self, method: &syn::ImplItemFn) {
        if !is_for_tests(&method.attrs) {
            visit::visit_impl_item_fn(self, method);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.mention(&Vec::from_iter(path.segments.iter().map(|step| &step.ident)));
        visit::visit_path(self, path);
    }

    fn visit_expr_method_call(&mut self, call: &syn::ExprMethodCall) {
        self.call(&call.method);
        visit::visit_expr_method_call(self, call);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.scan(call.tokens.clone());
    }

    fn visit_meta_list(&mut self, attribute: &syn::MetaList) {
        self.scan(attribute.tokens.clone());
    }
}

impl Collector<'_> {
    /// Finds `a::b` and `.name(…)` in the arguments of a macro, which need not be Rust's syntax.
    fn scan(&mut self, tokens: TokenStream) {
        use TokenTree::{Group, Ident, Punct};
        let tokens = Vec::from_iter(tokens);
        let mut rest = &tokens[..];
        while let [first, after @ ..] = rest {
            rest = after;
            match (first, after) {
                (Group(group), _) => self.scan(group.stream()),
                (Punct(dot), [Ident(method), Group(arguments), ..])
                    if dot.as_char() == '.' && arguments.delimiter() == Delimiter::Parenthesis =>
                {
                    self.call(method);
                }
                (Ident(start), _) => {
                    let mut segments = vec![start];
                    while let [Punct(one), Punct(other), Ident(next), after @ ..] = rest
                        && [one.as_char(), other.as_char()] == [':', ':']
                    {
                        segments.push(next);
                        rest = after;
                    }
                    self.mention(&segments);
                }
                _ => {}
            }
        }
    }
}

fn line(name: &Ident) -> usize {
    name.span().start().line
}

/// An item's attributes, and the name that it declares unless it is a module.
fn heading(item: &Item) -> (&[Attribute], Option<&Ident>) {
    match item {
        Item::Const(item) => (&item.attrs, Some(&item.ident)),
        Item::Enum(item) => (&item.attrs, Some(&item.ident)),
        Item::Fn(item) => (&item.attrs, Some(&item.sig.ident)),
        Item::Static(item) => (&item.attrs, Some(&item.ident)),
        Item::Struct(item) => (&item.attrs, Some(&item.ident)),
        Item::Trait(item) => (&item.attrs, Some(&item.ident)),
        Item::Type(item) => (&item.attrs, Some(&item.ident)),
        Item::Impl(item) => (&item.attrs, None),
        Item::Macro(item) => (&item.attrs, None),
        Item::Mod(item) => (&item.attrs, None),
        Item::Use(item) => (&item.attrs, None),
        _ => (&[], None),
    }
}

/// Whether there is a `#[cfg(test)]` or a `#[cfg(all(test, …))]`.
fn is_for_tests(attributes: &[Attribute]) -> bool {
    let lists = attributes.iter().filter_map(|attribute| attribute.meta.require_list().ok());
    lists.filter(|list| list.path.is_ident("cfg")).any(|list| {
        let condition = list.tokens.to_string().replace(' ', "");
        condition == "test" || condition.starts_with("all(test,")
    })
}
