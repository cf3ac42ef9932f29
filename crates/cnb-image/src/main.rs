fn main() -> std::process::ExitCode {
    let arguments: Vec<_> = std::env::args_os().collect();
    cnb_image::cli::main(&arguments)
}
