//! The API reference: the OpenAPI document, made readable.

use std::sync::OnceLock;

use askama::Template;
use askama::filters::Safe;
use serde_json::Value;

use crate::pages::common::{Answer, PageContext, show};

#[derive(Template)]
#[template(path = "reference.html")]
struct Reference<'a> {
    ctx: &'a PageContext,
    /// The API's absolute address.
    root: String,
    groups: Vec<(&'a str, Vec<Operation<'a>>)>,
    schemas: Vec<Schema<'a>>,
}

struct Operation<'a> {
    id: &'a str,
    method: &'a str,
    path: &'a str,
    summary: &'a str,
    description: Safe<String>,
    parameters: Vec<Entry>,
    body: Vec<Entry>,
    responses: Vec<Entry>,
}

struct Schema<'a> {
    name: &'a str,
    description: Safe<String>,
    /// What it is, if it has no fields.
    kind: Safe<String>,
    fields: Vec<Entry>,
}

/// A parameter, a field or a response.
struct Entry {
    name: String,
    kind: Safe<String>,
    is_required: bool,
    description: Safe<String>,
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

fn escaped(text: &str) -> String {
    html_escape::encode_quoted_attribute(text).into_owned()
}

/// A description as HTML, with what stands in backticks as code.
fn prose(value: &Value) -> Safe<String> {
    let parts = text(value).split('`').map(escaped).enumerate();
    Safe(parts.map(|(place, part)| if place % 2 == 1 { format!("<code>{part}</code>") } else { part }).collect())
}

fn referenced(schema: &Value) -> Option<&str> {
    schema["$ref"].as_str()?.rsplit('/').next()
}

/// A schema in a few words, as HTML that links to the named ones.
fn kind(schema: &Value) -> String {
    let either = |kinds: Vec<String>| kinds.join(" or ");
    if let Some(name) = referenced(schema).map(escaped) {
        return format!(r##"<a href="#schema-{name}">{name}</a>"##);
    }
    if schema["enum"].is_array() {
        return either(
            items(&schema["enum"]).map(|choice| format!("<code>{}</code>", escaped(text(choice)))).collect(),
        );
    }
    if let Some(choices) = ["oneOf", "anyOf"].iter().find_map(|key| schema[key].as_array()) {
        return either(choices.iter().map(kind).collect());
    }
    let named = |name: &Value| match text(name) {
        "array" => format!("list of {}", kind(&schema["items"])),
        "object" if schema["properties"].is_object() => {
            let fields =
                entries(&schema["properties"]).map(|(name, field)| format!("{}: {}", escaped(name), kind(field)));
            format!("{{ {} }}", fields.collect::<Vec<_>>().join(", "))
        }
        name => escaped(name),
    };
    if schema["type"].is_array() { either(items(&schema["type"]).map(named).collect()) } else { named(&schema["type"]) }
}

/// The fields of an object, with those that it takes from others.
fn fields(schema: &Value, named: &Value) -> Vec<Entry> {
    let schema = referenced(schema).map_or(schema, |name| &named[name]);
    let own = entries(&schema["properties"]).map(|(name, field)| Entry {
        name: name.clone(),
        kind: Safe(kind(field)),
        is_required: items(&schema["required"]).any(|required| required == name),
        description: prose(&field["description"]),
    });
    items(&schema["allOf"]).flat_map(|part| fields(part, named)).chain(own).collect()
}

fn operation<'a>(method: &'a str, path: &'a str, about: &'a Value, named: &Value) -> Operation<'a> {
    let parameter = |parameter: &Value| Entry {
        name: text(&parameter["name"]).to_owned(),
        kind: Safe(kind(&parameter["schema"])),
        is_required: parameter["required"] == true,
        description: prose(&parameter["description"]),
    };
    let content = |name: &str, holder: &Value| {
        let kinds = entries(&holder["content"]).map(|(media, content)| match referenced(&content["schema"]) {
            Some(_) => kind(&content["schema"]),
            None => escaped(media),
        });
        let kind = Safe(kinds.collect::<Vec<_>>().join(" or "));
        Entry { name: name.to_owned(), kind, is_required: false, description: prose(&holder["description"]) }
    };
    let request = &about["requestBody"];
    let mut body = fields(&request["content"]["application/json"]["schema"], named);
    if body.is_empty() && request.is_object() {
        body.push(content("(file)", request));
    }
    Operation {
        id: text(&about["operationId"]),
        method,
        path,
        summary: text(&about["summary"]).trim_end_matches('.'),
        description: prose(&about["description"]),
        parameters: items(&about["parameters"]).map(parameter).collect(),
        body,
        responses: entries(&about["responses"]).map(|(status, response)| content(status, response)).collect(),
    }
}

pub(super) async fn page(ctx: PageContext) -> Answer {
    // Building it takes many milliseconds, and what is shown of it is the same under any settings.
    static DOCUMENT: OnceLock<Value> = OnceLock::new();
    let document = DOCUMENT.get_or_init(|| crate::api::document(&ctx.app));
    let named = &document["components"]["schemas"];
    let tagged = |tag: &Value| {
        let all = entries(&document["paths"])
            .flat_map(|(path, methods)| entries(methods).map(move |(method, about)| (method, path, about)));
        let mut own: Vec<_> = all.filter(|(.., about)| about["tags"][0] == *tag).collect();
        own.sort_by_key(|(_, path, _)| !path.contains(&text(tag).to_lowercase()));
        own.into_iter().map(|(method, path, about)| operation(method, path, about, named)).collect()
    };
    let groups = items(&document["tags"]).map(|tag| (text(&tag["name"]), tagged(&tag["name"]))).collect();
    let schemas = entries(named).map(|(name, schema)| Schema {
        name,
        description: prose(&schema["description"]),
        kind: Safe(kind(schema)),
        fields: fields(schema, named),
    });
    let root = ctx.app.root_url(&ctx.headers) + "/api/v3";
    ctx.render(&Reference { ctx: &ctx, root, groups, schemas: schemas.collect() })
}
