//! The parser that Python sees.

use std::cell::{Cell, RefCell};
use std::ffi::{CString, c_int};
use std::rc::Rc;

use retic_native::arguments::{Arguments, size, unless_none};
use retic_native::references::Held;
use retic_native::{is_true, memory_error, owns};
use retic_object::vm;
use rustpython_vm::builtins::{PyBaseExceptionRef, PyBytes, PyDict, PyStr, PyType};
use rustpython_vm::function::{FuncArgs, OptionalArg};
use rustpython_vm::{AsObject, Py, PyObjectRef, PyPayload, PyRef, PyResult, pyclass};

use super::events::{self, Event};
use super::library::{self, Handle, Owned, Text};

/// The most bytes that Expat gets at a time.
const PIECE_BYTES: usize = 1 << 20;

/// Calls a function of Expat on a parser.
macro_rules! ask {
    ($parser:expr, $function:ident $(, $argument:expr)*) => {
        // SAFETY: the parser is alive, and each pointer is to memory that lasts for the call.
        unsafe { library::$function($parser.handle() $(, $argument)*) }
    };
}

#[pyclass(module = "pyexpat", name = "xmlparser", traverse = "manual")]
#[derive(Debug, PyPayload)]
pub(super) struct Parser {
    expat: Rc<Owned>,
    /// By event.
    handlers: Box<[Held]>,
    /// The dict of interned names.
    names: Held,
    /// What a handler has raised, until Expat returns.
    failure: Held,
    /// Character data that has not been reported yet.
    text: RefCell<String>,
    buffer_size: Cell<usize>,
    buffers_text: Cell<bool>,
    pub orders_attributes: Cell<bool>,
    omits_default_attributes: Cell<bool>,
    has_prefixes: Cell<bool>,
    defers: Cell<bool>,
    is_parsing: Cell<bool>,
}

owns!(Parser: handlers, names, failure);

fn c_text(given: Option<PyObjectRef>, role: &str) -> PyResult<Option<CString>> {
    let Some(given) = unless_none(given) else {
        return Ok(None);
    };
    let text = given.downcast_ref::<PyStr>().ok_or_else(|| {
        vm().new_type_error(format!(
            "{role} must be str or None, not {}",
            given.class().name()
        ))
    })?;
    let text = CString::new(text.as_bytes());
    text.map(Some)
        .map_err(|_| vm().new_value_error("embedded null character"))
}

fn pointer(text: &Option<CString>) -> Text {
    text.as_ref().map_or(std::ptr::null(), |text| text.as_ptr())
}

pub(super) fn create(given: FuncArgs) -> PyResult<PyRef<Parser>> {
    let ([], [encoding, separator, names]) = Arguments::new("ParserCreate", given)
        .named([], ["encoding", "namespace_separator", "intern"])?;
    let encoding = c_text(encoding, "ParserCreate() argument 'encoding'")?;
    let separator = c_text(separator, "ParserCreate() argument 'namespace_separator'")?;
    if separator
        .as_ref()
        .is_some_and(|separator| separator.count_bytes() > 1)
    {
        return Err(vm().new_value_error(
            "namespace_separator must be at most one character, omitted, or None",
        ));
    }
    let names = unless_none(names.or_else(|| Some(vm().ctx.new_dict().into())));
    if names
        .as_ref()
        .is_some_and(|names| !names.downcastable::<PyDict>())
    {
        return Err(vm().new_type_error("intern must be a dictionary"));
    }
    // SAFETY: the texts last for the call.
    let handle = unsafe {
        library::XML_ParserCreate_MM(pointer(&encoding), std::ptr::null(), pointer(&separator))
    };
    Parser::around(
        Owned {
            handle,
            _parent: None,
        },
        names,
    )
}

impl Parser {
    fn around(expat: Owned, names: Option<PyObjectRef>) -> PyResult<PyRef<Self>> {
        if expat.handle.is_null() {
            return Err(memory_error());
        }
        let parser = Self {
            expat: expat.into(),
            handlers: Event::ALL.iter().map(|_| Held::default()).collect(),
            names: Held::new(names),
            failure: Held::default(),
            text: RefCell::default(),
            buffer_size: 8192.into(),
            buffers_text: false.into(),
            orders_attributes: false.into(),
            omits_default_attributes: false.into(),
            has_prefixes: false.into(),
            defers: library::deferral_switch().is_some().into(),
            is_parsing: false.into(),
        };
        let parser = parser.into_ref(&vm().ctx);
        events::connect(&parser);
        Ok(parser)
    }

