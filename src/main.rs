//! The `launcher` program: the library, and what a C library would otherwise supply.

#![no_std]
#![no_main]

extern crate alloc;

#[path = "sys/runtime.rs"]
mod runtime;
