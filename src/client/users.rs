//! `stoa user`.

use clap::{Args, Subcommand};
use serde_json::{Value, json};

use super::CommandResult;
use super::api::{Api, path};
use super::view::{self, Column};

const COLUMNS: [Column; 6] = [
    ("username", "/username"),
    ("name", "/name"),
    ("email", "/email"),
    ("role", "/role"),
    ("disabled", "/disabled"),
    ("since", "/created_at"),
];
const REVIEW_COLUMNS: [Column; 6] = [
    ("id", "/id"),
    ("user", "/user/username"),
    ("offering", "/offering"),
    ("store", "/store"),
    ("score", "/score"),
    ("comment", "/comment"),
];
const ROLES: [&str; 3] = ["consumer", "provider", "operator"];

#[derive(Args)]
pub struct Account {
    /// The user name
    username: String,
}

/// A password is never an argument, where other users of the machine could read it.
#[derive(Args)]
pub struct NewPassword {
    /// Read the password from standard input, instead of making one up and printing it
    #[arg(long)]
    password_stdin: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// List accounts
    List {
        /// Only those with this in their name, user name or email
        containing: Option<String>,
    },
    /// Show an account
    Show(Account),
    /// Make an account, also while sign-up is closed
    Add {
        /// The full name
        name: String,
        /// The email
        email: String,
        /// What the user may do
        #[arg(long, value_parser = ROLES, default_value = "consumer")]
        role: String,
        #[command(flatten)]
        password: NewPassword,
    },
    /// Set what a user may do
    Role {
        #[command(flatten)]
        account: Account,
        /// The new role
        #[arg(value_parser = ROLES)]
        role: String,
    },
    /// Refuse an account's password, sessions and tokens; its content stays
    Disable(Account),
    /// Accept a disabled account again
    Enable(Account),
    /// Give an account a new password, ending its sessions
    ResetPassword {
        #[command(flatten)]
        account: Account,
        #[command(flatten)]
        password: NewPassword,
        /// Also revoke all its API tokens, which otherwise go on working
        #[arg(long)]
        revoke_tokens: bool,
    },
    /// Revoke all API tokens of an account
    RevokeTokens(Account),
    /// Delete an account with its stores, descriptions, reviews and bookmarks
    Remove(Account),
    /// List reviews, newest first
    Reviews {
        /// Only those by this user
        username: Option<String>,
    },
    /// Remove a review
    RemoveReview {
        /// Its id
        id: u64,
    },
}

fn show(user: &Value) {
    let details = [("company", "/company"), ("identity provider", "/identity_provider"), ("password", "/password")];
    view::fields(user, &[&COLUMNS[..], &details].concat());
}

impl NewPassword {
    /// Has `save` store the password, and shows the account with it if it was made up here.
    fn set(&self, api: &Api, save: impl FnOnce(&str) -> anyhow::Result<Value>) -> CommandResult {
        let password = if self.password_stdin {
            std::io::read_to_string(std::io::stdin())?.trim_end_matches(['\r', '\n']).to_owned()
        } else {
            format!("{:.20}", stoa_catalog::new_secret("")?)
        };
        let mut user = save(&password)?;
        if let Some(fields) = user.as_object_mut().filter(|_| !self.password_stdin) {
            fields.insert("password".to_owned(), json!(password));
        }
        api.show(&user, show)
    }
}

impl Command {
    pub fn run(self, api: &Api) -> CommandResult {
        let at = |account: &Account| path(&["users", &account.username]);
        match self {
            Self::List { containing } => api
                .show(&api.list("/users", "users", &[("q", containing)])?, |list| view::rows(&list["users"], &COLUMNS)),
            Self::Show(account) => api.show(&api.get(&at(&account))?, show),
            Self::Add { name, email, role, password } => password.set(api, |password| {
                api.post("/users", Some(&json!({"name": name, "email": email, "role": role, "password": password})))
            }),
            Self::Role { account, role } => api.show(&api.patch(&at(&account), &json!({"role": role}))?, show),
            Self::Disable(account) => api.show(&api.patch(&at(&account), &json!({"disabled": true}))?, show),
            Self::Enable(account) => api.show(&api.patch(&at(&account), &json!({"disabled": false}))?, show),
            Self::ResetPassword { account, password, revoke_tokens } => password.set(api, |password| {
                let fields = json!({"password": password, "revoke_tokens": revoke_tokens.then_some(true)});
                api.patch(&at(&account), &view::without_nulls(fields))
            }),
            Self::RevokeTokens(account) => {
                let user = api.patch(&at(&account), &json!({"revoke_tokens": true}))?;
                api.confirm(&user, &format!("Revoked the API tokens of {}.", account.username))
            }
            Self::Remove(account) => {
                api.confirm(&api.delete(&at(&account))?, &format!("Deleted the account {}.", account.username))
            }
            Self::Reviews { username } => {
                let all = api.list("/reviews", "reviews", &[])?;
                let is_wanted =
                    |review: &&Value| username.as_ref().is_none_or(|name| review["user"]["username"] == *name);
                let reviews: Value = view::items(&all["reviews"]).filter(is_wanted).cloned().collect();
                api.show(&json!({"reviews": reviews}), |_| view::rows(&reviews, &REVIEW_COLUMNS))
            }
            Self::RemoveReview { id } => {
                api.confirm(&api.delete(&format!("/reviews/{id}"))?, &format!("Removed review {id}."))
            }
        }
    }
}