    pub fn handle(&self) -> Handle {
        self.expat.handle
    }

    pub fn intern(&self, name: PyObjectRef) -> PyResult {
        match self
            .names
            .get()
            .and_then(|names| names.downcast::<PyDict>().ok())
        {
            Some(names) if !vm().is_none(&name) => names.get_or_insert(vm(), name.clone(), || name),
            _ => Ok(name),
        }
    }

    /// How many of the names and values of an element's attributes are reported.
    pub fn attribute_limit(&self) -> usize {
        match self.omits_default_attributes.get() {
            true => ask!(self, XML_GetSpecifiedAttributeCount) as usize,
            false => usize::MAX,
        }
    }

    /// In a callback, keeps an exception and stops the parser.
    pub fn unless_failed<T>(&self, result: PyResult<T>) -> Option<T> {
        let stop = |error: PyBaseExceptionRef| {
            self.failure.set(error.into());
            ask!(self, XML_StopParser, 0);
        };
        result.map_err(stop).ok()
    }

    fn flush_text(&self) -> PyResult<()> {
        match (
            self.text.take(),
            self.handlers[Event::Characters as usize].get(),
        ) {
            (text, Some(handler)) if !text.is_empty() => handler.call((text,), vm()).map(drop),
            _ => Ok(()),
        }
    }

    pub fn add_text(&self, text: String) {
        let room = if self.buffers_text.get() {
            self.buffer_size.get()
        } else {
            0
        };
        let flush_beyond = |extra: usize| {
            let is_full = self.text.borrow().len() + extra > room;
            if is_full && self.failure.is_empty() {
                self.unless_failed(self.flush_text());
            }
        };
        flush_beyond(text.len());
        self.text.borrow_mut().push_str(&text);
        flush_beyond(0);
    }

    /// Calls the handler of an event, after that of any text before it, and gives its result.
    pub fn report(
        &self,
        event: Event,
        arguments: impl FnOnce() -> PyResult<Vec<PyObjectRef>>,
    ) -> Option<PyObjectRef> {
        let handler = self.handlers[event as usize]
            .get()
            .filter(|_| self.failure.is_empty())?;
        self.unless_failed(
            self.flush_text()
                .and_then(|()| handler.call(arguments()?, vm())),
        )
    }

    fn set_handler(&self, event: Event, handler: Option<PyObjectRef>) -> PyResult<()> {
        if event == Event::Characters {
            self.flush_text()?;
        }
        // Expat may call it again without looking whether it is still there.
        if handler.is_some() || !(event == Event::Characters && self.is_parsing.get()) {
            event.listen(self, handler.is_some());
        }
        match handler {
            Some(handler) => self.handlers[event as usize].set(handler),
            None => self.handlers[event as usize].clear(),
        }
        Ok(())
    }

    fn error(&self, code: c_int) -> PyResult<PyBaseExceptionRef> {
        let (vm, line, column) = (
            vm(),
            ask!(self, XML_GetCurrentLineNumber),
            ask!(self, XML_GetCurrentColumnNumber),
        );
        let message = format!(
            "{}: line {line}, column {column}",
            library::error_text(code).unwrap_or_default()
        );
        let error = vm
            .class("pyexpat", "ExpatError")
            .as_object()
            .call((message,), vm)?;
        for (name, value) in [("code", code.into()), ("lineno", line), ("offset", column)] {
            error.set_attr(name, vm.new_pyobj(value), vm)?;
        }
        error.try_downcast(vm)
    }

    fn feed_piece(&self, piece: &[u8], is_final: bool) -> PyResult<()> {
        if self.is_parsing.replace(true) {
            return Err(vm().new_runtime_error("cannot call Parse() from within a handler"));
        }
        let status = ask!(
            self,
            XML_Parse,
            piece.as_ptr(),
            piece.len() as c_int,
            is_final.into()
        );
        self.is_parsing.set(false);
        match self.failure.take() {
            Some(error) => Err(error.try_downcast(vm())?),
            None if status == 0 => Err(self.error(ask!(self, XML_GetErrorCode))?),
            None => Ok(()),
        }
    }

