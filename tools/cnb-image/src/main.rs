fn main() -> std::process::ExitCode {
    cnb_image::cli::main(std::env::args_os().collect())
}
