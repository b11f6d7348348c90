//! Finds the repository's own include folders for a file, by following its `#include` lines.
//!
//! Of several headers with one name the nearest wins. A system header is never shadowed: its name is not looked for,
//! and a folder that holds such a name is searched only where the system's headers still come first.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use walkdir::WalkDir;

use crate::frontend::{Include, included};
use crate::scan::control::lock;
use crate::scan::project::{read_text, real, shared_depth};
use crate::scan::{Project, Request};

/// Those of ISO C and POSIX, and kiki's own, wherever this machine keeps them.
const STANDARD_HEADERS: &str = "assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal \
    stdalign stdarg stdatomic stdbit stdbool stdckdint stddef stdint stdio stdlib stdnoreturn string tgmath threads time \
    uchar wchar wctype alloca dirent dlfcn fcntl getopt malloc memory netdb poll pthread sched semaphore strings syslog \
    termios unistd kiki";

/// The search gives up here, in case the root is a home folder or the whole disk.
const MOST_ENTRIES: usize = 500_000;

struct Directive {
    name: String,
    is_quoted: bool,
}

pub struct HeaderSearch<'a> {
    project: &'a Project,
    request: &'a Request,
    /// Every file by its last component. Made only when some header is not where the compiler would look.
    index: OnceLock<FxHashMap<OsString, Vec<PathBuf>>>,
    directives: Mutex<FxHashMap<PathBuf, Arc<[Directive]>>>,
    shadowing: Mutex<FxHashMap<PathBuf, bool>>,
}

impl<'a> HeaderSearch<'a> {
    pub fn new(project: &'a Project, request: &'a Request) -> Self {
        Self { project, request, index: OnceLock::new(), directives: Mutex::default(), shadowing: Mutex::default() }
    }

    /// Nearest first.
    pub fn folders_for(&self, source: &Path) -> Vec<Include> {
        let mut folders = BTreeSet::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![source.to_owned()];
        while let Some(file) = pending.pop() {
            for directive in self.directives(&file).iter() {
                let header = self.find_as_is(&file, directive).or_else(|| {
                    let folder = self.find_folder(source, directive)?;
                    folders.insert((distance(source, folder), folder, directive.is_quoted));
                    Some(folder.join(&directive.name))
                });
                pending.extend(header.map(|header| real(&header)).filter(|header| seen.insert(header.clone())));
            }
        }
        let include = |(_, folder, is_quoted): (_, &Path, bool)| match (self.shadows(folder), is_quoted) {
            (false, _) => Include::Directory(folder.to_owned()),
            (true, true) => Include::Quote(folder.to_owned()),
            (true, false) => Include::After(folder.to_owned()),
        };
        let mut includes: Vec<_> = folders.into_iter().map(include).collect();
        includes.dedup();
        includes
    }

    /// Beside the file that includes it, or in a folder that the user named.
    fn find_as_is(&self, includer: &Path, directive: &Directive) -> Option<PathBuf> {
        let chosen = self.request.options.flags.includes.iter().filter_map(|include| match include {
            Include::Directory(folder) => Some(folder.as_path()),
            _ => None,
        });
        let folders = includer.parent().filter(|_| directive.is_quoted).into_iter().chain(chosen);
        folders.map(|folder| folder.join(&directive.name)).find(|header| header.is_file())
    }

    fn find_folder(&self, source: &Path, directive: &Directive) -> Option<&Path> {
        if is_standard(&directive.name) || (!directive.is_quoted && is_installed(&directive.name)) {
            return None;
        }
        let name = Path::new(&directive.name);
        let headers = self.index().get(name.file_name()?)?.iter().filter(|header| header.ends_with(name));
        let folders = headers.filter_map(|header| header.ancestors().nth(name.components().count()));
        folders.min_by_key(|folder| (distance(source, folder), *folder))
    }

    fn directives(&self, file: &Path) -> Arc<[Directive]> {
        if let Some(known) = lock(&self.directives).get(file) {
            return Arc::clone(known);
        }
        let directives: Arc<[_]> = read_text(file).unwrap_or_default().lines().filter_map(directive).collect();
        lock(&self.directives).insert(file.to_owned(), Arc::clone(&directives));
        directives
    }

    /// Ignored files are in it, since generated headers usually are ignored.
    fn index(&self) -> &FxHashMap<OsString, Vec<PathBuf>> {
        self.index.get_or_init(|| {
            let place = |path: &PathBuf| match real(path) {
                path if path.starts_with(&self.project.root) => self.project.root.clone(),
                path if path.is_dir() => path,
                path => path.with_file_name(""),
            };
            let mut index: FxHashMap<_, Vec<_>> = FxHashMap::default();
            for place in self.request.paths.iter().map(place).collect::<BTreeSet<_>>() {
                let is_open = |entry: &walkdir::DirEntry| {
                    entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
                };
                let entries = WalkDir::new(place).into_iter().filter_entry(is_open).take(MOST_ENTRIES).flatten();
                for entry in entries.filter(|entry| !entry.file_type().is_dir()) {
                    index.entry(entry.file_name().to_owned()).or_default().push(entry.into_path());
                }
            }
            index
        })
    }

    /// Whether `folder` holds a header, or a folder of headers, that the system has too.
    fn shadows(&self, folder: &Path) -> bool {
        *lock(&self.shadowing).entry(folder.to_owned()).or_insert_with(|| {
            let mut names = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
            names.any(|name| name.to_str().is_some_and(|name| is_standard(name) || is_installed(name)))
        })
    }
}

/// Smaller is nearer: first by the common ancestor, then by the steps down from it.
fn distance(source: &Path, folder: &Path) -> (Reverse<usize>, usize) {
    (Reverse(shared_depth(source, folder)), folder.components().count())
}

fn directive(line: &str) -> Option<Directive> {
    included(line).map(|(name, is_quoted)| Directive { name: name.to_owned(), is_quoted })
}

fn is_standard(name: &str) -> bool {
    name.strip_suffix(".h").is_some_and(|stem| STANDARD_HEADERS.split(' ').any(|standard| standard == stem))
}

fn is_installed(name: &str) -> bool {
    let multiarch = format!("/usr/include/{}-linux-gnu", std::env::consts::ARCH);
    let sdk = "/Library/Developer/CommandLineTools/SDKs/MacOSX.sdk/usr/include";
    ["/usr/include", &multiarch, sdk].iter().any(|folder| Path::new(folder).join(name).exists())
}
