//! `sys.path`, and which files are the project's own and which are installed.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use retic_object::vm;
use retic_types::LoadOptions;
use rustpython_vm::builtins::PyList;
use rustpython_vm::function::FsPath;
use rustpython_vm::{PyObjectRef, PyResult, TryFromObject};

use crate::{CheckMode, host};

/// What CPython has loaded before any program starts, so that no file can take its place.
const PRELOADED: &str = "_collections_abc _sitebuiltins _thread abc codecs encodings genericpath \
                         io os posixpath runpy site stat zipimport";

thread_local! {
    /// The folders that were on `sys.path` at the start, and whether each is the project's.
    static FOLDERS: RefCell<Vec<(PathBuf, bool)>> = const { RefCell::new(Vec::new()) };
}

pub(crate) fn to_python(path: impl AsRef<OsStr>) -> PyObjectRef {
    vm().fsdecode(path.as_ref()).into()
}

pub(crate) fn from_python(path: PyObjectRef) -> PyResult<PathBuf> {
    FsPath::try_from_object(vm(), path)?.to_path_buf(vm())
}

/// The empty path stands for the current folder.
pub(crate) fn absolute(path: &Path) -> PathBuf {
    let full = std::path::absolute(Path::new(".").join(path));
    full.as_deref().unwrap_or(path).components().collect()
}

/// The folder of a script, with links resolved.
pub(crate) fn folder_of(script: &Path) -> PathBuf {
    let script = script.canonicalize().unwrap_or_else(|_| absolute(script));
    script.parent().map(Path::to_owned).unwrap_or_default()
}

/// The entry of `sys.path` that stands for the standard library, which is inside the binary.
pub(crate) fn standard_library() -> PathBuf {
    Path::new(&vm().state.config.paths.base_prefix).join("lib/retic-vm/stdlib")
}

pub(crate) fn sorted_entries(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let entries = folder.read_dir()?.map(|entry| Ok(entry?.path()));
    let mut entries = entries.collect::<std::io::Result<Vec<_>>>()?;
    entries.sort();
    Ok(entries)
}

/// Makes `sys.path`, all but the entry that depends on what is run.
pub(crate) fn set_up_path() -> PyResult<()> {
    let (vm, config) = (vm(), host::config());
    let mut folders: Vec<_> = config
        .search_paths
        .iter()
        .map(|path| absolute(path))
        .collect();
    folders.push(standard_library());
    let paths = &vm.state.config.paths;
    let own_environment = (paths.prefix != paths.base_prefix).then(|| PathBuf::from(&paths.prefix));
    let mut statements = Vec::new();
    if let Some(environment) = own_environment
        .as_ref()
        .or(config.virtual_environment.as_ref())
    {
        for name in ["prefix", "exec_prefix"] {
            vm.sys_module.set_attr(name, to_python(environment), vm)?;
        }
        // Pure Python packages work whichever version of Python has made the environment.
        for version in sorted_entries(&absolute(environment).join("lib")).unwrap_or_default() {
            add_site_folder(version.join("site-packages"), &mut folders, &mut statements);
        }
    }
    let entries = vm.ctx.new_list(folders.iter().map(to_python).collect());
    vm.sys_module.set_attr("path", entries, vm)?;
    FOLDERS.set(folders.into_iter().map(|folder| (folder, false)).collect());
    for (file, statement) in statements {
        host::call_bootstrap("run_path_statement", (to_python(file), statement))?;
    }
    Ok(())
}

/// Adds a folder of installed packages, and what its `.pth` files list.
fn add_site_folder(
    site: PathBuf,
    folders: &mut Vec<PathBuf>,
    statements: &mut Vec<(PathBuf, String)>,
) {
    let Ok(entries) = sorted_entries(&site) else {
        return;
    };
    folders.push(site.clone());
    for file in entries
        .iter()
        .filter(|file| file.extension() == Some("pth".as_ref()))
    {
        let text = std::fs::read_to_string(file).unwrap_or_default();
        for line in text
            .trim_start_matches('\u{feff}')
            .lines()
            .map(str::trim_end)
        {
            let folder = site.join(line);
            if line.starts_with("import ") || line.starts_with("import\t") {
                statements.push((file.clone(), line.to_owned()));
            } else if !line.starts_with('#') && folder.exists() && !folders.contains(&folder) {
                folders.push(folder);
            }
        }
    }
}

