//! One's own account: the profile, the password, API tokens, and deleting it.

use askama::Template;
use stoa_catalog::UserDraft;
use stoa_catalog::model::{Role, Token, User};

use super::confirm::Confirm;
use super::visit::local_path;
use super::{Answer, Form, Posted, Visit, login, show};
use crate::Problem;
use crate::extract::Path;

#[derive(Template)]
#[template(path = "account/profile.html")]
struct Profile<'a> {
    v: &'a Visit,
    user: &'a User,
    form: &'a Form,
}

#[derive(Template)]
#[template(path = "account/password.html")]
struct Password<'a> {
    v: &'a Visit,
    user: &'a User,
    form: &'a Form,
}

#[derive(Template)]
#[template(path = "account/tokens.html")]
struct Tokens<'a> {
    v: &'a Visit,
    tokens: Vec<Token>,
    /// Of the token that was just made.
    secret: Option<String>,
    form: &'a Form,
}

async fn update(v: &Visit, draft: UserDraft, form: &Form) -> Result<User, Problem> {
    let identity = v.identified()?;
    Ok(v.app.update_account(identity, identity.caller.user.id, draft, Some(form.get("old_password"))).await??)
}

pub(super) async fn profile(v: Visit) -> Answer {
    let user = &v.member()?.user;
    let values = [("name", Some(&user.name)), ("email", user.email.as_ref()), ("company", user.company.as_ref())];
    let form = &Form::of(values.into_iter().filter_map(|(name, value)| Some((name, value?))));
    v.show(&Profile { v: &v, user, form })
}

pub(super) async fn save_profile(Posted(v, mut form): Posted) -> Answer {
    let user = &v.member()?.user;
    let [name, email] = ["name", "email"].map(|name| form.given(name).filter(|_| user.external.is_none()));
    let draft = UserDraft { name, email, company: Some(form.filled("company")), ..UserDraft::default() };
    match update(&v, draft, &form).await {
        Ok(_) => return v.go("/account", "Your profile is saved."),
        Err(problem) => form.refuse(problem),
    }
    form.stamp(v.show(&Profile { v: &v, user, form: &form }))
}

pub(super) async fn switch_role(Posted(v, form): Posted) -> Answer {
    let (role, notice) = match form.intent() {
        "provider" => (Role::Provider, "You are a provider now, and can register stores."),
        _ => (Role::Consumer, "You are no longer a provider."),
    };
    update(&v, UserDraft { role: Some(role), ..UserDraft::default() }, &form).await?;
    v.go(local_path(form.get("next"), "/account"), notice)
}

pub(super) async fn password(v: Visit) -> Answer {
    v.show(&Password { v: &v, user: &v.member()?.user, form: &Form::default() })
}

pub(super) async fn save_password(Posted(v, mut form): Posted) -> Answer {
    let user = &v.member()?.user;
    let draft = UserDraft { password: form.given("password"), ..UserDraft::default() };
    login::check_repetition(&v, &mut form, &draft, Some(user.id)).await;
    if !form.is_refused() {
        let notice =
            "Your password is changed, and your other sessions have ended. API tokens work until you revoke them.";
        match update(&v, draft, &form).await {
            Ok(user) => return login::enter(&v, user, "/account", notice).await,
            Err(problem) => form.refuse(problem),
        }
    }
    form.stamp(v.show(&Password { v: &v, user, form: &form }))
}

async fn show_tokens(v: &Visit, secret: Option<String>, form: &Form) -> Answer {
    let me = v.member()?.user.id;
    let tokens = v.app.call(move |catalog| catalog.tokens(me)).await?;
    form.stamp(v.show(&Tokens { v, tokens, secret, form }))
}

pub(super) async fn tokens(v: Visit) -> Answer {
    show_tokens(&v, None, &Form::default()).await
}

/// No redirect follows, because the secret is kept nowhere.
pub(super) async fn create_token(Posted(v, mut form): Posted) -> Answer {
    let (caller, name) = (v.member()?, form.get("name").to_owned());
    match v.app.call(move |catalog| catalog.create_token(&caller, &name)).await {
        Ok((_, secret)) => return show_tokens(&v, Some(secret), &Form::default()).await,
        Err(error) => form.refuse(error),
    }
    show_tokens(&v, None, &form).await
}

pub(super) async fn revoke_token(Path(id): Path<String>, Posted(v, _): Posted) -> Answer {
    let caller = v.member()?;
    v.app.call(move |catalog| catalog.revoke_token(&caller, &id)).await?;
    v.go("/account/tokens", "The token is revoked.")
}

pub(super) async fn ask_to_delete(v: Visit) -> Answer {
    let consequence = "Your stores, descriptions, reviews and bookmarks go with it.";
    v.show(&Confirm { v: &v, kind: "account", name: &v.member()?.user.name, consequence, back: "/account" })
}

pub(super) async fn delete(Posted(v, _): Posted) -> Answer {
    let caller = v.member()?;
    v.app.write(move |catalog| catalog.delete_user(&caller, caller.user.id)).await?;
    login::leave(&v, "Your account is deleted.").await
}
