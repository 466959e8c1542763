//! A form's values and faults, and its fields as they are drawn.

use std::collections::HashMap;

use askama::Template;
use askama::filters::HtmlSafe;
use axum::http::StatusCode;

use super::{Answer, show};
use crate::app::Problem;
use crate::auth::Turn;

/// What was typed, or what a form starts with, and what is wrong with it.
#[derive(Default)]
pub(crate) struct Form {
    values: HashMap<String, String>,
    pub upload: Option<Vec<u8>>,
    /// Held along with an upload, until that is dealt with.
    pub turn: Option<Turn>,
    problem: Option<Problem>,
}

impl Form {
    pub fn of<N: AsRef<str>, V: AsRef<str>>(values: impl IntoIterator<Item = (N, V)>) -> Self {
        let mut form = Self::default();
        for (name, value) in values {
            form.set(name.as_ref(), value.as_ref());
        }
        form
    }

    /// Line breaks are stored as `\n`. Browsers send `\r\n`, but count it as one character against a length limit.
    pub fn set(&mut self, name: &str, value: &str) {
        self.values.insert(name.to_owned(), value.replace("\r\n", "\n"));
    }

    /// A field's value; empty if it is absent.
    pub fn get(&self, name: &str) -> &str {
        self.values.get(name).map_or("", String::as_str)
    }

    /// The value as typed. It is `Some` even if empty, so that the catalog checks it and does not keep the old one.
    pub fn as_typed(&self, name: &str) -> Option<String> {
        Some(self.get(name).to_owned())
    }

    /// A trimmed value, unless it is blank.
    pub fn non_blank(&self, name: &str) -> Option<String> {
        Some(self.get(name).trim().to_owned()).filter(|value| !value.is_empty())
    }

    /// Whether a field is filled or a box is ticked.
    pub fn has(&self, name: &str) -> bool {
        !self.get(name).is_empty()
    }

    /// Which of its buttons sent it.
    pub fn intent(&self) -> &str {
        self.get("intent")
    }

    /// Notes why it was refused, besides any earlier cause.
    pub fn refuse(&mut self, problem: impl Into<Problem>) {
        match &mut self.problem {
            Some(earlier) => earlier.errors.extend(problem.into().errors),
            None => self.problem = Some(problem.into()),
        }
    }

    /// Notes a fault in one field.
    pub fn refuse_field(&mut self, field: &str, detail: &str) {
        self.refuse(Problem::new(StatusCode::UNPROCESSABLE_ENTITY, "invalid_fields", detail).for_field(field));
    }

    pub fn is_refused(&self) -> bool {
        self.problem.is_some()
    }

    pub fn error(&self, name: &str) -> Option<String> {
        let mut errors = self.problem.as_ref()?.errors.iter().map(|error| error.of_input());
        errors.find(|(input, _)| *input == name).map(|(_, detail)| show::sentence(detail))
    }

    /// What is said above a refused form.
    pub fn summary(&self) -> Summary {
        Summary {
            text: self.problem.as_ref().map(|problem| match problem.errors.len() {
                0 => show::sentence(&problem.detail),
                1 => "Nothing was saved. One field needs another look.".to_owned(),
                count => format!("Nothing was saved. {count} fields need another look."),
            }),
        }
    }

    /// Gives the page that shows this form the status of its refusal.
    pub fn with_status(&self, page: Answer) -> Answer {
        let Some(problem) = &self.problem else { return page };
        Ok(problem.respond_with(page?))
    }

    /// A required line of text.
    pub fn field<'a>(&'a self, name: &'a str, label: &'a str) -> Field<'a> {
        Field { name, label, value: self.get(name), error: self.error(name), kind: "text", ..Field::default() }
    }

    /// A password, which is never sent back.
    pub fn password<'a>(&'a self, name: &'a str, label: &'a str, autocomplete: &'a str) -> Field<'a> {
        Field { value: "", kind: "password", autocomplete, ..self.field(name, label) }
    }

    /// The field `password`, where one is chosen.
    pub fn new_password<'a>(&'a self, label: &'a str) -> Field<'a> {
        self.password("password", label, "new-password")
            .hint("12 characters or more, or 8 with a letter, a digit and a sign.")
    }
}

#[derive(Template)]
#[template(
    ext = "html",
    source = r#"{% if let Some(text) = text %}<p class="note bad" role="alert">{{ text }}</p>{% endif %}"#
)]
pub(crate) struct Summary {
    text: Option<String>,
}

/// An input with its label, hint and fault.
#[derive(Default, Template)]
#[template(path = "parts/field.html")]
pub(crate) struct Field<'a> {
    name: &'a str,
    label: &'a str,
    value: &'a str,
    error: Option<String>,
    /// An input's type, or `textarea` or `select`.
    kind: &'a str,
    hint: &'a str,
    autocomplete: &'a str,
    is_optional: bool,
    /// Values with their labels.
    choices: &'a [(String, String)],
}

impl<'a> Field<'a> {
    pub fn kind(self, kind: &'a str) -> Self {
        Self { kind, ..self }
    }

    pub fn hint(self, hint: &'a str) -> Self {
        Self { hint, ..self }
    }

    pub fn autocomplete(self, autocomplete: &'a str) -> Self {
        Self { autocomplete, ..self }
    }

    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    pub fn choices(self, choices: &'a [(String, String)]) -> Self {
        Self { kind: "select", choices, ..self }
    }
}

impl HtmlSafe for Summary {}
impl HtmlSafe for Field<'_> {}
