//! From a command line to an exit code: options and configuration in, reports out.

mod arguments;
mod config;
mod memory;
mod output;
mod watch;

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use arguments::{Arguments, Cli, Command};
use clap::{CommandFactory, Parser};

use crate::frontend::Compiler;
use crate::report::Report;
use crate::report::model::{NamedReport, Notice};
use crate::scan::{self, Cache, Control, Fatal, Project, Scan, Scanned, Workers};

#[derive(Clone, Copy)]
enum Exit {
    Pass = 0,
    Fail = 1,
    Trouble = 2,
}

pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    scan::capture_panics();
    output::survive_file_size_limits();
    let exit = match Cli::try_parse_from(arguments) {
        Ok(cli) => {
            let bug = |panic| Err(Fatal(format!("kiki has a bug: {panic}; please report it")));
            scan::contain(|| dispatch(cli)).unwrap_or_else(bug).inspect_err(output::complain).unwrap_or(Exit::Trouble)
        }
        Err(message) => {
            message.print().ok();
            if message.use_stderr() { Exit::Trouble } else { Exit::Pass }
        }
    };
    ExitCode::from(exit as u8)
}

fn dispatch(Cli { command, paths, options }: Cli) -> Result<Exit, Fatal> {
    match command {
        None => Invocation::new(paths, options)?.scan(),
        Some(Command::Merge { shards, options }) => Invocation::new(Vec::new(), *options)?.merge(&shards),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "kiki", &mut script);
            output::print(&script).map(|()| Exit::Pass)
        }
    }
}

struct Invocation {
    project: Project,
    /// With `kiki.toml` laid under them.
    arguments: Arguments,
}

impl Invocation {
    fn new(paths: Vec<PathBuf>, mut arguments: Arguments) -> Result<Self, Fatal> {
        let here =
            std::env::current_dir().map_err(|error| Fatal(format!("no working directory: {error}; change to one")))?;
        let project = Project::around(&paths, &here);
        arguments.choices.paths = paths;
        arguments.choices = config::resolve(&project, arguments.choices, &here)?;
        arguments.outputs.check()?;
        Ok(Self { project, arguments })
    }

    fn scan(&self) -> Result<Exit, Fatal> {
        let (mut scanned, baseline) = self.with_scan(|scan| {
            let baseline = self.baseline(scan)?;
            Ok((scan.run(baseline.as_ref().map(|baseline| &*baseline.report))?, baseline))
        })?;
        if let Some(shard) = scanned.report.shard.as_mut().filter(|shard| shard.index == 1) {
            shard.baseline.clone_from(&baseline);
        }
        self.conclude(scanned.report, baseline, scanned.fatal)
    }

    /// The shards' own baseline comes first, since it was scanned with their options.
    fn merge(&self, files: &[PathBuf]) -> Result<Exit, Fatal> {
        let read = |file: &PathBuf| Ok((file.display().to_string(), scan::read_report(file)?));
        let Scanned { mut report, fatal } = scan::merge(files.iter().map(read).collect::<Result<_, Fatal>>()?)?;
        let baseline = match report.shard.take().and_then(|shard| shard.baseline) {
            _ if self.arguments.baseline.is_some() => self.baseline_file()?,
            None if self.arguments.base.is_some() => self.with_scan(|scan| self.baseline(scan))?,
            theirs => theirs,
        };
        self.conclude(report, baseline, fatal)
    }

    fn with_scan<T: Send>(&self, work: impl FnOnce(&Scan) -> Result<T, Fatal> + Send) -> Result<T, Fatal> {
        let Self { project, arguments } = self;
        let control = &Arc::new(Control::new(arguments.choices.max_time.map(|seconds| seconds.0)));
        watch::watched(control, arguments.choices.max_memory, || {
            let program = arguments.cc.as_deref().unwrap_or(OsStr::new("cc"));
            let compiler = &Compiler::find(program).map_err(|error| Fatal(error.to_string()))?;
            let request = &config::request(project, arguments, compiler)?;
            let cache = arguments.cache_dir.as_deref().map(Cache::open).transpose()?;
            let workers = &Workers::new(arguments.choices.jobs);
            work(&Scan { project, request, compiler, cache: cache.as_ref(), control, workers })
        })
    }

    fn baseline(&self, scan: &Scan) -> Result<Option<NamedReport>, Fatal> {
        let Some(reference) = &self.arguments.base else { return self.baseline_file() };
        Ok(Some(NamedReport { name: reference.clone(), report: Box::new(scan.base(reference)?) }))
    }

    fn baseline_file(&self) -> Result<Option<NamedReport>, Fatal> {
        let Some(path) = &self.arguments.baseline else { return Ok(None) };
        let (name, report) = (path.display().to_string(), Box::new(scan::read_report(path)?));
        if report.shard.is_some() || report.notices.contains(&Notice::Interrupted) {
            return Err(Fatal(format!(
                "{name}: a shard or an interrupted run is no baseline; use the report of a whole scan"
            )));
        }
        Ok(Some(NamedReport { name, report }))
    }

    /// The reports are written even when the scan could not do its job.
    fn conclude(&self, mut report: Report, baseline: Option<NamedReport>, fatal: Option<Fatal>) -> Result<Exit, Fatal> {
        let baseline = baseline.as_ref().map(|baseline| (baseline.name.as_str(), &*baseline.report));
        if let Some((_, base)) = baseline.filter(|_| self.arguments.base.is_some()) {
            report.notices.extend(base.notices.iter().cloned());
        }
        scan::judge(&mut report, baseline, self.arguments.choices.fail_on.unwrap_or_default());
        report.passed &= fatal.is_none();
        self.arguments.outputs.write(&report)?;
        match fatal {
            _ if report.notices.contains(&Notice::Interrupted) => Ok(Exit::Trouble),
            Some(fatal) => Err(fatal),
            None if report.passed => Ok(Exit::Pass),
            None => Ok(Exit::Fail),
        }
    }
}
