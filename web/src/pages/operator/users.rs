//! Accounts as an operator manages them.

use askama::Template;
use stoa_catalog::model::{Role, User};
use stoa_catalog::{Dialect, UserDraft};

use crate::Problem;
use crate::app::encoded;
use crate::extract::Path;
use crate::pages::confirm::Confirm;
use crate::pages::login::new_account;
use crate::pages::pager::one_more;
use crate::pages::{Answer, Form, Pager, Posted, Visit, show};

const PAGE_SIZE: usize = 25;
const ROLES: [(Role, &str); 3] =
    [(Role::Consumer, "consumer"), (Role::Provider, "provider"), (Role::Operator, "operator")];

#[derive(Template)]
#[template(path = "operator/users.html")]
struct Users<'a> {
    v: &'a Visit,
    users: Vec<User>,
    pager: Pager,
    form: &'a Form,
    roles: Vec<(String, String)>,
}

#[derive(Template)]
#[template(path = "operator/user.html")]
struct UserPage<'a> {
    v: &'a Visit,
    user: &'a User,
    form: &'a Form,
    roles: Vec<(String, String)>,
}

impl UserPage<'_> {
    /// One's own password is changed with the old one, in the account settings.
    fn is_self(&self) -> bool {
        self.v.user().is_some_and(|me| me.id == self.user.id)
    }
}

fn roles() -> Vec<(String, String)> {
    ROLES.iter().map(|(_, name)| ((*name).to_owned(), show::capitalized(name))).collect()
}

fn role_name(user: &User) -> &'static str {
    ROLES.iter().find(|(role, _)| *role == user.role).map_or("", |(_, name)| name)
}

fn chosen_role(form: &Form) -> Option<Role> {
    ROLES.iter().find(|(_, name)| *name == form.get("role")).map(|(role, _)| *role)
}

fn user_path(user: &User) -> String {
    format!("/operator/users/{}", encoded(&user.username))
}

async fn find(v: &Visit, username: String) -> Result<User, Problem> {
    v.operator()?;
    Ok(v.app.call(move |catalog| catalog.user_named(&username)).await?)
}

async fn show_list(v: &Visit, form: &Form) -> Answer {
    let (q, page) = (v.param("q"), v.page(PAGE_SIZE));
    let mut users = v.app.call(move |catalog| catalog.users(Some(&q), one_more(page))).await?;
    form.stamp(v.show(&Users { v, pager: Pager::uncounted(v, page, &mut users), users, form, roles: roles() }))
}

pub(super) async fn list(v: Visit) -> Answer {
    v.operator()?;
    show_list(&v, &Form::default()).await
}

pub(super) async fn create(Posted(v, mut form): Posted) -> Answer {
    let draft = UserDraft { role: chosen_role(&form), ..new_account(&form) };
    match v.app.sign_up(Some(v.operator()?), Dialect::Stoa, draft).await {
        Ok(user) => return v.go(&user_path(&user), "The account is made."),
        Err(error) => form.refuse(error),
    }
    show_list(&v, &form).await
}

pub(super) async fn page(Path(username): Path<String>, v: Visit) -> Answer {
    let user = &find(&v, username).await?;
    let form = &Form::of([("role", role_name(user)), ("disabled", if user.disabled { "on" } else { "" })]);
    v.show(&UserPage { v: &v, user, form, roles: roles() })
}

pub(super) async fn save(Path(username): Path<String>, Posted(v, mut form): Posted) -> Answer {
    let user = &find(&v, username).await?;
    let password = form.given("password").filter(|password| !password.is_empty());
    let draft =
        UserDraft { role: chosen_role(&form), disabled: Some(form.has("disabled")), password, ..UserDraft::default() };
    match v.app.update_account(v.identified()?, user.id, draft, None).await.and_then(|saved| Ok(saved?)) {
        Ok(_) => return v.go(&user_path(user), "The account is saved."),
        Err(problem) => form.refuse(problem),
    }
    form.stamp(v.show(&UserPage { v: &v, user, form: &form, roles: roles() }))
}

pub(super) async fn ask_to_delete(Path(username): Path<String>, v: Visit) -> Answer {
    let user = find(&v, username).await?;
    let consequence = "Its stores, descriptions, reviews and bookmarks go with it.";
    v.show(&Confirm { v: &v, kind: "account", name: &user.name, consequence, back: &user_path(&user) })
}

pub(super) async fn delete(Path(username): Path<String>, Posted(v, _): Posted) -> Answer {
    let (caller, id) = (v.operator()?, find(&v, username).await?.id);
    v.app.write(move |catalog| catalog.delete_user(&caller, id)).await?;
    v.go("/operator/users", "The account is deleted.")
}
