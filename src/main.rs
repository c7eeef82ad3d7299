//! The `inkquad` program.

fn main() -> std::process::ExitCode {
    inkquad::cli::main()
}
