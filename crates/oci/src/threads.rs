//! Work side by side, within the CPU quota.
