//! Where Amazon's services are, in each partition, unless the settings say otherwise.

use std::sync::Arc;

use rustls::ClientConfig;

use super::host::is_region;
use super::profiles::Profiles;
use crate::auth::cloud::call::endpoint;
use crate::net::http::Url;
use crate::net::tls::tls_config;

/// How the names of a partition's regions start, its domain, and its domain for dual-stack.
const PARTITIONS: [(&str, &str, &str); 6] = [
    ("cn-", "amazonaws.com.cn", "api.amazonwebservices.com.cn"),
    ("eusc-", "amazonaws.eu", "api.amazonwebservices.eu"),
    ("us-iso-", "c2s.ic.gov", "api.aws.ic.gov"),
    ("us-isob-", "sc2s.sgov.gov", "api.aws.scloud"),
    ("eu-isoe-", "cloud.adc-e.uk", "api.cloud-aws.adc-e.uk"),
    ("us-isof-", "csp.hci.ic.gov", "api.aws.hci.ic.gov"),
];
const USUAL_PARTITION: (&str, &str, &str) = ("", "amazonaws.com", "api.aws");

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Service {
    Ecr,
    EcrPublic,
    Sts,
}

impl Service {
    /// As signatures and hosts have it.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Ecr => "ecr",
            Self::EcrPublic => "ecr-public",
            Self::Sts => "sts",
        }
    }
}

pub(super) struct Endpoints {
    /// The user's own, which matters only where the registry's name has none.
    pub(super) region: Option<String>,
    /// A bad one matters only if its service is needed.
    configured: Vec<(Service, Result<Url, String>)>,
    fips: Option<bool>,
    dual_stack: bool,
    tls: Option<Arc<ClientConfig>>,
}

impl Endpoints {
    pub(super) fn read(profiles: &Profiles) -> Result<Self, String> {
        let configured = |service: Service| {
            let id = service.name().replace('-', "_");
            let setting = profiles
                .variable(&format!("AWS_ENDPOINT_URL_{}", id.to_ascii_uppercase()))
                .or_else(|| profiles.variable("AWS_ENDPOINT_URL"))
                .or_else(|| profiles.service_key(&format!("{id}.endpoint_url")))
                .or_else(|| profiles.key("endpoint_url"))?;
            Some((service, endpoint(&setting.name, &setting.value)))
        };
        let are_ignored = profiles.switch("ignore_configured_endpoint_urls")? == Some(true);
        let services = [Service::Ecr, Service::EcrPublic, Service::Sts].into_iter();
        let region = (profiles.environment).any(&["AWS_REGION", "AWS_DEFAULT_REGION"]);
        let region = region.or_else(|| Some(profiles.key("region")?.value));
        let tls = profiles.setting("ca_bundle").map(|bundle| {
            tls_config(Some(bundle.value.as_ref()), None, true)
                .map_err(|error| format!("{}: {error}", bundle.name))
        });
        Ok(Self {
            region: region.filter(|it| is_region(it)),
            configured: (services.filter(|_| !are_ignored).filter_map(configured)).collect(),
            fips: profiles.switch("use_fips_endpoint")?,
            dual_stack: profiles.switch("use_dualstack_endpoint")? == Some(true),
            tls: tls.transpose()?,
        })
    }

    pub(super) fn tls(&self) -> Option<&Arc<ClientConfig>> {
        self.tls.as_ref()
    }

    /// `fips` counts unless a setting decides.
    pub(super) fn url(&self, service: Service, region: &str, fips: bool) -> Result<Url, String> {
        if let Some((_, url)) = self.configured.iter().find(|it| it.0 == service) {
            return url.clone();
        }
        let partition = PARTITIONS.into_iter().find(|it| region.starts_with(it.0));
        let (_, domain, dual_domain) = partition.unwrap_or(USUAL_PARTITION);
        let domain = if self.dual_stack { dual_domain } else { domain };
        let fips = self.fips.unwrap_or(fips);
        let (prefix, has_suffix) = match (service, self.dual_stack) {
            // In GovCloud the usual endpoint is the validated one.
            (Service::Sts, false) => ("", fips && !region.starts_with("us-gov-")),
            (Service::EcrPublic, true) if fips => ("api.", true),
            (_, true) => ("", fips),
            (_, false) => ("api.", fips),
        };
        let (name, suffix) = (service.name(), if has_suffix { "-fips" } else { "" });
        let url = format!("https://{prefix}{name}{suffix}.{region}.{domain}");
        endpoint("the region's endpoint", &url)
    }
}

