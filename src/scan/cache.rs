//! A folder of results, each under the digest of all that it depends on.
//!
//! An entry is written beside its place and renamed into it, so runs may share the folder and be killed at any time.
//! It starts with a checksum over its key and content; whatever does not match is a miss.

use std::fs::{self, File};
use std::hash::Hash;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Fatal;
use super::digest::{Digest, digest};

const LARGEST_BYTES: u64 = 256 << 20;
const EXTENSION: &str = "kiki";
const UNFINISHED: &str = "kiki-tmp";

pub struct Cache {
    folder: PathBuf,
    /// Of the running program, so that no build trusts another's results.
    build: Digest,
    has_grown: AtomicBool,
}

impl Cache {
    pub fn open(folder: &Path) -> Result<Self, Fatal> {
        let refuse = |error| Fatal(format!("{}: cannot use the cache: {error}; check --cache-dir", folder.display()));
        fs::create_dir_all(folder).map_err(refuse)?;
        let mut build = blake3::Hasher::new();
        build.update(env!("CARGO_PKG_VERSION").as_bytes());
        build.update_reader(std::env::current_exe().and_then(File::open).map_err(refuse)?).map_err(refuse)?;
        Ok(Self { folder: folder.to_owned(), build: build.finalize(), has_grown: AtomicBool::new(false) })
    }

    pub fn key(&self, dependencies: &impl Hash) -> Digest {
        digest(&(self.build, dependencies))
    }

    pub fn get<T: DeserializeOwned>(&self, key: Digest) -> Option<T> {
        let path = self.path(key);
        path.metadata().ok().filter(|file| file.is_file() && file.len() <= LARGEST_BYTES)?;
        let bytes = fs::read(&path).ok()?;
        let (stated, content) = bytes.split_first_chunk()?;
        let value = (checksum(key, content) == *stated).then(|| serde_json::from_slice(content).ok())??;
        // The least recently used go first. A folder that cannot be written still serves.
        File::open(path).and_then(|file| file.set_modified(SystemTime::now())).ok();
        Some(value)
    }

    /// A result that cannot be stored is merely computed again next time.
    pub fn put(&self, key: Digest, value: &impl Serialize) {
        let write = || -> io::Result<()> {
            let content = serde_json::to_vec(value)?;
            let mut file = tempfile::Builder::new().suffix(&format!(".{UNFINISHED}")).tempfile_in(&self.folder)?;
            file.write_all(&[checksum(key, &content).as_bytes().as_slice(), &content].concat())?;
            file.persist(self.path(key))?;
            Ok(())
        };
        self.has_grown.fetch_or(write().is_ok(), Relaxed);
    }

    pub fn trim(&self) {
        if self.has_grown.swap(false, Relaxed) {
            trim(&self.folder, LARGEST_BYTES);
        }
    }

    fn path(&self, key: Digest) -> PathBuf {
        self.folder.join(format!("{key}.{EXTENSION}"))
    }
}

fn checksum(key: Digest, content: &[u8]) -> Digest {
    blake3::keyed_hash(key.as_bytes(), content)
}

/// Keeps the most recently used entries that fit, and removes what killed runs left. Other files are not touched.
fn trim(folder: &Path, largest_bytes: u64) {
    const BLOCK_BYTES: u64 = 4096;
    const ABANDONED_AFTER: Duration = Duration::from_secs(3600);
    let mut entries = Vec::new();
    for file in folder.read_dir().into_iter().flatten().flatten() {
        let (path, Ok(metadata)) = (file.path(), file.metadata()) else { continue };
        let age = metadata.modified().ok().and_then(|time| time.elapsed().ok()).unwrap_or_default();
        match path.extension().and_then(|extension| extension.to_str()) {
            Some(EXTENSION) => entries.push((age, metadata.len().next_multiple_of(BLOCK_BYTES), path)),
            Some(UNFINISHED) if age > ABANDONED_AFTER => drop(fs::remove_file(path)),
            _ => {}
        }
    }
    entries.sort();
    let mut total = 0;
    for (_, bytes, path) in entries {
        total += bytes;
        if total > largest_bytes {
            fs::remove_file(path).ok();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn trimming_keeps_the_newest_entries_and_other_files() {
        let folder = tempfile::tempdir().unwrap();
        for (name, hours) in [("new.kiki", 1), ("old.kiki", 2), ("left.kiki-tmp", 3), ("notes.txt", 4)] {
            let mut file = File::create(folder.path().join(name)).unwrap();
            file.write_all(b"content").unwrap();
            file.set_modified(SystemTime::now() - Duration::from_secs(hours * 3600)).unwrap();
        }
        trim(folder.path(), 5000);
        let mut left: Vec<_> = folder.path().read_dir().unwrap().map(|file| file.unwrap().file_name()).collect();
        left.sort();
        assert_eq!(left, ["new.kiki", "notes.txt"]);
    }
}
