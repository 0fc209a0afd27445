//! How workers hand over their entries. A worker may be killed at any moment, as those of a pool are,
//! so each entry is a file that is written at once, with a count at its start that is mapped to memory.

use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::record::Entry;

const COUNT_BYTES: usize = size_of::<u64>();

/// How often an entry has occurred.
pub(super) enum Counter {
    Own(AtomicU64),
    Shared(&'static AtomicU64),
}

impl Default for Counter {
    fn default() -> Self {
        Self::own(1)
    }
}

impl Counter {
    pub fn own(count: u64) -> Self {
        Self::Own(count.into())
    }

    fn word(&self) -> &AtomicU64 {
        match self {
            Self::Own(word) => word,
            Self::Shared(word) => word,
        }
    }

    pub fn is_shared(&self) -> bool {
        matches!(self, Self::Shared(_))
    }

    pub fn get(&self) -> u64 {
        self.word().load(Relaxed)
    }

    pub fn increment(&self) {
        self.word().fetch_add(1, Relaxed);
    }
}

/// Writes an entry that has occurred once. No file stays open.
pub(super) fn write(folder: &Path, entry: &Entry) -> io::Result<Counter> {
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(&[&1_u64.to_ne_bytes()[..], &serde_json::to_vec(entry)?].concat())?;
    let (access, descriptor) = (libc::PROT_READ | libc::PROT_WRITE, file.as_raw_fd());
    // SAFETY: this maps the start of our own file at a fresh address, and touches no memory.
    let address = unsafe {
        let anywhere = std::ptr::null_mut();
        libc::mmap(
            anywhere,
            COUNT_BYTES,
            access,
            libc::MAP_SHARED,
            descriptor,
            0,
        )
    };
    if address == libc::MAP_FAILED {
        return Err(io::Error::last_os_error());
    }
    file.keep()?;
    // SAFETY: the mapping is aligned to a page and is never undone, and the file holds these bytes.
    Ok(Counter::Shared(unsafe {
        AtomicU64::from_ptr(address.cast())
    }))
}

/// Every entry with its count, but for one that is being written.
pub(super) fn read(folder: &Path) -> Vec<(Entry, u64)> {
    let read = |file: std::fs::DirEntry| {
        let bytes = std::fs::read(file.path()).ok()?;
        let (count, entry) = bytes.split_first_chunk::<COUNT_BYTES>()?;
        Some((
            serde_json::from_slice(entry).ok()?,
            u64::from_ne_bytes(*count),
        ))
    };
    let files = folder.read_dir().into_iter().flatten().flatten();
    files.filter_map(read).collect()
}