#[cfg(test)]
mod tests {
    use super::Service::{Ecr, EcrPublic, Sts};
    use super::*;
    use crate::auth::cloud::environment::Environment;

    const FIPS: &str = "AWS_USE_FIPS_ENDPOINT=true";
    const DUAL: &str = "AWS_USE_DUALSTACK_ENDPOINT=TRUE";

    fn host(variables: &str, service: Service, region: &str, fips: bool) -> String {
        let environment = Environment::of(variables);
        let endpoints = Endpoints::read(&Profiles::read(&environment).unwrap());
        let url = endpoints.and_then(|it| it.url(service, region, fips));
        url.map_or_else(|problem| problem, |url| url.origin.host)
    }

    #[test]
    fn each_partition_has_the_endpoints_that_gos_sdk_gives_it() {
        let both = format!("{FIPS} {DUAL}");
        for (variables, service, expected) in [
            ("", Ecr, "api.ecr.eu-west-1.amazonaws.com"),
            ("", Ecr, "api.ecr.cn-north-1.amazonaws.com.cn"),
            ("", Ecr, "api.ecr.us-isob-east-1.sc2s.sgov.gov"),
            ("", Sts, "sts.us-iso-east-1.c2s.ic.gov"),
            ("", Sts, "sts.eusc-de-east-1.amazonaws.eu"),
            ("", EcrPublic, "api.ecr-public.us-east-1.amazonaws.com"),
            (FIPS, Ecr, "api.ecr-fips.us-gov-west-1.amazonaws.com"),
            (FIPS, Sts, "sts-fips.us-east-1.amazonaws.com"),
            (FIPS, Sts, "sts.us-gov-west-1.amazonaws.com"),
            (DUAL, Ecr, "ecr.cn-north-1.api.amazonwebservices.com.cn"),
            (DUAL, EcrPublic, "ecr-public.us-east-1.api.aws"),
            (DUAL, Sts, "sts.us-east-1.api.aws"),
            (&both, Ecr, "ecr-fips.us-east-1.api.aws"),
        ] {
            let region = expected.split('.').find(|it| is_region(it)).unwrap();
            assert_eq!(host(variables, service, region, false), expected);
        }
    }

    #[test]
    fn a_fips_registry_has_the_fips_api_unless_a_setting_decides() {
        let at = |variables| host(variables, Ecr, "us-east-1", true);
        assert!(at("").starts_with("api.ecr-fips."));
        assert!(at("AWS_USE_FIPS_ENDPOINT=false").starts_with("api.ecr."));
        assert_eq!(at("AWS_ENDPOINT_URL=https://own"), "own");
        let problem = "AWS_USE_FIPS_ENDPOINT is neither true nor false";
        assert_eq!(at("AWS_USE_FIPS_ENDPOINT=1"), problem);
    }

    #[test]
    fn variables_come_before_the_profile_and_a_service_before_all_services() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let config = "[default]\nendpoint_url = https://profile\nservices = s\n\
                      [services s]\necr_public =\n  endpoint_url = https://section\n";
        std::fs::write(&file, config).unwrap();
        let mut variables = format!("AWS_CONFIG_FILE={}", file.path().display());
        for (added, expected) in [
            ("", ["section", "profile"]),
            ("AWS_ENDPOINT_URL=https://all", ["all", "all"]),
            ("AWS_ENDPOINT_URL_ECR_PUBLIC=https://one", ["one", "all"]),
            (
                "AWS_IGNORE_CONFIGURED_ENDPOINT_URLS=true",
                [
                    "api.ecr-public.us-east-1.amazonaws.com",
                    "sts.us-east-1.amazonaws.com",
                ],
            ),
        ] {
            variables = format!("{variables} {added}");
            let hosts = [EcrPublic, Sts].map(|it| host(&variables, it, "us-east-1", false));
            assert_eq!(hosts, expected);
        }
    }
}
