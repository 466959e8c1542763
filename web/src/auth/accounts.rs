//! Making and changing accounts and tokens. A cookie may have been stolen, so whatever gives its rights beyond its end
//! needs more proof.

use stoa_catalog::model::{Role, Token, User, UserId};
use stoa_catalog::{Catalog, Dialect, ExternalProfile, UserDraft};

use super::{AuthMethod, Client, Identity};
use crate::app::{App, Problem};

/// The field in which callers give their own password along with a change.
const OLD_PASSWORD: &str = "old_password";

/// What the catalog said to a request that got as far as it. WMarket's API words its refusals by itself.
type Saved = Result<stoa_catalog::Result<User>, Problem>;

impl Identity {
    /// Whether the credentials alone may give lasting access. A token may, since programs rotate theirs.
    pub fn is_proven(&self) -> bool {
        match self.method {
            AuthMethod::Password | AuthMethod::Token => true,
            AuthMethod::Session { is_fresh } => is_fresh,
        }
    }
}

impl App {
    /// Whether the user has a password that is taken here.
    pub(crate) fn takes_password_of(&self, user: &User) -> bool {
        self.has_local_login() && user.password_hash.is_some()
    }

    /// Refuses the password `typed` in `field` unless it is the caller's own. If none is typed, `refusal` decides.
    async fn require_password(
        &self,
        identity: &Identity,
        (field, typed): (&str, Option<&str>),
        refusal: Option<&str>,
    ) -> Result<(), Problem> {
        let refused = |detail: &str| Err(Problem::forbidden(detail).for_field(field));
        let Some(password) = typed.filter(|password| !password.is_empty()) else {
            return refusal.map_or(Ok(()), refused);
        };
        match self.log_in(identity.client, &identity.caller.user.username, password).await {
            Err(problem) if problem.code == "unauthorized" => refused("This is not your present password."),
            checked => checked.map(drop),
        }
    }

    /// Refuses `action` without the caller's password, unless their credentials are proof enough.
    async fn require_proof(
        &self,
        identity: &Identity,
        typed: (&str, Option<&str>),
        action: &str,
    ) -> Result<(), Problem> {
        let is_session = matches!(identity.method, AuthMethod::Session { .. });
        if self.takes_password_of(&identity.caller.user) && is_session {
            let refusal = format!("{action} needs your present password.");
            return self.require_password(identity, typed, (!identity.is_proven()).then_some(&refusal)).await;
        }
        let refusal = || Problem::forbidden(format!("{action} needs a fresh login in the browser."));
        identity.is_proven().then_some(()).ok_or_else(refusal)
    }

    /// Makes an API token, and gives its secret. `typed` is the name of the password's field, and its value.
    pub(crate) async fn create_token(
        &self,
        identity: &Identity,
        name: String,
        typed: (&str, Option<&str>),
    ) -> Result<(Token, String), Problem> {
        self.require_proof(identity, typed, "Making a token").await?;
        let caller = identity.caller.clone();
        Ok(self.call(move |catalog| catalog.create_token(&caller, &name)).await?)
    }

    fn is_lax(&self, dialect: Dialect) -> bool {
        dialect == Dialect::Wmarket && self.settings.wmarket.lax_permissions
    }

    /// Makes an account with a password. `old_password` is that of the operator who asks, if one does.
    pub(crate) async fn sign_up(
        &self,
        client: Client,
        by: Option<&Identity>,
        dialect: Dialect,
        draft: UserDraft,
        old_password: Option<&str>,
    ) -> Saved {
        let counted = match by.filter(|identity| identity.caller.user.is_operator()) {
            Some(operator) if draft.role == Some(Role::Operator) => {
                self.require_proof(operator, (OLD_PASSWORD, old_password), "Making an operator's account").await?;
                None
            }
            Some(_) => None,
            None if self.is_lax(dialect) => None,
            None => self.limits.sign_ups.admit(client)?,
        };
        let by = by.map(|identity| identity.caller.clone());
        let saved = self.hashing(client, move |catalog| catalog.sign_up(by.as_ref(), dialect, &draft)).await;
        if let Some(counted) = counted.filter(|_| !matches!(saved, Ok(Ok(_)))) {
            self.limits.sign_ups.take_back(counted);
        }
        saved
    }

    /// The account of a person whom a provider has vouched for. Making it counts as a sign-up.
    pub(super) async fn log_in_external(&self, client: Client, dialect: Dialect, profile: ExternalProfile) -> Saved {
        let identity = profile.identity.clone();
        let is_exempt =
            self.is_lax(dialect) || self.call(move |catalog| catalog.has_external_account(&identity)).await?;
        let counted = if is_exempt { None } else { self.limits.sign_ups.admit(client)? };
        let found = self.call(move |catalog| catalog.find_or_make_external(&profile)).await;
        if let Some(counted) = counted.filter(|_| !matches!(found, Ok((_, true)))) {
            self.limits.sign_ups.take_back(counted);
        }
        Ok(found.map(|(user, _)| user))
    }

    /// Whether an operator's change would give somebody an operator's rights.
    async fn hands_over(&self, id: UserId, draft: &UserDraft) -> Result<bool, Problem> {
        let user = self.call(move |catalog| catalog.user(id)).await?;
        let enables = user.disabled && draft.disabled == Some(false);
        Ok(if user.role == Role::Operator {
            enables || changes_login(&user, draft)
        } else {
            draft.role == Some(Role::Operator)
        })
    }

    /// Changes an account. One's own email or password changes only with the present password, however fresh the
    /// login is. Basic credentials are that password.
    pub(crate) async fn update_account(
        &self,
        identity: &Identity,
        id: UserId,
        draft: UserDraft,
        old_password: Option<&str>,
    ) -> Saved {
        let (caller, me, typed) = (identity.caller.clone(), &identity.caller.user, (OLD_PASSWORD, old_password));
        if me.id == id && me.password_hash.is_some() && changes_login(me, &draft) {
            let refusal = "Changing your email or password needs your present password.";
            self.require_password(identity, typed, (identity.method != AuthMethod::Password).then_some(refusal))
                .await?;
        } else if me.id != id && me.is_operator() && self.hands_over(id, &draft).await? {
            self.require_proof(identity, typed, "Appointing or enabling an operator, or setting one's login,").await?;
        }
        let is_hashing = draft.password.is_some();
        let update = move |catalog: &Catalog| catalog.update_user(&caller, id, &draft);
        if is_hashing { self.hashing(identity.client, update).await } else { Ok(self.call(update).await) }
    }
}

fn changes_login(user: &User, draft: &UserDraft) -> bool {
    draft.password.is_some() || draft.email.as_deref().is_some_and(|email| Some(email.trim()) != user.email.as_deref())
}
