fn main() -> std::process::ExitCode {
    cnb_lifecycle::main()
}
