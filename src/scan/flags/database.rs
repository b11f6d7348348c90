//! Reads `compile_commands.json`. The programs that it names are never run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::frontend::read_data;
use crate::scan::project::{read_text, real};
use crate::scan::snapshot::Snapshot;
use crate::scan::{Fatal, Project, suggestion};

const FILE_NAME: &str = "compile_commands.json";
const KEYS: [&str; 5] = ["directory", "file", "command", "arguments", "output"];

/// Response files may name each other, and so themselves.
const MOST_RESPONSE_FILES: usize = 64;

/// By the real path of the source. Of a file that is listed twice, the first command counts.
#[derive(Clone, Debug, Default)]
pub struct Database(BTreeMap<PathBuf, Command>);

#[derive(Clone, Debug)]
pub struct Command {
    pub directory: PathBuf,
    pub arguments: Vec<String>,
}

#[derive(Deserialize)]
#[serde(try_from = "RawRecord")]
struct Record {
    file: PathBuf,
    command: Command,
}

#[derive(Deserialize)]
struct RawRecord {
    directory: Option<PathBuf>,
    file: Option<PathBuf>,
    command: Option<String>,
    arguments: Option<Vec<String>>,
    /// Build systems add keys of their own, so these matter only when a needed one is missing.
    #[serde(flatten)]
    others: BTreeMap<String, serde::de::IgnoredAny>,
}

impl TryFrom<RawRecord> for Record {
    type Error = String;

    fn try_from(raw: RawRecord) -> Result<Self, String> {
        let missing = |key: &str| {
            let mut strangers = raw.others.keys().filter(|other| !KEYS.contains(&other.as_str()));
            let misspelt = strangers.find_map(|it| Some(format!("unknown key `{it}` ({})", suggestion(it, KEYS)?)));
            misspelt.unwrap_or_else(|| format!("a command has no `{key}`"))
        };
        let arguments = match (raw.arguments, raw.command) {
            (Some(arguments), _) => arguments,
            (None, Some(command)) => shlex::split(&command).ok_or("a `command` has an unclosed quotation")?,
            (None, None) => return Err(missing("arguments` or `command")),
        };
        let directory = raw.directory.ok_or_else(|| missing("directory"))?;
        Ok(Self { file: raw.file.ok_or_else(|| missing("file"))?, command: Command { directory, arguments } })
    }
}

impl Database {
    /// The one at the root, else in a build folder or in one of its configurations.
    pub fn find(project: &Project) -> Option<PathBuf> {
        let folders = |parent: &Path, accept: fn(&str) -> bool| {
            let entries = parent.read_dir().into_iter().flatten().flatten();
            let mut paths: Vec<_> =
                entries.filter(|it| accept(&it.file_name().to_string_lossy())).map(|it| it.path()).collect();
            paths.sort();
            paths
        };
        let builds = folders(&project.root, |name| (name.contains("build") && !name.ends_with(".c")) || name == "out");
        let configurations = builds.iter().flat_map(|build| folders(build, |_| true));
        let places = [&project.root].into_iter().chain(&builds).cloned().chain(configurations);
        places.map(|place| place.join(FILE_NAME)).find(|path| path.is_file())
    }

    pub fn read(project: &Project, path: &Path) -> Result<Self, Fatal> {
        let path = if path.is_dir() { path.join(FILE_NAME) } else { path.to_owned() };
        let name = project.name(&path);
        let text = read_data(&path).map_err(|cause| Fatal(format!("{name}: {cause}; check --compile-commands")))?;
        let records: Vec<Record> = serde_json::from_str(&text).map_err(|error| {
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
            Fatal(format!("{name}:{}: {cause}; generate the compile database again", error.line()))
        })?;
        let mut commands = BTreeMap::new();
        for Record { file, command } in records {
            let directory = real(&path.with_file_name("").join(command.directory));
            let arguments = expand_response_files(command.arguments, &directory)
                .map_err(|cause| Fatal(format!("{name}: {cause}; run the build's configure step again")))?;
            commands.entry(real(&directory.join(file))).or_insert(Command { directory, arguments });
        }
        Ok(Self(commands))
    }

    pub fn command(&self, source: &Path) -> Option<&Command> {
        self.0.get(source)
    }

    /// For the copy's sources. The commands still speak of the work tree, where their relative paths make sense.
    pub fn moved(&self, snapshot: &Snapshot) -> Self {
        Self(self.0.iter().map(|(source, command)| (snapshot.relocate(source), command.clone())).collect())
    }
}

fn expand_response_files(mut pending: Vec<String>, directory: &Path) -> Result<Vec<String>, String> {
    let (mut arguments, mut files_read) = (Vec::new(), 0);
    pending.reverse();
    while let Some(argument) = pending.pop() {
        let Some(file) = argument.strip_prefix('@') else {
            arguments.push(argument);
            continue;
        };
        files_read += 1;
        if files_read > MOST_RESPONSE_FILES {
            return Err(format!("the response file {file} leads to more than {MOST_RESPONSE_FILES} others"));
        }
        let words = read_text(&directory.join(file)).and_then(|text| shlex::split(&text.replace('\r', " ")));
        pending.extend(words.ok_or_else(|| format!("the response file {file} cannot be read"))?.into_iter().rev());
    }
    Ok(arguments)
}
