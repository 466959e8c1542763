//! Everything that hashes a password: off the async threads, a few at a time, and not again for each request.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use stoa_catalog::model::{Digest, User};
use stoa_catalog::{Catalog, CatalogError};

use super::Client;
use super::turns::Turns;
use crate::app::{App, Problem};

const REMEMBERED_FOR: Duration = Duration::from_secs(120);
const MAX_HASHERS: usize = 4;
const LONGEST_WAIT: Duration = Duration::from_secs(30);

pub(crate) struct Passwords {
    hashers: Turns,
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
            hashers: Turns::new("passwords", hashers, hashers, LONGEST_WAIT),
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
        self.hashers.forget_idle();
    }
}

impl App {
    /// Calls the catalog for something that hashes.
    pub(super) async fn hashing<T: Send + 'static>(
        &self,
        client: Client,
        work: impl FnOnce(&Catalog) -> stoa_catalog::Result<T> + Send + 'static,
    ) -> Result<stoa_catalog::Result<T>, Problem> {
        let turn = self.passwords.hashers.take(client).await?;
        let hash = move |catalog: &Catalog| {
            let _turn = turn;
            work(catalog)
        };
        Ok(self.call(hash).await)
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
        let remembered = || known.clone().filter(|user| self.passwords.remembers(user, password));
        if let Some(user) = remembered() {
            return Ok(user);
        }
        let turn = self.passwords.hashers.take(client).await?;
        // Of requests that were sent at once, the earlier ones may have reached the limit or proven the password.
        self.limits.admit_login(client, login)?;
        if let Some(user) = remembered() {
            return Ok(user);
        }
        let check = move |catalog: &Catalog| Ok((catalog.log_in(&typed_login, &typed_password)?, turn));
        let (user, _turn) = self.call(check).await?;
        match &user {
            Some(user) => self.passwords.remember(user, password),
            None => self.limits.note_failed_login(client, login),
        }
        // Other guesses may have been hashed alongside this one.
        self.limits.admit_login(client, login)?;
        user.ok_or_else(|| Problem::unauthorized("the login or the password is wrong, or the account is disabled"))
    }
}
