//! The `frontseek` binary.

fn main() -> std::process::ExitCode {
    frontseek::main()
}
