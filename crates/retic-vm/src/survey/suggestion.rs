//! An annotation that the values which have failed would have passed.

use retic_interp::name_of;
use retic_object::{Value, heap, vm};

/// A union of more classes helps nobody.
const MAX_CLASSES: usize = 6;

/// The class of a value, as an annotation names it.
pub(super) fn written_name(value: Value) -> String {
    let (class, types) = (value.type_object(), &vm().ctx.types);
    let is_built_in = class.heaptype_ext.is_none();
    let has = |method: &str| is_built_in && class.has_attr(vm().ctx.intern_str(method));
    // These have names that are not to be found in any module.
    match name_of(value.class()).as_str() {
        "generator" | "coroutine" if is_built_in => {
            let name = value.class_name();
            name[..1].to_uppercase() + &name[1..]
        }
        "ellipsis" if is_built_in => "EllipsisType".into(),
        "module" if is_built_in => "ModuleType".into(),
        "dict_keys" if is_built_in => "KeysView".into(),
        "dict_values" if is_built_in => "ValuesView".into(),
        "dict_items" if is_built_in => "ItemsView".into(),
        name if name.contains("iterator") && has("__next__") => "Iterator".into(),
        _ if value.class() == heap().classes.function
            || [
                types.builtin_function_or_method_type,
                types.bound_method_type,
            ]
            .into_iter()
            .any(|callable| value.class() == Value::of(callable)) =>
        {
            "Callable".into()
        }
        name => name.to_owned(),
    }
}

/// `annotation` with room for `classes` wherever it says `expected`, which may be the type of its
/// elements. If it nowhere says so, as with an alias, the result is for the checked value itself.
pub(super) fn widen(annotation: Option<&str>, expected: &str, classes: &[String]) -> String {
    let mut classes: Vec<_> = classes.iter().map(String::as_str).collect();
    classes.sort_by_key(|class| *class == "None");
    let wider = match expected {
        _ if classes.len() > MAX_CLASSES || classes.contains(&"object") => "object".to_owned(),
        "Never" | "NoReturn" => classes.join(" | "),
        _ => match expected.strip_suffix(" | None") {
            Some(rest) => format!("{rest} | {} | None", classes.join(" | ")),
            None => format!("{expected} | {}", classes.join(" | ")),
        },
    };
    let annotation = annotation.unwrap_or_default().trim_matches(['"', '\'']);
    let is_in_name = |c: char| c.is_alphanumeric() || "_.[\"'".contains(c);
    let (mut result, mut done) = (String::new(), 0);
    for (start, _) in annotation.match_indices(expected) {
        let (before, end) = (&annotation[..start], start + expected.len());
        if !before.ends_with(|c| c != '[' && is_in_name(c))
            && !annotation[end..].starts_with(is_in_name)
        {
            result.extend([&annotation[done..start], &wider]);
            done = end;
        }
    }
    match done {
        0 => wider,
        _ => result + &annotation[done..],
    }
}
