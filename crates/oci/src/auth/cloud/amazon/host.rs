//! Which hosts are Amazon's registries.

const PUBLIC: [&str; 2] = ["public.ecr.aws", "ecr-public.aws.com"];
const DOMAINS: [&str; 9] = [
    "amazonaws.com",
    "amazonaws.com.cn",
    "amazonaws.eu",
    "on.aws",
    "on.amazonwebservices.com.cn",
    "sc2s.sgov.gov",
    "c2s.ic.gov",
    "cloud.adc-e.uk",
    "csp.hci.ic.gov",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Registry<'a> {
    Public,
    Private {
        account: &'a str,
        region: &'a str,
        fips: bool,
    },
}

impl<'a> Registry<'a> {
    pub(super) fn of(name: &'a str) -> Option<Self> {
        if PUBLIC.contains(&name) {
            return Some(Self::Public);
        }
        let (account, rest) = name.split_once(".dkr")?;
        let (service, rest) = rest.strip_prefix(['.', '-'])?.split_once('.')?;
        let (region, domain) = rest.split_once('.')?;
        let fips = service == "ecr-fips";
        let is_registry = account.len() == 12
            && account.bytes().all(|it| it.is_ascii_digit())
            && (fips || service == "ecr")
            && is_region(region)
            && DOMAINS.contains(&domain);
        is_registry.then_some(Self::Private {
            account,
            region,
            fips,
        })
    }
}

/// Words and then a number. Go takes any label, but under `s3` or `s3-us-west-2` both the registry
/// and the token service would be buckets, which anyone may own.
pub(super) fn is_region(label: &str) -> bool {
    let parts: Vec<_> = label.split('-').collect();
    let all =
        |part: &str, test: fn(&u8) -> bool| !part.is_empty() && part.as_bytes().iter().all(test);
    parts.split_last().is_some_and(|(number, words)| {
        words.len() >= 2
            && words.iter().all(|word| all(word, u8::is_ascii_lowercase))
            && all(number, u8::is_ascii_digit)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_of_a_registrys_name_gives_its_region() {
        for (service, region, domain) in [
            ("dkr.ecr", "us-east-1", "amazonaws.com"),
            ("dkr.ecr-fips", "us-gov-west-1", "amazonaws.com"),
            ("dkr-ecr", "eu-west-3", "on.aws"),
            ("dkr-ecr-fips", "us-east-2", "on.aws"),
            ("dkr.ecr", "cn-north-1", "amazonaws.com.cn"),
            ("dkr-ecr", "cn-northwest-1", "on.amazonwebservices.com.cn"),
            ("dkr.ecr", "eusc-de-east-1", "amazonaws.eu"),
            ("dkr.ecr", "us-iso-east-1", "c2s.ic.gov"),
            ("dkr.ecr", "us-isob-east-1", "sc2s.sgov.gov"),
            ("dkr.ecr", "eu-isoe-west-1", "cloud.adc-e.uk"),
            ("dkr.ecr", "us-isof-south-1", "csp.hci.ic.gov"),
        ] {
            let (account, fips) = ("123456789012", service.ends_with("fips"));
            let name = format!("{account}.{service}.{region}.{domain}");
            let expected = Registry::Private {
                account,
                region,
                fips,
            };
            assert_eq!(Registry::of(&name), Some(expected));
        }
        assert_eq!(Registry::of("public.ecr.aws"), Some(Registry::Public));
        assert_eq!(Registry::of("ecr-public.aws.com"), Some(Registry::Public));
    }

    #[test]
    fn a_name_is_matched_whole() {
        for name in [
            "123456789012.dkr.ecr.us-east-1.amazonaws.com.example.org",
            "123456789012.dkr.ecr.us-east-1.notamazonaws.com",
            "123456789012.dkr.ecr.us-east-1.elb.amazonaws.com",
            "123456789012.dkr.ecr.s3.amazonaws.com",
            "123456789012.dkr.ecr.s3-us-west-2.amazonaws.com",
            "123456789012.dkr.ecr.compute-1.amazonaws.com",
            "a.123456789012.dkr.ecr.us-east-1.amazonaws.com",
            "12345678901.dkr.ecr.us-east-1.amazonaws.com",
            "12345678901x.dkr.ecr.us-east-1.amazonaws.com",
            "123456789012.dkr.ecs.us-east-1.amazonaws.com",
            "public.ecr.aws.example.org",
            "my.public.ecr.aws",
            "",
        ] {
            assert_eq!(Registry::of(name), None, "{name}");
        }
    }
}
