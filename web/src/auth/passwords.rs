//! Everything that hashes a password: off the async threads, a few at a time, and not again for each request.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use stoa_catalog::model::{Digest, User, UserId};
use stoa_catalog::{Caller, Catalog, CatalogError, Dialect, UserDraft};
use tokio::sync::Semaphore;

use super::{AuthMethod, Client, Identity};
use crate::app::{App, Problem};

const REMEMBERED_FOR: Duration = Duration::from_secs(120);
const MAX_HASHERS: usize = 4;

pub(crate) struct Passwords {
    hashers: Arc<Semaphore>,
    /// Passwords that matched lately, each digested with the stored hash that it matched. The account is read
    /// for every request, so a new hash, on whichever node it was set, makes its entry useless at once.
    verified: Mutex<HashMap<Digest, Instant>>,
    /// Makes those digests useless outside this process.
    key: String,
}

impl Passwords {
    pub fn new() -> Result<Self, CatalogError> {
        // One core stays free for search.
        let hashers = std::thread::available_parallelism().map_or(1, |cores| cores.get() - 1).clamp(1, MAX_HASHERS);
        Ok(Self {
            hashers: Arc::new(Semaphore::new(hashers)),
            verified: Mutex::default(),
            key: stoa_catalog::new_secret("")?,
        })
    }

    fn digest(&self, user: &User, password: &str) -> Option<Digest> {
        user.password_hash
            .as_ref()
            .filter(|_| !user.disabled)
            .map(|hash| Digest::of(format!("{}\n{hash}\n{password}", self.key)))
    }

    fn remembers(&self, user: &User, password: &str) -> bool {
        self.digest(user, password)
            .is_some_and(|digest| self.verified.lock().get(&digest).is_some_and(|at| at.elapsed() < REMEMBERED_FOR))
    }

    fn remember(&self, user: &User, password: &str) {
        if let Some(digest) = self.digest(user, password) {
            self.verified.lock().insert(digest, Instant::now());
        }
    }

    pub fn forget_expired(&self) {
        self.verified.lock().retain(|_, at| at.elapsed() < REMEMBERED_FOR);
    }
}

impl App {
    /// Calls the catalog for something that hashes. The work holds the permit, because it goes on even if the
    /// client hangs up.
    async fn hashing<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Catalog) -> stoa_catalog::Result<T> + Send + 'static,
    ) -> stoa_catalog::Result<T> {
        let permit = self.passwords.hashers.clone().acquire_owned().await;
        self.call(move |catalog| {
            let _permit = permit;
            work(catalog)
        })
        .await
    }

    /// The account that the email or user name and the password belong to.
    pub(crate) async fn log_in(&self, client: Client, login: &str, password: &str) -> Result<User, Problem> {
        if !self.has_local_login() {
            return Err(Problem::unauthorized("passwords are turned off here; log in through the identity provider"));
        }
        self.limits.admit_login(client, login)?;
        let (typed_login, typed_password) = (login.to_owned(), password.to_owned());
        let looked_up = typed_login.clone();
        let known = self.call(move |catalog| catalog.user_by_login(&looked_up)).await?;
        if let Some(user) = known.filter(|user| self.passwords.remembers(user, password)) {
            return Ok(user);
        }
        let user = self.hashing(move |catalog| catalog.log_in(&typed_login, &typed_password)).await?;
        match &user {
            Some(user) => self.passwords.remember(user, password),
            None => self.limits.note_failed_login(client, login),
        }
        // The limit is checked again, because guesses that were sent at once all passed it before any had failed.
        self.limits.admit_login(client, login)?;
        user.ok_or_else(|| Problem::unauthorized("the login or the password is wrong, or the account is disabled"))
    }

    pub(crate) async fn sign_up(
        &self,
        by: Option<Caller>,
        dialect: Dialect,
        draft: UserDraft,
    ) -> stoa_catalog::Result<User> {
        self.hashing(move |catalog| catalog.sign_up(by.as_ref(), dialect, &draft)).await
    }

    /// Changes an account. One's own email or password changes only with the present password: a cookie or a token
    /// may have been stolen. Basic credentials are that password.
    pub(crate) async fn update_account(
        &self,
        identity: &Identity,
        id: UserId,
        draft: UserDraft,
        old_password: Option<&str>,
    ) -> Result<stoa_catalog::Result<User>, Problem> {
        let (caller, me) = (identity.caller.clone(), &identity.caller.user);
        let is_new_email = draft.email.as_deref().is_some_and(|email| Some(email.trim()) != me.email.as_deref());
        if me.id == id && me.password_hash.is_some() && (is_new_email || draft.password.is_some()) {
            let refusal = |detail| Err(Problem::forbidden(detail).for_field("old_password"));
            match old_password.filter(|password| !password.is_empty()) {
                None if identity.method == AuthMethod::Password => {}
                None => return refusal("Changing your email or password needs your present password."),
                Some(password) => match self.log_in(identity.client, &me.username, password).await {
                    Err(problem) if problem.code == "unauthorized" => {
                        return refusal("This is not your present password.");
                    }
                    Err(problem) => return Err(problem),
                    Ok(_) => {}
                },
            }
        }
        let is_hashing = draft.password.is_some();
        let update = move |catalog: &Catalog| catalog.update_user(&caller, id, &draft);
        Ok(if is_hashing { self.hashing(update).await } else { self.call(update).await })
    }
}
