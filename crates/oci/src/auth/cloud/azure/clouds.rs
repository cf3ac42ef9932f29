//! Azure's public cloud and its sovereign ones.

use crate::auth::cloud::call::endpoint;
use crate::auth::cloud::environment::Environment;
use crate::auth::cloud::files;
use crate::auth::credential::word;

const NAME: &str = "AZURE_ENVIRONMENT";
const FILE: &str = "AZURE_ENVIRONMENT_FILEPATH";
const AUTHORITY: &str = "AZURE_AUTHORITY_HOST";

struct Known {
    names: &'static [&'static str],
    registries: &'static str,
    authority: &'static str,
    resource: &'static str,
}

const KNOWN: [Known; 4] = [
    Known {
        names: &["azurepubliccloud", "azurecloud"],
        registries: ".azurecr.io",
        authority: "https://login.microsoftonline.com/",
        resource: "https://management.azure.com/",
    },
    Known {
        names: &["azurechinacloud"],
        registries: ".azurecr.cn",
        authority: "https://login.chinacloudapi.cn/",
        resource: "https://management.chinacloudapi.cn/",
    },
    Known {
        names: &["azureusgovernment", "azureusgovernmentcloud"],
        registries: ".azurecr.us",
        authority: "https://login.microsoftonline.us/",
        resource: "https://management.usgovcloudapi.net/",
    },
    Known {
        names: &["azuregermancloud"],
        registries: ".azurecr.de",
        authority: "https://login.microsoftonline.de/",
        resource: "https://management.microsoftazure.de/",
    },
];

#[derive(Clone)]
pub(super) struct Endpoints {
    /// Who issues tokens.
    pub(super) authority: String,
    /// What they are issued for: the resource manager, whose tokens a registry takes.
    pub(super) resource: String,
}

/// What the variables say, which goes before what a registry's name implies.
pub(super) struct Overrides {
    cloud: Option<Endpoints>,
    authority: Option<String>,
}

impl Endpoints {
    pub(super) fn of_registry(name: &str) -> Option<Self> {
        let is_within = |it: &Known| {
            name.strip_suffix(it.registries)
                .is_some_and(|it| !it.is_empty())
        };
        Self::known(is_within)
    }

    fn known(is_meant: impl Fn(&Known) -> bool) -> Option<Self> {
        KNOWN.iter().find(|it| is_meant(it)).map(|it| Self {
            authority: it.authority.to_owned(),
            resource: it.resource.to_owned(),
        })
    }

    fn named(name: &str, environment: &Environment) -> Result<Self, String> {
        if name != "azurestackcloud" {
            return Self::known(|it| it.names.contains(&name)).ok_or_else(|| {
                format!(
                    "{NAME} is not AzurePublicCloud, AzureChinaCloud, AzureUSGovernment, \
                     AzureGermanCloud or AzureStackCloud"
                )
            });
        }
        let path = environment.path(FILE);
        let path = path.ok_or_else(|| format!("AzureStackCloud needs {FILE}"))?;
        let document = files::read_json(&path)?;
        let field = |name| {
            let value = word(&document, name).map(str::to_owned);
            value.ok_or_else(|| format!("{}: no {name}", path.display()))
        };
        Ok(Self {
            authority: field("activeDirectoryEndpoint")?,
            resource: field("resourceManagerEndpoint")?,
        })
    }
}

impl Overrides {
    pub(super) fn read(environment: &Environment) -> Result<Self, String> {
        let name = environment.text(NAME).map(|it| it.to_ascii_lowercase());
        // Azure's SDKs for other languages take a bare host.
        let authority = environment.text(AUTHORITY).map(|it| {
            let scheme = if it.contains("://") { "" } else { "https://" };
            endpoint(AUTHORITY, &format!("{scheme}{it}")).map(|url| url.to_uri())
        });
        Ok(Self {
            cloud: (name.map(|name| Endpoints::named(&name, environment))).transpose()?,
            authority: authority.transpose()?,
        })
    }

    pub(super) fn over(&self, usual: Endpoints) -> Endpoints {
        let cloud = self.cloud.clone().unwrap_or(usual);
        Endpoints {
            authority: self.authority.clone().unwrap_or(cloud.authority),
            resource: cloud.resource,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_registrys_name_decides_the_cloud_unless_a_variable_does() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let stack =
            r#"{"activeDirectoryEndpoint": "https://a/", "resourceManagerEndpoint": "https://r/"}"#;
        std::fs::write(&file, stack).unwrap();
        let stack = format!("{NAME}=AzureStackCloud {FILE}={}", file.path().display());
        for (variables, registry, expected) in [
            (
                "",
                "a.azurecr.io",
                "login.microsoftonline.com management.azure.com",
            ),
            (
                "",
                "a.eastus.geo.azurecr.io",
                "login.microsoftonline.com management.azure.com",
            ),
            (
                "",
                "a.azurecr.cn",
                "login.chinacloudapi.cn management.chinacloudapi.cn",
            ),
            (
                "",
                "a.azurecr.us",
                "login.microsoftonline.us management.usgovcloudapi.net",
            ),
            (
                "AZURE_ENVIRONMENT=AZURECLOUD",
                "a.azurecr.us",
                "login.microsoftonline.com management.azure.com",
            ),
            (
                "AZURE_AUTHORITY_HOST=own.test",
                "a.azurecr.cn",
                "own.test management.chinacloudapi.cn",
            ),
            (&stack, "a.azurecr.io", "a r"),
        ] {
            let overrides = Overrides::read(&Environment::of(variables)).unwrap();
            let found = overrides.over(Endpoints::of_registry(registry).unwrap());
            let expected: Vec<_> = expected
                .split(' ')
                .map(|it| format!("https://{it}/"))
                .collect();
            assert_eq!(vec![found.authority, found.resource], expected);
        }
        assert!(Overrides::read(&Environment::of("AZURE_ENVIRONMENT=production")).is_err());
    }

    #[test]
    fn a_name_is_matched_whole() {
        for name in [
            "a.azurecr.io.example.org",
            "aazurecr.io",
            "azurecr.io",
            "a.azurecr.com",
        ] {
            assert!(Endpoints::of_registry(name).is_none(), "{name}");
        }
    }
}