    fn feed(&self, mut data: &[u8], is_final: bool) -> PyResult<()> {
        while let Some((piece, rest)) = data.split_at_checked(PIECE_BYTES) {
            self.feed_piece(piece, false)?;
            data = rest;
        }
        self.feed_piece(data, is_final)?;
        self.flush_text()
    }
}

#[pyclass(flags(DISALLOW_INSTANTIATION))]
impl Parser {
    #[pymethod(name = "Parse")]
    fn parse(&self, mut data: PyObjectRef, is_final: OptionalArg<PyObjectRef>) -> PyResult<i32> {
        if data.downcastable::<PyStr>() {
            data = vm().call_method(vm().ctx.types.str_type.as_object(), "encode", (data,))?;
            ask!(self, XML_SetEncoding, c"utf-8".as_ptr());
        }
        // A handler could change a buffer.
        let data = data.try_bytes_like(vm(), <[u8]>::to_vec)?;
        self.feed(&data, is_final.map_or(Ok(false), is_true)?)
            .map(|()| 1)
    }

    #[pymethod(name = "ParseFile")]
    fn parse_file(&self, file: PyObjectRef) -> PyResult<i32> {
        let (vm, missing) = (vm(), "argument must have 'read' attribute");
        let read = vm
            .get_attribute_opt(file, "read")?
            .ok_or_else(|| vm.new_type_error(missing))?;
        loop {
            let piece = read.call((PIECE_BYTES >> 4,), vm)?;
            let piece = piece.try_bytes_like(vm, <[u8]>::to_vec).map_err(|_| {
                vm.new_type_error(format!(
                    "read() did not return a bytes object (type={})",
                    piece.class().name()
                ))
            })?;
            self.feed(&piece, piece.is_empty())?;
            if piece.is_empty() {
                return Ok(1);
            }
        }
    }

    #[pymethod(name = "ExternalEntityParserCreate")]
    fn for_entity(
        &self,
        context: PyObjectRef,
        encoding: OptionalArg<PyObjectRef>,
    ) -> PyResult<PyRef<Self>> {
        let (context, encoding) = (
            c_text(Some(context), "the context")?,
            c_text(encoding.into_option(), "the encoding")?,
        );
        let handle = ask!(
            self,
            XML_ExternalEntityParserCreate,
            pointer(&context),
            pointer(&encoding)
        );
        let child = Self::around(
            Owned {
                handle,
                _parent: Some(self.expat.clone()),
            },
            self.names.get(),
        )?;
        for (own, inherited) in child.handlers.iter().zip(&self.handlers) {
            inherited
                .get()
                .into_iter()
                .for_each(|handler| own.set(handler));
        }
        child.buffer_size.set(self.buffer_size.get());
        SWITCHES
            .iter()
            .for_each(|(_, switch)| switch(&child).set(switch(self).get()));
        Ok(child)
    }

    #[pymethod(name = "SetBase")]
    fn set_base(&self, base: PyObjectRef) -> PyResult<()> {
        let base = c_text(Some(base), "the base")?;
        match ask!(self, XML_SetBase, pointer(&base)) {
            0 => Err(memory_error()),
            _ => Ok(()),
        }
    }

    #[pymethod(name = "GetBase")]
    fn base(&self) -> Option<String> {
        let base = ask!(self, XML_GetBase);
        // SAFETY: it is straight from Expat.
        unsafe { library::read(base) }
    }

    #[pymethod(name = "GetInputContext")]
    fn input_context(&self) -> Option<PyBytes> {
        let (mut offset, mut length) = (0, 0);
        let start = ask!(self, XML_GetInputContext, &mut offset, &mut length);
        // SAFETY: during a callback, Expat's buffer has that length.
        let buffer = (self.is_parsing.get() && !start.is_null())
            .then(|| unsafe { std::slice::from_raw_parts(start, length as usize) });
        Some(buffer?.get(offset as usize..)?.to_vec().into())
    }

    #[pymethod(name = "SetParamEntityParsing")]
    fn set_parameter_entity_parsing(&self, mode: c_int) -> c_int {
        ask!(self, XML_SetParamEntityParsing, mode)
    }

