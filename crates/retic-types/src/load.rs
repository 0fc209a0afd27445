//! Finds and parses the modules of a program, as Python's import system would find them.

use std::path::{Path, PathBuf};

use ruff_python_ast::statement_visitor::{StatementVisitor, walk_stmt};
use ruff_python_ast::{ModModule, Stmt};
use rustc_hash::FxHashMap;

use crate::source::{self, Ignores, SyntaxError};
use crate::{Diagnostic, Location, Module, ModuleId, Program, check, rewrite};

/// The module that a program starts from.
#[derive(Clone, Debug)]
pub struct Entry {
    /// Its `__name__`: `__main__`, unless it is a module that turned up at run time.
    pub name: String,
    pub path: PathBuf,
    /// As [`source::decode`] gives it.
    pub source: String,
    /// The package of a module that is run with `-m`. Other entries get it from their name.
    pub package: Option<String>,
}

impl Entry {
    /// A script that runs as `__main__`.
    pub fn script(path: impl Into<PathBuf>, source: impl Into<String>) -> Self {
        Self {
            name: "__main__".to_owned(),
            path: path.into(),
            source: source.into(),
            package: None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct LoadOptions {
    /// Folders whose modules belong to the program, such as the script's own.
    pub roots: Vec<PathBuf>,
    /// The rest of `sys.path`. Only `check_packages` are taken from here.
    pub search_paths: Vec<PathBuf>,
    /// Installed packages whose annotations are enforced too.
    pub check_packages: Vec<String>,
    /// Whether the module with a name and a file is left out, as if it were installed.
    pub is_excluded: fn(&str, &Path) -> bool,
    /// Whether an earlier program has a module. It is then read only for its types, and is left
    /// with no code, checks or diagnostics.
    pub is_loaded: fn(&Module) -> bool,
    /// Top-level names that always come from the standard library.
    pub standard_modules: Vec<String>,
    /// Without checks there are no sites or marks; static errors are still reported.
    pub insert_checks: bool,
    /// Whether values are also checked where they enter fields, and more closely than by their tags.
    pub strict: bool,
    /// Whether `# type: ignore` and `cast` switch off the checks of what they cover.
    pub trust_type_ignore: bool,
    /// The index of the first mark, so that several programs can share one table of sites.
    pub first_site: u32,
}

impl Default for LoadOptions {
    fn default() -> Self {
        Self {
            roots: Vec::new(),
            search_paths: Vec::new(),
            check_packages: Vec::new(),
            is_excluded: |_, _| false,
            is_loaded: |_| false,
            standard_modules: Vec::new(),
            insert_checks: true,
            strict: false,
            trust_type_ignore: false,
            first_site: 0,
        }
    }
}

impl Program {
    /// Parses and checks the entry and every project module that it imports, and inserts checks.
    /// An imported module that cannot be parsed is left out, to fail when it is imported.
    pub fn load(entry: Entry, options: &LoadOptions) -> Self {
        let mut loader = Loader {
            options,
            program: Self {
                first_site: options.first_site,
                ..Self::default()
            },
            package_folders: FxHashMap::default(),
        };
        loader.add_entry(entry);
        let mut next = 0;
        while let Some(module) = loader.program.modules.get(next) {
            let mut imports = Imports {
                module,
                names: Vec::new(),
            };
            imports.visit_body(&module.ast.body);
            for name in imports.names {
                loader.import(&name);
            }
            next += 1;
        }
        let mut program = loader.program;
        let others = (0..).map(ModuleId).zip(&program.modules).skip(1);
        let loaded = others.filter(|(_, module)| (options.is_loaded)(module));
        program.repeated = loaded.map(|(id, _)| id).collect();
        if program.modules.iter().any(check::has_types) {
            let mut findings = check::check(&program, options);
            let is_own = |location: Location| !program.repeated.contains(&location.module);
            findings.checks.retain(|it| is_own(it.site.location));
            findings.diagnostics.retain(|it| is_own(it.location));
            rewrite::apply(&mut program, findings, options.insert_checks);
        }
        program.empty_repeated_modules();
        program
    }
}

struct Loader<'a> {
    options: &'a LoadOptions,
    program: Program,
    /// For each name that has been looked for, the folders that hold its submodules.
    package_folders: FxHashMap<String, Vec<PathBuf>>,
}

impl Loader<'_> {
    fn add_entry(&mut self, entry: Entry) {
        let is_package = entry.name != "__main__" && entry.path.ends_with("__init__.py");
        let text = source::normalise_line_ends(entry.source);
        let parsed = source::parse_module(&text).unwrap_or_else(|error| {
            self.program.diagnostics.push(entry_diagnostic(error));
            let empty = ModModule {
                node_index: Default::default(),
                range: Default::default(),
                body: Vec::new(),
            };
            (empty, Ignores::default())
        });
        let module = self.add(&entry.name, entry.path, is_package, text, parsed);
        if let Some(package) = entry.package {
            module.package = package;
        }
        let package = module.package.clone();
        if !package.is_empty() {
            self.import(&package);
        }
    }

    fn add(
        &mut self,
        name: &str,
        path: PathBuf,
        is_package: bool,
        source: String,
        (ast, ignores): (ModModule, Ignores),
    ) -> &mut Module {
        let id = ModuleId(self.program.modules.len() as u32);
        self.program.by_name.insert(name.to_owned(), id);
        let package = match name.rsplit_once('.') {
            _ if is_package => name,
            Some((parent, _)) => parent,
            None => "",
        };
        self.program.modules.push_mut(Module {
            name: name.to_owned(),
            package: package.to_owned(),
            path,
            is_package,
            line_starts: source::line_starts(&source),
            source,
            ast,
            ignores,
        })
    }

    /// Loads a dotted name and the packages above it.
    fn import(&mut self, name: &str) {
        let mut folders = Vec::new();
        let mut end = 0;
        for part in name.split('.') {
            let is_top = end == 0;
            end += part.len() + usize::from(!is_top);
            let prefix = &name[..end];
            if !self.package_folders.contains_key(prefix) {
                if is_top {
                    folders = self.top_folders(part);
                }
                let found = self.find(prefix, part, &folders);
                self.package_folders.insert(prefix.to_owned(), found);
            }
            folders.clone_from(&self.package_folders[prefix]);
            if folders.is_empty() {
                return;
            }
        }
    }

    fn top_folders(&self, name: &str) -> Vec<PathBuf> {
        let options = self.options;
        let is_runtime = retic_runtime::MODULES.iter().any(|module| module.0 == name);
        if is_runtime || name == "__main__" || options.standard_modules.iter().any(|n| n == name) {
            return Vec::new();
        }
        let mut folders = options.roots.clone();
        // Distributions are often spelled with hyphens.
        let names_it = |package: &String| package.replace('-', "_").split('.').next() == Some(name);
        if options.check_packages.iter().any(names_it) {
            folders.extend_from_slice(&options.search_paths);
        }
        folders
    }

    /// Loads one module, and gives the folders of its submodules.
    fn find(&mut self, name: &str, stem: &str, folders: &[PathBuf]) -> Vec<PathBuf> {
        let mut portions = Vec::new();
        for folder in folders {
            let package = folder.join(stem);
            let initialiser = package.join("__init__.py");
            if initialiser.is_file() {
                self.read(name, initialiser, true);
                return vec![package];
            }
            let file = folder.join(format!("{stem}.py"));
            if file.is_file() {
                self.read(name, file, false);
                return Vec::new();
            }
            if package.is_dir() {
                portions.push(package);
            }
        }
        if !portions.is_empty() {
            self.program.namespace_packages.insert(name.to_owned());
        }
        portions
    }

    fn read(&mut self, name: &str, path: PathBuf, is_package: bool) {
        if !self.program.by_name.contains_key(name)
            && !(self.options.is_excluded)(name, &path)
            && let Ok(bytes) = std::fs::read(&path)
            && let Ok(text) = source::decode(&bytes)
            && let Ok(parsed) = source::parse_module(&text)
        {
            self.add(name, path, is_package, text, parsed);
        }
    }
}

fn entry_diagnostic(error: SyntaxError) -> Diagnostic {
    let location = Location {
        module: ModuleId(0),
        range: error.range,
    };
    Diagnostic {
        kind: error.kind,
        ..Diagnostic::error(location, error.message)
    }
}

/// Collects every name that a module's import statements could load.
struct Imports<'a> {
    module: &'a Module,
    names: Vec<String>,
}

impl<'a> StatementVisitor<'a> for Imports<'a> {
    fn visit_stmt(&mut self, statement: &'a Stmt) {
        match statement {
            Stmt::Import(import) => {
                let names = import.names.iter().map(|alias| alias.name.to_string());
                self.names.extend(names);
            }
            Stmt::ImportFrom(import) => {
                let name = import.module.as_deref();
                if let Some(base) = self.module.absolute_name(import.level, name) {
                    let submodules = import.names.iter().filter(|alias| &alias.name != "*");
                    self.names.push(base.clone());
                    self.names
                        .extend(submodules.map(|alias| format!("{base}.{}", alias.name)));
                }
            }
            _ => walk_stmt(self, statement),
        }
    }
}
