//! The cache of compiled modules on disk.
//!
//! An entry is named by a hash of all that decides its content: the build of the VM, the options
//! and the source. So none is ever stale, and two processes that write one write the same bytes.
//! It starts with that hash and a checksum, so one that is damaged or misplaced counts as absent.
//! Nothing here fails: without the cache a module is compiled.

use std::cell::Cell;
use std::fs::{self, DirBuilder, File, Metadata};
use std::io::{Read, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

const KEY_SIZE: usize = 20;
const HEADER_SIZE: usize = KEY_SIZE + size_of::<u32>();
/// The most bytes that trimming leaves.
const LIMIT: u64 = 256 << 20;
/// A process trims before its first entry, and again when it has written this much.
const TRIM_PERIOD: u64 = LIMIT / 16;

thread_local! {
    static CACHE: Option<Cache> = Cache::open();
}

struct Cache {
    folder: PathBuf,
    /// The hash so far, of what tells this build from others.
    build: blake2b_simd::State,
    is_writable: Cell<bool>,
    until_trim: Cell<u64>,
}

/// The place of one module's code.
pub(crate) struct Entry {
    key: blake2b_simd::Hash,
    path: PathBuf,
}

/// Entries are run as code, so nobody else may be able to write them.
fn is_private(file: &Metadata) -> bool {
    // SAFETY: the call has no requirements.
    file.uid() == unsafe { libc::geteuid() } && file.mode() & 0o022 == 0
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut sum = flate2::Crc::new();
    sum.update(bytes);
    sum.sum().to_le_bytes()
}

/// Whether a file is an entry, or one that is half written. The folder may hold the user's own.
fn is_entry(path: &Path) -> bool {
    let stem = path.file_stem().unwrap_or_default().as_encoded_bytes();
    stem.len() == 2 * KEY_SIZE
        && stem.iter().all(u8::is_ascii_hexdigit)
        && (path.extension()).is_some_and(|it| it.as_encoded_bytes().starts_with(b"retic"))
}

/// The folder, and whether new code is added to it.
static PLACE: std::sync::OnceLock<(PathBuf, bool)> = std::sync::OnceLock::new();

/// Turns the cache on. This must come before the VM starts.
pub(crate) fn place(folder: PathBuf, is_writable: bool) {
    PLACE.set((folder, is_writable)).ok();
}

impl Cache {
    fn open() -> Option<Self> {
        let (folder, is_writable) = PLACE.get()?;
        let folder = std::path::absolute(folder).ok()?;
        if fs::metadata(&folder).is_ok_and(|folder| !is_private(&folder)) {
            return None;
        }
        // The link leads to the running program even if another build has taken its name.
        let program = fs::metadata("/proc/self/exe");
        let program = (program.or_else(|_| std::env::current_exe()?.metadata())).ok()?;
        let identity = [
            program.size() as i64,
            program.mtime(),
            program.mtime_nsec(),
            program.ino() as i64,
        ];
        let mut build = blake2b_simd::Params::new().hash_length(KEY_SIZE).to_state();
        build.update(identity.map(i64::to_le_bytes).as_flattened());
        Some(Self {
            folder,
            build,
            is_writable: Cell::new(*is_writable),
            until_trim: Cell::new(0),
        })
    }

    /// Removes the entries that have gone unused for longest, until the rest fit the limit.
    fn trim(&self) -> std::io::Result<()> {
        let paths = self.folder.read_dir()?.flatten().map(|file| file.path());
        let mut entries: Vec<_> = paths
            .filter(|path| is_entry(path))
            .filter_map(|path| Some((path.symlink_metadata().ok()?, path)))
            .collect();
        entries.sort_by_key(|(file, _)| std::cmp::Reverse(file.atime().max(file.mtime())));
        let mut total = 0;
        for (file, path) in entries {
            total += file.size();
            if total > LIMIT {
                // Another process may be trimming too.
                fs::remove_file(path).ok();
            }
        }
        Ok(())
    }

    fn write(&self, entry: &Entry, content: &[u8]) -> std::io::Result<()> {
        let size = content.len() as u64;
        if size > self.until_trim.get() {
            let mut builder = DirBuilder::new();
            builder.recursive(true).mode(0o700).create(&self.folder)?;
            self.trim()?;
            self.until_trim.set(TRIM_PERIOD);
        }
        self.until_trim.update(|left| left.saturating_sub(size));
        // A reader sees the whole of an entry or none of it.
        let draft = (entry.path).with_extension(format!("retic-{}", std::process::id()));
        let mut options = File::options();
        options.write(true).create_new(true).mode(0o600);
        let whole = [entry.key.as_bytes(), &checksum(content), content].concat();
        let written = options.open(&draft).and_then(|mut it| it.write_all(&whole));
        written
            .and_then(|()| fs::rename(&draft, &entry.path))
            .inspect_err(|_| drop(fs::remove_file(&draft)))
    }
}

impl Entry {
    /// The entry for a source at a level of optimisation, if there is a cache.
    pub fn of(text: &str, optimize: u8) -> Option<Self> {
        CACHE.with(|cache| {
            let cache = cache.as_ref()?;
            let mut hash = cache.build.clone();
            let key = hash.update(&[optimize]).update(text.as_bytes()).finalize();
            let path = cache.folder.join(format!("{}.retic", key.to_hex()));
            Some(Self { key, path })
        })
    }

    /// Gives what was written to `decode`, if it is there and whole.
    pub fn read<T>(&self, decode: impl FnOnce(&[u8]) -> Option<T>) -> Option<T> {
        let mut options = File::options();
        // Opening a pipe of this name would wait for ever.
        options.read(true).custom_flags(libc::O_NONBLOCK);
        let mut file = options.open(&self.path).ok()?;
        let details = file.metadata().ok()?;
        if !details.is_file() || !is_private(&details) || details.size() > TRIM_PERIOD * 2 {
            return None;
        }
        let mut bytes = vec![0; details.size() as usize];
        file.read_exact(&mut bytes).ok()?;
        let (header, content) = bytes.split_at_checked(HEADER_SIZE)?;
        let (key, sum) = header.split_at(KEY_SIZE);
        if key != self.key.as_bytes() || sum != checksum(content) {
            return None;
        }
        decode(content)
    }

    /// After one failure the process writes no more.
    pub fn write(&self, content: &[u8]) {
        CACHE.with(|cache| {
            if let Some(cache) = cache
                && cache.is_writable.get()
                && content.len() as u64 <= TRIM_PERIOD
            {
                cache.is_writable.set(cache.write(self, content).is_ok());
            }
        });
    }
}
