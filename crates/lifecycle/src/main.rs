fn main() -> std::process::ExitCode {
    cnb_lifecycle::main(&std::env::args_os().collect::<Vec<_>>())
}
