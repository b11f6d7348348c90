//! The command line. What a project can also set in `kiki.toml` is declared once, in [`Choices`].

use std::ffi::OsString;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use serde::Deserialize;

use crate::engine::{Accelerator, Domain, Mode, SolverChoice};
use crate::ir::PropertyKind;
use crate::report::Format;
use crate::scan::{FailOn, Share};

const EXIT_CODES: &str = "Exit code 0: the gate passes. 1: it fails. 2: kiki could not do its job.";

/// Proves or refutes the assertions of a C repository, for runs of any length
#[derive(Parser)]
#[command(name = "kiki", version, after_help = EXIT_CODES, args_override_self = true, disable_help_subcommand = true)]
#[command(args_conflicts_with_subcommands = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// Files and folders to scan [default: .]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub options: Arguments,
}

#[derive(Subcommand)]
pub enum Command {
    /// Join the JSON reports of all shards into the report and exit code of one run
    Merge {
        #[arg(value_name = "SHARD.json", required = true)]
        shards: Vec<PathBuf>,
        #[command(flatten)]
        options: Box<Arguments>,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    pub choices: Choices,
    /// The C preprocessor; a cross compiler also settles the target [default: cc]
    #[arg(long, value_name = "PROGRAM", help_heading = "Reading C")]
    pub cc: Option<OsString>,
    /// Fail only on what got worse since this JSON report
    #[arg(long, value_name = "REPORT.json", conflicts_with = "base", help_heading = "Gate")]
    pub baseline: Option<PathBuf>,
    /// Fail only on what got worse since this commit
    #[arg(long, value_name = "GIT_REF", help_heading = "Gate")]
    pub base: Option<String>,
    /// Keep results here, and reuse those whose code has not changed
    #[arg(long, value_name = "DIR", help_heading = "Budgets")]
    pub cache_dir: Option<PathBuf>,
    /// Verify one of N shares of the entries, for `kiki merge`
    #[arg(long, value_name = "I/N", help_heading = "Budgets")]
    pub shard: Option<Share>,
    #[command(flatten)]
    pub outputs: Outputs,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Outputs {
    /// What goes to standard output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Also write SARIF to this file
    #[arg(long, value_name = "FILE")]
    pub sarif: Option<PathBuf>,
    /// Also write JSON to this file
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Also write a Markdown summary to this file
    #[arg(long, value_name = "FILE")]
    pub summary: Option<PathBuf>,
    /// Write each violation as a C program into this folder
    #[arg(long, value_name = "DIR")]
    pub reproduce: Option<PathBuf>,
    /// List every property, however many there are
    #[arg(short, long)]
    pub verbose: bool,
    /// When to colour the text; `auto` heeds NO_COLOR
    #[arg(long, value_enum, value_name = "WHEN", default_value_t)]
    pub color: clap::ColorChoice,
}

/// None of these names a program to run or a file to write: `kiki.toml` may be a stranger's.
#[derive(Args, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Choices {
    #[arg(skip)]
    pub paths: Vec<PathBuf>,
    /// Start only at the functions that match; `--entry main` makes the program a closed one
    #[arg(long = "entry", value_name = "NAME", help_heading = "What to check")]
    #[serde(alias = "entry")]
    pub entries: Vec<String>,
    /// Also check these operations
    #[arg(long = "check", value_name = "KINDS", value_enum, value_delimiter = ',', help_heading = "What to check")]
    #[serde(alias = "check")]
    pub checks: Vec<Check>,
    /// Check this macro's first argument, even where the project defines it as nothing
    #[arg(long = "assert-macro", value_name = "NAME", help_heading = "What to check")]
    #[serde(alias = "assert-macro")]
    pub assert_macros: Vec<String>,
    /// Treat a call of this function as a failure
    #[arg(long = "error-function", value_name = "NAME", help_heading = "What to check")]
    #[serde(alias = "error-function")]
    pub error_functions: Vec<String>,
    /// Leave out the files and folders that match
    #[arg(long = "exclude", value_name = "GLOB", help_heading = "What to check")]
    #[serde(alias = "exclude")]
    pub excludes: Vec<String>,
    /// Take it that allocation always succeeds
    #[arg(long, help_heading = "What to check")]
    pub malloc_never_fails: bool,
    /// Look for headers here
    #[arg(short = 'I', value_name = "DIR", help_heading = "Reading C")]
    #[serde(alias = "include")]
    pub includes: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]", help_heading = "Reading C")]
    #[serde(alias = "define")]
    pub defines: Vec<String>,
    /// Take flags from this compile database [default: the one at the root or in a build folder]
    #[arg(long, value_name = "FILE", help_heading = "Reading C")]
    pub compile_commands: Option<PathBuf>,
    /// The width of `long` and of pointers [default: lp64]
    #[arg(long, value_enum, help_heading = "Reading C")]
    pub data_model: Option<DataModel>,
    /// The mildest verdict that fails the gate [default: violated]
    #[arg(long, value_enum, value_name = "LEVEL", help_heading = "Gate")]
    pub fail_on: Option<FailOn>,
    /// The time for each entry [default: 10]
    #[arg(long, value_name = "SECONDS", help_heading = "Budgets")]
    pub timeout: Option<Seconds>,
    /// The time for the whole run; what is left is unknown
    #[arg(long, value_name = "SECONDS", help_heading = "Budgets")]
    pub max_time: Option<Seconds>,
    /// The memory for the whole run; what needs more is unknown
    #[arg(long, value_name = "MIB", help_heading = "Budgets")]
    pub max_memory: Option<NonZeroU64>,
    /// Unwind loops no further than this
    #[arg(long, value_name = "N", help_heading = "Budgets")]
    pub max_k: Option<u32>,
    /// How many threads to use [default: one for each core]
    #[arg(short, long, value_name = "N", help_heading = "Budgets")]
    pub jobs: Option<NonZeroUsize>,
    /// The algorithm [default: auto]
    #[arg(long, value_enum, help_heading = "Search")]
    pub mode: Option<Mode>,
    /// The shape of loop invariants [default: auto]
    #[arg(long, value_enum, help_heading = "Search")]
    pub domain: Option<Domain>,
    /// The SAT solver [default: auto]
    #[arg(long, value_enum, help_heading = "Search")]
    pub solver: Option<SolverChoice>,
    /// Switch off parts of `auto`, to measure what they add
    #[arg(long, value_enum, value_delimiter = ',', hide = true)]
    #[serde(skip)]
    pub without: Vec<Accelerator>,
}

#[derive(Clone, Copy, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Check {
    Bounds,
    Pointer,
    Overflow,
    DivByZero,
    Shift,
    All,
}

impl Check {
    pub fn kinds(self) -> &'static [PropertyKind] {
        use PropertyKind::{Bounds, DivByZero, Overflow, Pointer, Shift};
        match self {
            Self::Bounds => &[Bounds],
            Self::Pointer => &[Pointer],
            Self::Overflow => &[Overflow],
            Self::DivByZero => &[DivByZero],
            Self::Shift => &[Shift],
            Self::All => &[Bounds, Pointer, Overflow, DivByZero, Shift],
        }
    }
}

#[derive(Clone, Copy, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DataModel {
    Lp64,
    Ilp32,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub struct Seconds(pub Duration);

impl TryFrom<f64> for Seconds {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Self, Self::Error> {
        let duration = Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds > 0.0);
        duration.map(Self).ok_or("expected a number of seconds above 0")
    }
}

impl FromStr for Seconds {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse().unwrap_or(f64::NAN).try_into()
    }
}
