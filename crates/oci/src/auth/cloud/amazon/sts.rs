//! Assuming a role, through the Security Token Service.

use std::path::Path;

use super::endpoints::{Endpoints, Service};
use super::keys::Keys;
use super::sigv4;
use crate::auth::cloud::call::Call;
use crate::auth::cloud::login::unix_time;
use crate::auth::cloud::session::Session;
use crate::auth::cloud::xml;

/// Its keys are used once, so the length of its session does not matter.
pub(super) struct Role {
    pub(super) arn: String,
    pub(super) session_name: Option<String>,
    pub(super) external_id: Option<String>,
}

pub(super) struct Sts<'a> {
    pub(super) endpoints: &'a Endpoints,
    pub(super) region: &'a str,
}

impl Sts<'_> {
    pub(super) fn assume(
        &self,
        role: &Role,
        keys: &Keys,
        session: &mut Session,
    ) -> Result<Keys, String> {
        keys.conceal_in(session);
        let external_id = role.external_id.as_deref();
        let call = self.call("AssumeRole", role, external_id.map(|it| ("ExternalId", it)))?;
        let call = sigv4::sign(call, keys, self.region, Service::Sts.name(), unix_time());
        keys_in(&session.text(&call)?)
    }

    /// The token is the proof, so this request is not signed.
    pub(super) fn assume_with_web_identity(
        &self,
        role: &Role,
        token_file: &Path,
        session: &mut Session,
    ) -> Result<Keys, String> {
        let token = session.token_from(token_file)?;
        let proof = Some(("WebIdentityToken", token.as_str()));
        keys_in(&session.text(&self.call("AssumeRoleWithWebIdentity", role, proof)?)?)
    }

    fn call(&self, action: &str, role: &Role, more: Option<(&str, &str)>) -> Result<Call, String> {
        let unique = || unix_time().as_nanos().to_string();
        let session_name = role.session_name.clone().unwrap_or_else(unique);
        let mut fields = vec![
            ("Action", action),
            ("Version", "2011-06-15"),
            ("RoleArn", &role.arn),
            ("RoleSessionName", &session_name),
        ];
        fields.extend(more);
        let url = self.endpoints.url(Service::Sts, self.region, false)?;
        Ok(Call::form(url, &fields).trusting(self.endpoints.tls()))
    }
}

fn keys_in(answer: &str) -> Result<Keys, String> {
    let field = |name| xml::text(answer, name).ok_or_else(|| format!("no {name} in STS's answer"));
    Ok(Keys {
        id: field("AccessKeyId")?,
        secret: field("SecretAccessKey")?,
        session_token: Some(field("SessionToken")?),
    })
}
