//! What a trusted certificate says of itself. webpki reads only its name and its key.

use std::ops::RangeInclusive;

use der::asn1::{AnyRef, GeneralizedTime, UtcTime};
use der::{Decode, Reader, SliceReader, Tag, TagNumber, Tagged};
use rustls::CertificateError;
use rustls::pki_types::UnixTime;

const BASIC_CONSTRAINTS: &[u8] = &[0x55, 0x1d, 0x13];
const KEY_USAGE: &[u8] = &[0x55, 0x1d, 0x0f];
const KEY_CERT_SIGN: u8 = 0x04;

#[derive(Clone, Debug)]
pub(super) struct Limits {
    /// In seconds since 1970.
    validity: RangeInclusive<u64>,
    pub(super) may_sign: bool,
}

impl Limits {
    pub(super) const NONE: Self = Self {
        validity: 0..=u64::MAX,
        may_sign: true,
    };

    /// RFC 5280, 4.1.
    pub(super) fn of(certificate: &[u8]) -> Option<Self> {
        let signed = *parts(AnyRef::from_der(certificate).ok()?.value())?.first()?;
        let fields = parts(signed.value())?;
        let tagged = |number| {
            let tag = Tag::ContextSpecific {
                constructed: true,
                number: TagNumber(number),
            };
            fields.iter().find(|field| field.tag() == tag)
        };
        let has_version = tagged(0).is_some();
        let [from, until] = parts(fields.get(3 + usize::from(has_version))?.value())?[..] else {
            return None;
        };
        let may_sign = match tagged(3) {
            Some(extensions) => allow_signing(AnyRef::from_der(extensions.value()).ok()?)?,
            // Version 1 has no way to say it, and old authorities have such certificates.
            None => !has_version,
        };
        Some(Self {
            // Only a date before 1970 is unreadable in a certificate that anything accepts.
            validity: seconds(from).unwrap_or(0)..=seconds(until)?,
            may_sign,
        })
    }

    pub(super) fn check_dates(&self, now: UnixTime) -> Result<(), CertificateError> {
        match now.as_secs() {
            now if now < *self.validity.start() => Err(CertificateError::NotValidYet),
            now if now > *self.validity.end() => Err(CertificateError::Expired),
            _ => Ok(()),
        }
    }
}

/// RFC 5280, 4.2.1.3 and 4.2.1.9.
fn allow_signing(extensions: AnyRef) -> Option<bool> {
    let (mut is_authority, mut key_may_sign) = (false, true);
    for extension in parts(extensions.value())? {
        let [name, .., value] = parts(extension.value())?[..] else {
            return None;
        };
        let content = || AnyRef::from_der(value.value()).ok().map(AnyRef::value);
        match name.value() {
            BASIC_CONSTRAINTS => {
                let is_true = |it: &AnyRef| it.decode_as::<bool>() == Ok(true);
                is_authority = parts(content()?)?.first().is_some_and(is_true);
            }
            KEY_USAGE => key_may_sign = content()?.get(1)? & KEY_CERT_SIGN != 0,
            _ => {}
        }
    }
    Some(is_authority && key_may_sign)
}

fn parts(bytes: &[u8]) -> Option<Vec<AnyRef<'_>>> {
    let mut reader = SliceReader::new(bytes).ok()?;
    let next = || (!reader.is_finished()).then(|| AnyRef::decode(&mut reader).ok());
    std::iter::from_fn(next).collect()
}

fn seconds(time: AnyRef) -> Option<u64> {
    let since = match time.tag() {
        Tag::UtcTime => time.decode_as::<UtcTime>().ok()?.to_unix_duration(),
        _ => time.decode_as::<GeneralizedTime>().ok()?.to_unix_duration(),
    };
    Some(since.as_secs())
}
