//! The stand-in programs, which link no C library so that they add next to nothing to a timing.
//! `build.rs` compiles this once for each value of `stub`.
#![no_std]
#![no_main]

mod sys;

sys::entry_point!(run);

extern "C" fn run() -> ! {
    if cfg!(stub = "app") {
        sys::exit(42)
    } else if cfg!(stub = "helper") {
        sys::write(3, b"A=\"1\"\n");
        sys::exit(0)
    } else {
        sys::execve(c"app");
        sys::exit(1)
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    sys::exit(101)
}
