//! Stoa's command line, and the wiring of its daemon. No rules live here.

mod admin_token;
mod allocator;
mod check;
mod cli;
mod client;
mod daemon;
mod demo;
mod logging;
mod mail;
mod node;
mod output;
mod restore;

use std::process::ExitCode;

use anyhow::Context;
use clap::{CommandFactory, Parser};

use crate::cli::{Cli, Command};
use crate::output::say;

/// Exit code 1 is a refusal or a failure, and 2 is clap's for wrong usage.
const DAEMON_UNREACHABLE: u8 = 3;

fn run(command: Command) -> anyhow::Result<ExitCode> {
    if matches!(command, Command::Serve(_) | Command::Demo(_)) {
        allocator::return_memory_promptly();
    }
    match command {
        Command::Serve(options) => daemon::serve(&options)?,
        Command::Demo(options) => demo::run(&options)?,
        Command::Check(options) => return check::run(&options),
        Command::Config(options) => say!("{}", options.settings()?.to_toml()?.trim_end()),
        Command::Client(command) => return command.run(),
        Command::Mail(command) => command.run()?,
        Command::Restore(options) => options.run()?,
        Command::Man { folder } => std::fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(Cli::command(), &folder))
            .with_context(|| format!("the man pages cannot be written to {}", folder.display()))?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "stoa", &mut script);
            say!("{}", String::from_utf8_lossy(&script));
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    run(Cli::parse().command).unwrap_or_else(|error| {
        output::print_error(format_args!("{error:#}"));
        if error.is::<client::Unreachable>() { DAEMON_UNREACHABLE.into() } else { ExitCode::FAILURE }
    })
}
