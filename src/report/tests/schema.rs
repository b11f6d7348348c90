//! Checks a document against the OASIS schema. It knows the keywords that apply to what kiki writes and panics at any
//! other. The test of the Action gives kiki's output to a full validator too.

use serde_json::Value;

pub fn check(document: &Value) -> Result<(), String> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/sarif/sarif-schema-2.1.0.json");
    let root = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    conforms(document, &root, &root)
}

fn conforms(value: &Value, schema: &Value, root: &Value) -> Result<(), String> {
    if let Some(reference) = schema["$ref"].as_str() {
        return conforms(value, root.pointer(&reference[1..]).unwrap(), root);
    }
    for (keyword, rule) in schema.as_object().unwrap() {
        let holds = match keyword.as_str() {
            "$schema" | "id" | "title" | "description" | "default" | "definitions" | "properties" => true,
            "type" => rule == type_name(value) || items(rule).contains(&type_name(value).into()),
            "enum" => items(rule).contains(value),
            "required" => items(rule).iter().all(|key| value.get(key.as_str().unwrap()).is_some()),
            "anyOf" => items(rule).iter().any(|choice| conforms(value, choice, root).is_ok()),
            "minimum" => value.as_f64() >= rule.as_f64(),
            "minItems" => Some(items(value).len() as u64) >= rule.as_u64(),
            "uniqueItems" => rule == false || (1..items(value).len()).all(|i| !items(value)[..i].contains(&value[i])),
            "format" => value.as_str().is_some_and(is_uri),
            "items" => items(value).iter().try_for_each(|item| conforms(item, rule, root)).map(|()| true)?,
            "additionalProperties" => members_conform(value, schema, root).map(|()| true)?,
            _ => panic!("the keyword {keyword} is not checked"),
        };
        if !holds {
            return Err(format!("{value} breaks {keyword}: {rule}"));
        }
    }
    Ok(())
}

fn members_conform(value: &Value, schema: &Value, root: &Value) -> Result<(), String> {
    value.as_object().into_iter().flatten().try_for_each(|(key, member)| {
        match schema["properties"].get(key).unwrap_or(&schema["additionalProperties"]) {
            Value::Bool(true) => Ok(()),
            Value::Bool(false) => Err(format!("unknown key {key}")),
            inner => conforms(member, inner, root),
        }
    })
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn type_name(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}

fn is_uri(text: &str) -> bool {
    let is_escape = |rest: &str| rest.bytes().take_while(u8::is_ascii_hexdigit).count() >= 2;
    text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._~/:%".contains(&byte))
        && text.split('%').skip(1).all(is_escape)
}
