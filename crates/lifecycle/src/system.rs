//! Users, signals, descriptors and the socket broker.

pub(crate) mod socket_broker;
pub(crate) mod sys;
pub(crate) mod user;
