//! The `kiki` command.

fn main() -> std::process::ExitCode {
    kiki::run(std::env::args_os())
}
