//! Where logins come from.

pub(crate) mod cloud;
pub(crate) mod credential;
pub(crate) mod docker_config;
pub(crate) mod helper;
pub(crate) mod keychain;
