//! The JSON Schema of scene files.

use serde_json::{Value as Json, json};

use super::field::Form;
use super::key::Definition;
use super::keys::*;
use super::node::Value;
use crate::scene::{Environment, Light, Mesh, Object, Scene};

pub fn schema() -> Json {
    let triangle =
        Mesh::new(&[[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], &[[0, 1, 2]]).expect("it is valid");
    let (scene, mut root) = (Scene::new(), Json::Null);
    let defaults = [
        TOP.values(&scene),
        IMAGE.values(&scene.image),
        CAMERA.values(&scene.camera),
        LIGHT.values(&Light::point(glam::DVec3::ZERO)),
        ENVIRONMENT.values(&Environment::studio()),
        [OBJECT.values(&Object::new(triangle)), MODEL.values(&ModelOptions::default())].concat(),
    ];
    for ((name, _), keys) in tables().into_iter().zip(defaults) {
        let properties: serde_json::Map<_, _> =
            keys.iter().map(|(key, default)| (key.name.to_owned(), property(key, default))).collect();
        let mut table = json!({ "type": "object", "properties": properties, "additionalProperties": false });
        if name == "object" {
            table["required"] = json!(["mesh"]);
        }
        match name {
            "" => root = table,
            "light" | "object" => root["properties"][name] = json!({ "type": "array", "items": table }),
            _ => root["properties"][name] = table,
        }
    }
    root["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    (root["title"], root["required"]) = (json!("zraster scene"), json!(["object"]));
    root
}

fn property(key: &Definition, default: &Value) -> Json {
    let numbers = |types: &[&str], count: usize| json!({ "type": types, "items": { "type": "number" }, "minItems": count, "maxItems": count });
    let mut property = match key.form {
        Form::Switch => json!({ "type": "boolean" }),
        Form::Number => json!({ "type": "number" }),
        Form::Whole => json!({ "type": "integer", "minimum": 0 }),
        Form::Share => json!({ "type": ["number", "boolean"] }),
        Form::Text => json!({ "type": "string" }),
        Form::Name => json!({ "type": ["string", "integer"] }),
        Form::Choice(names) => json!({ "enum": names }),
        Form::Counts(counts) => {
            json!({ "enum": Vec::from_iter(counts.iter().flat_map(|n| n.parse::<u32>())) })
        }
        Form::Numbers(count) => numbers(&["array"], count),
        Form::Spread(count) => numbers(&["array", "number"], count),
        Form::Rows => json!({ "type": "array", "items": { "type": ["array", "number"] } }),
        Form::Size => numbers(&["array", "integer"], 2),
        Form::Direction => numbers(&["array", "string"], 3),
        Form::Color => numbers(&["array", "string", "number"], 3),
    };
    property["description"] = json!(key.help);
    let [least, most] =
        key.range.unwrap_or([f64::NAN; 2]).map(|end| to_json(&Value::Number(end), Form::Number));
    for (word, value) in [("minimum", least), ("maximum", most), ("default", to_json(default, key.form))] {
        if !value.is_null() {
            property[word] = value;
        }
    }
    property
}

fn to_json(value: &Value, form: Form) -> Json {
    match value {
        Value::Number(number) if number.fract() == 0.0 => json!(*number as i64),
        Value::Number(number) => json!(number),
        Value::Text(text) => json!(text),
        Value::Flag(flag) => json!(flag),
        Value::Array(channels) if form == Form::Color => {
            let bytes = channels
                .iter()
                .flat_map(|channel| channel.number())
                .map(|share| (share * 255.0).round() as u8);
            json!(bytes.fold("#".to_owned(), |text, byte| format!("{text}{byte:02x}")))
        }
        Value::Array(items) => items.iter().map(|item| to_json(&item.value, form)).collect(),
        Value::Table(_) | Value::Other => Json::Null,
    }
}
