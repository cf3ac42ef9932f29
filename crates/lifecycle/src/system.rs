//! Users, signals, descriptors, folders and the socket broker.

pub(crate) mod folder;
pub(crate) mod socket_broker;
pub(crate) mod sys;
pub(crate) mod user;
