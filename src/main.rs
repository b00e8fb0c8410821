//! The `zraster` binary.

fn main() -> std::process::ExitCode {
    zraster::cli::main(std::env::args_os()).into()
}
