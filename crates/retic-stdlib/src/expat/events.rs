//! The callbacks of Expat, each of which passes an event on to the handler that Python has set.

use std::ffi::{c_int, c_void};

use retic_native::arguments::size;
use retic_object::vm;
use rustpython_vm::builtins::PyStr;
use rustpython_vm::{PyObjectRef, PyResult};

use super::library::{self, ByteMap, Content, Handle, Text};
use super::parser::Parser;

/// Declares the events, each with Expat's function that sets its callback.
macro_rules! events {
    ($($event:ident: $setter:ident, $callback:ident;)+) => {
        #[link(name = "expat")]
        unsafe extern "C" {
            $(fn $setter(parser: Handle, callback: *const c_void);)+
        }

        #[derive(Clone, Copy, PartialEq, Eq)]
        pub(super) enum Event {
            $($event,)+
        }

        impl Event {
            pub const ALL: &[Self] = &[$(Self::$event,)+];

            /// The attribute that holds its handler.
            pub fn attribute(self) -> &'static str {
                match self {
                    $(Self::$event => &stringify!($setter)["XML_Set".len()..],)+
                }
            }

            pub fn listen(self, parser: &Parser, is_wanted: bool) {
                let (set, callback): (unsafe extern "C" fn(Handle, *const c_void), _) = match self {
                    $(Self::$event => ($setter, $callback as *const c_void),)+
                };
                // SAFETY: the parser is alive, and each callback has the type that its setter takes.
                unsafe { set(parser.handle(), if is_wanted { callback } else { std::ptr::null() }) }
            }
        }
    };
}

events! {
    AttributeList: XML_SetAttlistDeclHandler, attribute_list;
    Characters: XML_SetCharacterDataHandler, characters;
    Comment: XML_SetCommentHandler, comment;
    Default: XML_SetDefaultHandler, other_markup;
    DefaultExpanding: XML_SetDefaultHandlerExpand, other_expanded_markup;
    ElementDeclaration: XML_SetElementDeclHandler, element_declaration;
    EndCdata: XML_SetEndCdataSectionHandler, end_cdata;
    EndDoctype: XML_SetEndDoctypeDeclHandler, end_doctype;
    EndElement: XML_SetEndElementHandler, end_element;
    EndNamespace: XML_SetEndNamespaceDeclHandler, end_namespace;
    Entity: XML_SetEntityDeclHandler, entity;
    ExternalEntity: XML_SetExternalEntityRefHandler, external_entity;
    Instruction: XML_SetProcessingInstructionHandler, instruction;
    Notation: XML_SetNotationDeclHandler, notation;
    NotStandalone: XML_SetNotStandaloneHandler, not_standalone;
    SkippedEntity: XML_SetSkippedEntityHandler, skipped_entity;
    StartCdata: XML_SetStartCdataSectionHandler, start_cdata;
    StartDoctype: XML_SetStartDoctypeDeclHandler, start_doctype;
    StartElement: XML_SetStartElementHandler, start_element;
    StartNamespace: XML_SetStartNamespaceDeclHandler, start_namespace;
    UnparsedEntity: XML_SetUnparsedEntityDeclHandler, unparsed_entity;
    XmlDeclaration: XML_SetXmlDeclHandler, xml_declaration;
}

/// A text that only Expat makes, as an argument of a callback.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Given(Text);

/// The same for one that is likely to come again, and so is interned.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Name(Given);

trait Argument {
    fn to_python(self, parser: &Parser) -> PyResult;
}

impl Argument for c_int {
    fn to_python(self, _: &Parser) -> PyResult {
        Ok(vm().new_pyobj(self))
    }
}

impl Argument for Given {
    fn to_python(self, _: &Parser) -> PyResult {
        // SAFETY: the callback that has been given it is still running.
        Ok(vm().new_pyobj(unsafe { library::read(self.0) }))
    }
}

impl Argument for Name {
    fn to_python(self, parser: &Parser) -> PyResult {
        parser.intern(self.0.to_python(parser)?)
    }
}

impl Given {
    /// For one that comes with its length, and has no null byte.
    fn with_length(self, length: c_int) -> Option<String> {
        // SAFETY: the callback that has been given both is still running.
        let bytes = (!self.0.is_null())
            .then(|| unsafe { std::slice::from_raw_parts(self.0.cast(), length as usize) });
        bytes.map(|bytes| String::from_utf8_lossy(bytes).into_owned())
    }
}

/// Declares the callbacks whose arguments go straight to the handler.
macro_rules! plain_callbacks {
    ($($callback:ident($($argument:ident: $kind:ty),*) => $event:ident;)+) => {$(
        extern "C-unwind" fn $callback(parser: &Parser, $($argument: $kind),*) {
            parser.report(Event::$event, || Ok(vec![$($argument.to_python(parser)?),*]));
        }
    )+};
}

plain_callbacks! {
    attribute_list(element: Name, name: Name, kind: Given, default: Given, is_required: c_int) => AttributeList;
    comment(text: Given) => Comment;
    end_cdata() => EndCdata;
    end_doctype() => EndDoctype;
    end_element(name: Name) => EndElement;
    end_namespace(prefix: Name) => EndNamespace;
    instruction(target: Name, text: Given) => Instruction;
    notation(name: Name, base: Name, system: Name, public: Name) => Notation;
    skipped_entity(name: Name, is_parameter: c_int) => SkippedEntity;
    start_cdata() => StartCdata;
    start_doctype(name: Name, system: Name, public: Name, has_subset: c_int) => StartDoctype;
    start_namespace(prefix: Name, uri: Name) => StartNamespace;
    unparsed_entity(name: Name, base: Name, system: Name, public: Name, notation: Name) => UnparsedEntity;
    xml_declaration(version: Given, encoding: Given, is_standalone: c_int) => XmlDeclaration;
}

