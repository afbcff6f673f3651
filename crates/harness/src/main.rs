//! The `sbp-sweep` binary.

fn main() -> std::process::ExitCode {
    harness::run()
}
