//! What a program tells this library about itself.

/// What a program calls its flags and variables. Messages name them as the cure for a failure.
#[derive(Clone, Copy, Debug, Default)]
pub struct Names {
    /// The variable that maps registries to `Authorization` headers. Helpers do not inherit it.
    pub auth_variable: Option<&'static str>,
    /// The variable that is read for the seconds to wait for a registry or a helper.
    pub timeout_variable: Option<&'static str>,
    /// How a user lists a registry as insecure.
    pub insecure_setting: Option<&'static str>,
    /// How a user names a file of certificate authorities.
    pub ca_setting: Option<&'static str>,
}

/// Whose rules apply where the well-known clients differ: on the order of the files of logins,
/// on `SSL_CERT_DIR`, and on the hosts for which plain HTTP is tried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Conventions {
    /// Those of Podman and skopeo.
    #[default]
    Containers,
    /// Those of go-containerregistry.
    Go,
}