extern "C-unwind" fn characters(parser: &Parser, text: Given, length: c_int) {
    parser.add_text(text.with_length(length).unwrap_or_default());
}

extern "C-unwind" fn other_markup(parser: &Parser, text: Given, length: c_int) {
    parser.report(Event::Default, || {
        Ok(vec![vm().new_pyobj(text.with_length(length))])
    });
}

extern "C-unwind" fn other_expanded_markup(parser: &Parser, text: Given, length: c_int) {
    parser.report(Event::DefaultExpanding, || {
        Ok(vec![vm().new_pyobj(text.with_length(length))])
    });
}

extern "C-unwind" fn start_element(parser: &Parser, name: Name, attributes: *const Given) {
    parser.report(Event::StartElement, || {
        // SAFETY: names and values take turns, up to a null pointer.
        let all = (0..).map(|index| unsafe { *attributes.add(index) });
        let all: Vec<_> = all
            .take_while(|text| !text.0.is_null())
            .take(parser.attribute_limit())
            .collect();
        let (list, table) = (
            parser
                .orders_attributes
                .get()
                .then(|| vm().ctx.new_list(Vec::new())),
            vm().ctx.new_dict(),
        );
        for pair in all.chunks_exact(2) {
            let (key, value) = (Name(pair[0]).to_python(parser)?, pair[1].to_python(parser)?);
            match &list {
                Some(list) => list.borrow_vec_mut().extend([key, value]),
                None => table.set_item(&*key, value, vm())?,
            }
        }
        Ok(vec![
            name.to_python(parser)?,
            list.map_or(table.into(), Into::into),
        ])
    });
}

extern "C-unwind" fn entity(
    parser: &Parser,
    name: Name,
    is_parameter: c_int,
    value: Given,
    length: c_int,
    base: Name,
    system: Name,
    public: Name,
    notation: Name,
) {
    parser.report(Event::Entity, || {
        let start = [
            name.to_python(parser),
            is_parameter.to_python(parser),
            Ok(vm().new_pyobj(value.with_length(length))),
        ];
        let rest = [base, system, public, notation].map(|name| name.to_python(parser));
        start.into_iter().chain(rest).collect()
    });
}

fn describe(model: &Content, parser: &Parser) -> PyResult {
    let children = vm().with_recursion("in a content model", || {
        // SAFETY: the node has that many children.
        let children =
            (0..model.child_count as usize).map(|index| unsafe { &*model.children.add(index) });
        children.map(|child| describe(child, parser)).collect()
    })?;
    let name = Given(model.name).to_python(parser)?;
    Ok(vm().new_pyobj((
        model.kind,
        model.quantifier,
        name,
        vm().ctx.new_tuple(children),
    )))
}

extern "C-unwind" fn element_declaration(parser: &Parser, name: Name, model: *const Content) {
    // SAFETY: the model is ours, until we free it.
    unsafe {
        parser.report(Event::ElementDeclaration, || {
            Ok(vec![name.to_python(parser)?, describe(&*model, parser)?])
        });
        library::XML_FreeContentModel(parser.handle(), model);
    }
}

/// Whether a handler's answer lets Expat go on.
fn approval(parser: &Parser, answer: Option<PyObjectRef>) -> c_int {
    let number = answer.and_then(|answer| parser.unless_failed(size(&answer)));
    c_int::from(number.is_some_and(|number| number != 0))
}

extern "C-unwind" fn not_standalone(parser: &Parser) -> c_int {
    approval(
        parser,
        parser.report(Event::NotStandalone, || Ok(Vec::new())),
    )
}

/// This one is given the handle, which by Expat's interface starts with the user's data.
extern "C-unwind" fn external_entity(
    &parser: &&Parser,
    context: Given,
    base: Name,
    system: Name,
    public: Name,
) -> c_int {
    let answer = parser.report(Event::ExternalEntity, || {
        let names = [base, system, public].map(|name| name.to_python(parser));
        [context.to_python(parser)]
            .into_iter()
            .chain(names)
            .collect()
    });
    approval(parser, answer)
}

fn map_bytes(encoding: PyObjectRef, map: &mut ByteMap) -> PyResult<()> {
    let (vm, bytes) = (vm(), vm().new_pyobj((0..=u8::MAX).collect::<Vec<_>>()));
    let text = vm.call_method(&bytes, "decode", (encoding, "replace"))?;
    let text = text.try_to_ref::<PyStr>(vm)?;
    if text.char_len() != map.len() {
        return Err(vm.new_value_error("multi-byte encodings are not supported"));
    }
    for (entry, code) in map.iter_mut().zip(text.as_wtf8().code_points()) {
        *entry = if code == char::REPLACEMENT_CHARACTER {
            -1
        } else {
            code.to_u32() as c_int
        };
    }
    Ok(())
}

extern "C-unwind" fn unknown_encoding(parser: &Parser, name: Given, map: &mut ByteMap) -> c_int {
    let mapped = name.to_python(parser).and_then(|name| map_bytes(name, map));
    parser.unless_failed(mapped).is_some().into()
}

/// Makes the callbacks find a parser, which must not move from now on.
pub(super) fn connect(parser: &Parser) {
    let own = std::ptr::from_ref(parser).cast();
    // SAFETY: Expat calls back only during a method of the parser, so while that is alive.
    unsafe {
        library::XML_SetUserData(parser.handle(), own);
        library::XML_SetUnknownEncodingHandler(
            parser.handle(),
            unknown_encoding as *const c_void,
            own,
        );
    }
}
