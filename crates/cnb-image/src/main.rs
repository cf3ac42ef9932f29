fn main() -> std::process::ExitCode {
    cnb_oci::sys::use_built_in_name_services();
    let arguments: Vec<_> = std::env::args_os().collect();
    cnb_image::cli::main(&arguments)
}
