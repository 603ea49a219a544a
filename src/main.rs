//! The `graincast` command.

#[global_allocator]
static ALLOCATOR: graincast::cli::Allocator = graincast::cli::Allocator;

fn main() -> std::process::ExitCode {
    graincast::cli::main()
}