/// Names the project's folder. Another folder on the path joins it if it holds it or is a `src`.
pub(crate) fn set_root(root: &Path) {
    let root = absolute(root);
    FOLDERS.with_borrow_mut(|folders| {
        for (folder, is_project) in folders.iter_mut() {
            *is_project |= root.starts_with(&folder) || folder.ends_with("src");
        }
        folders.push((root, true));
    });
}

/// As [`set_root`], and puts the folder first on `sys.path`.
pub(crate) fn enter_root(root: &Path) -> PyResult<()> {
    set_root(root);
    vm().insert_sys_path(to_python(root))
}

pub(crate) fn holds_installed_packages(name: &OsStr) -> bool {
    name == "site-packages" || name == "dist-packages"
}

/// The nearest known folder decides. What a program finds by itself is its own, unless installed.
fn is_project(path: &Path) -> bool {
    FOLDERS.with_borrow(|folders| {
        let known = folders.iter().filter_map(|(folder, is_project)| {
            Some((path.strip_prefix(folder).ok()?, *is_project))
        });
        let (rest, is_project) = known
            .min_by_key(|(rest, is_project)| (rest.iter().count(), !is_project))
            .unwrap_or((path, true));
        is_project && !rest.iter().any(holds_installed_packages)
    })
}

/// Whether the annotations of the module with this name and file are enforced.
pub(crate) fn is_enforced(name: &str, path: &Path) -> bool {
    let top = |name: &str| name.split('.').next().map(|top| top.replace('-', "_"));
    let packages = &host::config().check_packages;
    (is_project(&absolute(path)) || packages.iter().any(|package| top(package) == top(name)))
        && !host::enforcement().excludes(name, &absolute(path))
}

/// What `sys.path` holds now.
pub(crate) fn search_path() -> Vec<PathBuf> {
    let path = vm().sys_module.get_attr("path", vm()).ok();
    let entries = path.and_then(|path| Some(path.downcast_ref::<PyList>()?.borrow_vec().to_vec()));
    let entries = entries
        .into_iter()
        .flatten()
        .filter_map(|entry| from_python(entry).ok());
    entries.map(|entry| absolute(&entry)).collect()
}

fn before_standard_library(folders: &[PathBuf]) -> &[PathBuf] {
    let library = standard_library();
    &folders[..folders
        .iter()
        .position(|folder| *folder == library)
        .unwrap_or(0)]
}

fn hides(folders: &[PathBuf], name: &str) -> bool {
    let has = |folder: &PathBuf| {
        folder.join(format!("{name}.py")).is_file()
            || folder.join(name).join("__init__.py").is_file()
    };
    !PRELOADED.split(' ').any(|preloaded| preloaded == name) && folders.iter().any(has)
}

/// Whether a file early on the path takes the place of a top-level standard module, as in CPython.
pub(crate) fn is_shadowed(name: &str) -> bool {
    hides(before_standard_library(&search_path()), name)
}

/// How the front end finds the modules that an import would find in these folders.
pub(crate) fn load_options(folders: Vec<PathBuf>) -> LoadOptions {
    let early = before_standard_library(&folders);
    // One listing of each folder costs less than a look for every standard name.
    let listed = early
        .iter()
        .flat_map(|folder| folder.read_dir().into_iter().flatten().flatten());
    let stems = listed.filter_map(|entry| Some(entry.path().file_stem()?.to_str()?.to_owned()));
    let state = &vm().state;
    let shadowed: Vec<_> = stems
        .filter(|stem| state.frozen.contains_key(stem.as_str()) && hides(early, stem))
        .collect();
    let frozen = state
        .frozen
        .keys()
        .filter(|name| !shadowed.iter().any(|stem| stem == *name));
    let standard = frozen
        .chain(state.module_defs.keys())
        .filter(|name| !name.contains('.'));
    let (roots, search_paths) = folders.into_iter().partition(|folder| is_project(folder));
    LoadOptions {
        roots,
        search_paths,
        check_packages: host::config().check_packages.clone(),
        standard_modules: standard.map(|name| name.to_string()).collect(),
        // Without its checks a program has other flows of values, so it is analysed as it will run.
        insert_checks: host::config().checks != CheckMode::Off,
        is_excluded: |name, path| host::enforcement().excludes(name, path),
        first_site: crate::loader::next_site(),
        strict: host::enforcement().strict,
        trust_type_ignore: host::enforcement().trust_type_ignore,
        ..LoadOptions::default()
    }
}
