# `make help` lists the targets: it prints the lines that start with ##.

TOOLS := --locked --manifest-path tools/Cargo.toml
LAUNCHER_BUILT := target/release/launcher
FUZZ_SECONDS ?= 600

# Recipes read these from the environment, so that any path stays one word of plain text.
override GO := $(value GO)
override RS := $(value RS)
export GO RS FUZZ_SECONDS

.PHONY: build test lint bench bench-image fuzz help

## build         the launcher, at target/release/launcher
build:
	cargo build --release --locked --target-dir target

## test          every test; one that lacks a tool or a privilege says SKIPPED
test: build
	cargo test --locked
	cargo test $(TOOLS) --workspace --no-fail-fast

## lint          rustfmt, Clippy and ShellCheck
lint:
	.ci/lint

## bench         start-up cost; GO=PATH and RS=PATH add peers, BENCH_FLAGS='-w java --cold' adds flags
bench: build
	cargo run $(TOOLS) --release -p bench -- \
	  ours=$(LAUNCHER_BUILT) $${GO:+"go=$$GO"} $${RS:+"launcher-rs=$$RS"} $(BENCH_FLAGS)

## bench-image   time and memory of cnb-image
bench-image:
	cargo bench $(TOOLS) -p cnb-image

## fuzz          each fuzz target for FUZZ_SECONDS (600); needs cargo-fuzz
fuzz:
	tools/fuzz/run "$$FUZZ_SECONDS"

## help          this list
help:
	@sed -n 's/^## //p' Makefile