    #[pymethod(name = "UseForeignDTD")]
    fn use_foreign_definition(&self, is_wanted: OptionalArg<PyObjectRef>) -> PyResult<()> {
        let is_wanted = is_wanted.map_or(Ok(true), is_true)?;
        match ask!(self, XML_UseForeignDTD, is_wanted.into()) {
            0 => Ok(()),
            code => Err(self.error(code)?),
        }
    }

    #[pymethod(name = "GetReparseDeferralEnabled")]
    fn defers(&self) -> bool {
        self.defers.get()
    }

    #[pymethod(name = "SetReparseDeferralEnabled")]
    fn set_deferral(&self, is_wanted: PyObjectRef) -> PyResult<()> {
        if let Some(switch) = library::deferral_switch() {
            self.defers.set(is_true(is_wanted)?);
            // SAFETY: the parser is alive.
            unsafe { switch(self.handle(), self.defers.get().into()) };
        }
        Ok(())
    }

    #[pygetset(name = "intern")]
    fn interned_names(&self) -> Option<PyObjectRef> {
        self.names.get()
    }

    #[pygetset]
    fn buffer_used(&self) -> usize {
        self.text.borrow().len()
    }

    #[pygetset]
    fn buffer_size(&self) -> usize {
        self.buffer_size.get()
    }

    #[pygetset(setter)]
    fn set_buffer_size(&self, given: PyObjectRef) -> PyResult<()> {
        let bytes = c_int::try_from(size(&given)?)
            .ok()
            .filter(|&bytes| bytes > 0);
        let bytes = bytes
            .ok_or_else(|| vm().new_value_error("buffer_size must be from 1 to 2147483647"))?
            as usize;
        if self.buffer_size.replace(bytes) != bytes {
            self.flush_text()?;
        }
        Ok(())
    }
}

type Switch = fn(&Parser) -> &Cell<bool>;
type Gauge = fn(&Parser) -> i64;

const SWITCHES: [(&str, Switch); 4] = [
    ("buffer_text", |parser| &parser.buffers_text),
    ("namespace_prefixes", |parser| &parser.has_prefixes),
    ("ordered_attributes", |parser| &parser.orders_attributes),
    ("specified_attributes", |parser| {
        &parser.omits_default_attributes
    }),
];

/// After an error, the current place is that of the error.
const PLACES: [(&str, Gauge); 3] = [
    ("ByteIndex", |parser| ask!(parser, XML_GetCurrentByteIndex)),
    ("ColumnNumber", |parser| {
        ask!(parser, XML_GetCurrentColumnNumber)
    }),
    ("LineNumber", |parser| {
        ask!(parser, XML_GetCurrentLineNumber)
    }),
];

pub(super) fn add_attributes(class: &'static Py<PyType>) {
    let context = &vm().ctx;
    for &event in Event::ALL {
        let get = move |parser: &Parser| parser.handlers[event as usize].get();
        let set =
            move |parser: &Parser, handler: Option<PyObjectRef>| parser.set_handler(event, handler);
        let name = event.attribute();
        class.set_str_attr(
            name,
            context.new_static_getset(name, class, get, set),
            context,
        );
    }
    for (name, switch) in SWITCHES {
        let get = move |parser: &Parser| switch(parser).get();
        let set = move |parser: &Parser, value: PyObjectRef| -> PyResult<()> {
            switch(parser).set(is_true(value)?);
            ask!(
                parser,
                XML_SetReturnNSTriplet,
                parser.has_prefixes.get().into()
            );
            if parser.buffers_text.get() {
                Ok(())
            } else {
                parser.flush_text()
            }
        };
        class.set_str_attr(
            name,
            context.new_static_getset(name, class, get, set),
            context,
        );
    }
    let add_gauge = |name: &str, gauge: Gauge| {
        let getter = context.new_readonly_getset(name, class, move |parser: &Parser| gauge(parser));
        class.set_str_attr(name, getter, context);
    };
    for (ending, gauge) in PLACES {
        add_gauge(&format!("Current{ending}"), gauge);
        add_gauge(&format!("Error{ending}"), gauge);
    }
    add_gauge("ErrorCode", |parser| ask!(parser, XML_GetErrorCode).into());
}
