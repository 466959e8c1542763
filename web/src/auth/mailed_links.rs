//! Asking for mailed links, within limits: anybody can have Stoa write to any address that an account names.

use std::hash::Hash;
use std::num::NonZeroU32;

use governor::clock::Clock;
use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter};
use stoa_catalog::model::{Digest, LinkPurpose, User};
use stoa_catalog::slug;
use stoa_config::MailSettings;

use super::Client;
use crate::app::{App, Problem};

/// So many an hour for each key, or any number.
struct Hourly<K: Hash + Eq + Clone>(Option<DefaultKeyedRateLimiter<K>>);

impl<K: Hash + Eq + Clone> Hourly<K> {
    fn new(rate: u32) -> Self {
        Self(NonZeroU32::new(rate).map(|rate| RateLimiter::keyed(Quota::per_hour(rate))))
    }

    fn admit(&self, key: &K, what: &str) -> Result<(), Problem> {
        let Some(limiter) = &self.0 else { return Ok(()) };
        limiter.check_key(key).map_err(|until| Problem::too_many(what, until.wait_time_from(limiter.clock().now())))
    }

    fn forget_idle(&self) {
        self.0.iter().for_each(|limiter| limiter.retain_recent());
    }
}

pub(crate) struct LinkLimits {
    by_client: Hourly<Client>,
    /// It counts whether or not an account has the address, so a refusal tells nothing. Only accounts are asked to confirm
    /// an address, and so each kind of link is counted apart.
    by_address: Hourly<(LinkPurpose, Digest)>,
}

impl LinkLimits {
    pub fn new(settings: &MailSettings) -> Self {
        Self {
            by_client: Hourly::new(settings.links_per_client_per_hour),
            by_address: Hourly::new(settings.links_per_address_per_hour),
        }
    }

    fn admit(&self, client: Client, purpose: LinkPurpose, email: &str) -> Result<(), Problem> {
        self.by_client.admit(&client, "links asked for from here (mail.links_per_client_per_hour)")?;
        let address = Digest::of(slug::name_key(email));
        self.by_address.admit(&(purpose, address), "links asked for this address (mail.links_per_address_per_hour)")
    }

    pub fn forget_idle(&self) {
        self.by_client.forget_idle();
        self.by_address.forget_idle();
    }
}

impl App {
    pub(crate) async fn request_password_reset(&self, client: Client, email: String) -> Result<(), Problem> {
        if self.catalog.resets_passwords() {
            self.links.admit(client, LinkPurpose::ResetPassword, &email)?;
        }
        Ok(self.call(move |catalog| catalog.request_password_reset(&email)).await?)
    }

    pub(crate) async fn reset_password(
        &self,
        client: Client,
        token: String,
        password: String,
        revoke_tokens: bool,
    ) -> Result<User, Problem> {
        // A wrong token takes no turn at hashing from those who log in.
        let checked = token.clone();
        self.call(move |catalog| catalog.user_of_link(&checked, LinkPurpose::ResetPassword)).await?;
        Ok(self.hashing(client, move |catalog| catalog.reset_password(&token, &password, revoke_tokens)).await??)
    }

    /// Mails the request to confirm the user's address, unless it is confirmed.
    pub(crate) async fn request_confirmation(&self, client: Client, user: &User) -> Result<(), Problem> {
        let (id, email) = (user.id, self.catalog.address_of(user).map_err(Problem::forbidden)?);
        if !user.has_confirmed_email() {
            self.links.admit(client, LinkPurpose::ConfirmEmail, email)?;
        }
        Ok(self.call(move |catalog| catalog.request_confirmation(id)).await?)
    }
}
