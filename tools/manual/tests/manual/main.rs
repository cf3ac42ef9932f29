//! The manual stays true. Each check has a twin that shows it failing.

mod checkout;
mod dependencies;
mod links;
mod readme;
mod references;
