//! The OpenAPI document: what the handlers say of themselves, with what holds for all of them.

use serde_json::{Value, json};
use utoipa::openapi::OpenApi;
use utoipa::{PartialSchema, ToSchema};

use crate::app::Problem;

fn path_parameter(name: &str) -> Value {
    let description = match name {
        "id" => "Its id.".to_owned(),
        "username" => "The user name.".to_owned(),
        "facet" => format!("One of {}.", stoa_search::Facet::NAMES.join(", ")),
        _ => format!("The {name}'s slug."),
    };
    json!({"name": name, "in": "path", "required": true, "description": description, "schema": {"type": "string", "minLength": 1}})
}

/// Describes a body that is not plain JSON as a file. Generators of clients take the first type that they know, and
/// would otherwise leave the route out, or parse its answer as JSON.
fn describe_file(body: &mut Value) {
    let Some(types) = body.get_mut("content").and_then(Value::as_object_mut) else { return };
    if !types.contains_key("application/json") {
        let file = json!({"schema": {"type": "string", "format": "binary"}});
        for (name, content) in types.iter_mut().filter(|(_, content)| content.get("schema").is_none()) {
            *content = if name.ends_with("+json") { json!({"schema": {"type": "object"}}) } else { file.clone() };
        }
        types.shift_insert(0, "application/octet-stream".to_owned(), file);
    }
}

fn complete(path: &str, tag: &str, operation: &mut Value) {
    let names = path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
    let in_query =
        operation["parameters"].as_array().into_iter().flatten().filter(|parameter| parameter["in"] != "path").cloned();
    operation["parameters"] = names.map(path_parameter).chain(in_query).collect();
    for pointer in ["/requestBody", "/responses/200"] {
        operation.pointer_mut(pointer).into_iter().for_each(describe_file);
    }
    operation["tags"] = json!([tag]);
    let problem = json!({"application/problem+json": {"schema": {"$ref": "#/components/schemas/Problem"}}});
    operation["responses"]["default"] = json!({"description": "A refusal.", "content": problem});
}

pub(super) fn document(groups: Vec<(&str, OpenApi)>, server: &str) -> Value {
    let mut schemas = vec![(Problem::name().into_owned(), Problem::schema())];
    Problem::schemas(&mut schemas);
    let mut document = json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Stoa",
            "version": env!("CARGO_PKG_VERSION"),
            "description": "Search, review and compare the offerings of many stores, and have your own crawled.",
            "license": {"name": "MIT", "identifier": "MIT"},
        },
        "servers": [{"url": server}],
        "security": [{}, {"token": []}, {"password": []}],
        "tags": groups.iter().map(|(tag, _)| json!({"name": tag})).collect::<Value>(),
        "paths": {},
        "components": {"securitySchemes": {"token": {"type": "http", "scheme": "bearer"}, "password": {"type": "http", "scheme": "basic"}}},
    });
    for (tag, group) in groups {
        for (path, item) in group.paths.paths {
            for (method, mut operation) in json!(item).as_object().cloned().unwrap_or_default() {
                complete(&path, tag, &mut operation);
                document["paths"][&path][method] = operation;
            }
        }
        schemas.extend(group.components.into_iter().flat_map(|components| components.schemas));
    }
    document["components"]["schemas"] = json!(schemas.into_iter().collect::<std::collections::BTreeMap<_, _>>());
    document
}
