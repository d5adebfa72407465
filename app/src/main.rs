//! The `blockscope` program: a window, or one of the subcommands.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
