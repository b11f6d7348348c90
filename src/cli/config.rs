//! Lays the command line over `kiki.toml`, and makes a request of the two.

use std::path::{Path, PathBuf};
use std::time::Duration;

use super::arguments::{Arguments, Choices, DataModel};
use crate::engine::Settings;
use crate::frontend::{Compiler, Define, Flags, Include, Options, read_data};
use crate::ir::Target;
use crate::scan::{Database, Excludes, Fatal, Project, Request, suggestion};

const FILE_NAME: &str = "kiki.toml";
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

/// The project's choices with the user's on top. Every path in them is absolute.
pub fn resolve(project: &Project, user: Choices, working_directory: &Path) -> Result<Choices, Fatal> {
    let (user, file) = (anchored(user, working_directory), anchored(read(project)?, &project.root));
    Ok(Choices {
        paths: replace(replace(vec![working_directory.to_owned()], file.paths), user.paths),
        entries: replace(file.entries, user.entries),
        checks: replace(file.checks, user.checks),
        assert_macros: [file.assert_macros, user.assert_macros].concat(),
        error_functions: [file.error_functions, user.error_functions].concat(),
        excludes: [file.excludes, user.excludes].concat(),
        // The first folder that has a header wins, and the last definition of a macro.
        includes: [user.includes, file.includes].concat(),
        defines: [file.defines, user.defines].concat(),
        malloc_never_fails: user.malloc_never_fails || file.malloc_never_fails,
        compile_commands: user.compile_commands.or(file.compile_commands),
        data_model: user.data_model.or(file.data_model),
        fail_on: user.fail_on.or(file.fail_on),
        timeout: user.timeout.or(file.timeout),
        max_time: user.max_time.or(file.max_time),
        max_memory: user.max_memory.or(file.max_memory),
        max_k: user.max_k.or(file.max_k),
        jobs: user.jobs.or(file.jobs),
        mode: user.mode.or(file.mode),
        domain: user.domain.or(file.domain),
        solver: user.solver.or(file.solver),
        without: user.without,
    })
}

fn replace<T>(default: Vec<T>, chosen: Vec<T>) -> Vec<T> {
    if chosen.is_empty() { default } else { chosen }
}

fn anchored(mut choices: Choices, folder: &Path) -> Choices {
    let paths = choices.paths.iter_mut().chain(&mut choices.includes).chain(&mut choices.compile_commands);
    paths.for_each(|path: &mut PathBuf| *path = folder.join(&path));
    choices
}

fn read(project: &Project) -> Result<Choices, Fatal> {
    let path = project.root.join(FILE_NAME);
    if !path.exists() {
        return Ok(Choices::default());
    }
    let text = read_data(&path).map_err(|cause| Fatal(format!("{FILE_NAME}: {cause}; check the file")))?;
    toml::from_str(&text).map_err(|error: toml::de::Error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        Fatal(format!("{FILE_NAME}:{}: {}", before.matches('\n').count() + 1, explain(error.message())))
    })
}

/// Of an unknown key or value, serde quotes the stranger and then every valid spelling.
fn explain(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let Some(word) = quoted.next().filter(|_| message.starts_with("unknown ")) else {
        return format!("{}; correct it", message.trim_end());
    };
    let known: Vec<_> = quoted.collect();
    let what = if message.starts_with("unknown field") { "key" } else { "value" };
    let remedy = match word {
        "cc" | "sarif" | "json" | "summary" | "cache-dir" | "reproduce" => {
            format!("this file cannot name a program to run or a file to write, so give --{word} on the command line")
        }
        _ => suggestion(word, known.iter().copied()).unwrap_or_else(|| format!("use one of {}", known.join(", "))),
    };
    format!("unknown {what} `{word}`; {remedy}")
}

/// `arguments.choices` are resolved.
pub fn request(project: &Project, arguments: &Arguments, compiler: &Compiler) -> Result<Request, Fatal> {
    let choices = &arguments.choices;
    let mut target = match arguments.cc {
        Some(_) => compiler.target().map_err(|error| Fatal(error.to_string()))?,
        None => Target::LP64,
    };
    target.pointer_bits = match choices.data_model {
        Some(DataModel::Lp64) => 64,
        Some(DataModel::Ilp32) => 32,
        None => target.pointer_bits,
    };
    let mut checks: Vec<_> = choices.checks.iter().flat_map(|check| check.kinds()).copied().collect();
    checks.sort();
    checks.dedup();
    let flags = Flags {
        directory: project.root.clone(),
        includes: choices.includes.iter().cloned().map(Include::Directory).collect(),
        defines: choices.defines.iter().cloned().map(Define::Set).collect(),
        target,
        ..Flags::default()
    };
    let database = choices.compile_commands.clone().or_else(|| Database::find(project));
    let is_compared = arguments.base.is_some() || arguments.baseline.is_some();
    Ok(Request {
        paths: choices.paths.clone(),
        excludes: Excludes::new(&choices.excludes)?,
        database: database.map(|path| Database::read(project, &path)).transpose()?.unwrap_or_default(),
        options: Options {
            defined_elsewhere: Vec::new(),
            flags,
            assert_macros: choices.assert_macros.clone(),
            error_functions: choices.error_functions.clone(),
            checks,
            malloc_never_fails: choices.malloc_never_fails,
        },
        target_is_chosen: choices.data_model.is_some(),
        entries: choices.entries.clone(),
        settings: Settings {
            mode: choices.mode.unwrap_or_default(),
            domain: choices.domain.unwrap_or_default(),
            solver: choices.solver.unwrap_or_default(),
            max_k: choices.max_k,
            without: choices.without.clone(),
        },
        timeout: choices.timeout.map_or(DEFAULT_TIMEOUT, |seconds| seconds.0),
        share: arguments.shard,
        wants_recipes: arguments.outputs.reproduce.is_some(),
        wants_breaches: is_compared || arguments.shard.is_some() || arguments.outputs.json.is_some(),
        is_base: false,
    })
}
