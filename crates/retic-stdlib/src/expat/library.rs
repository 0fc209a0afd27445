//! The declarations of Expat, and the ownership of its parsers.

use std::ffi::{CStr, c_char, c_int, c_long, c_uint, c_void};
use std::rc::Rc;

/// An `XML_Parser`.
pub(super) type Handle = *mut c_void;
/// UTF-8 that ends in a null byte, or a null pointer.
pub(super) type Text = *const c_char;

#[repr(C)]
pub(super) struct Version {
    pub major: c_int,
    pub minor: c_int,
    pub micro: c_int,
}

/// A node of the content model of an element.
#[repr(C)]
pub(super) struct Content {
    pub kind: c_int,
    pub quantifier: c_int,
    pub name: Text,
    pub child_count: c_uint,
    pub children: *const Content,
}

/// The start of an `XML_Encoding`: the character for each byte, or -1.
pub(super) type ByteMap = [c_int; 256];

#[link(name = "expat")]
unsafe extern "C-unwind" {
    pub(super) safe fn XML_ExpatVersionInfo() -> Version;
    safe fn XML_ErrorString(code: c_int) -> Text;
    pub(super) fn XML_ParserCreate_MM(
        encoding: Text,
        allocator: *const c_void,
        separator: Text,
    ) -> Handle;
    pub(super) fn XML_ExternalEntityParserCreate(
        parent: Handle,
        context: Text,
        encoding: Text,
    ) -> Handle;
    fn XML_ParserFree(parser: Handle);
    pub(super) fn XML_SetUserData(parser: Handle, data: *const c_void);
    pub(super) fn XML_SetUnknownEncodingHandler(
        parser: Handle,
        handler: *const c_void,
        data: *const c_void,
    );
    pub(super) fn XML_SetEncoding(parser: Handle, encoding: Text) -> c_int;
    pub(super) fn XML_SetBase(parser: Handle, base: Text) -> c_int;
    pub(super) fn XML_GetBase(parser: Handle) -> Text;
    pub(super) fn XML_SetReturnNSTriplet(parser: Handle, is_wanted: c_int);
    pub(super) fn XML_SetParamEntityParsing(parser: Handle, mode: c_int) -> c_int;
    pub(super) fn XML_UseForeignDTD(parser: Handle, is_wanted: u8) -> c_int;
    pub(super) fn XML_Parse(
        parser: Handle,
        data: *const u8,
        length: c_int,
        is_final: c_int,
    ) -> c_int;
    pub(super) fn XML_StopParser(parser: Handle, may_resume: u8) -> c_int;
    pub(super) fn XML_GetErrorCode(parser: Handle) -> c_int;
    pub(super) fn XML_GetCurrentLineNumber(parser: Handle) -> c_long;
    pub(super) fn XML_GetCurrentColumnNumber(parser: Handle) -> c_long;
    pub(super) fn XML_GetCurrentByteIndex(parser: Handle) -> c_long;
    pub(super) fn XML_GetInputContext(
        parser: Handle,
        offset: &mut c_int,
        size: &mut c_int,
    ) -> *const u8;
    pub(super) fn XML_GetSpecifiedAttributeCount(parser: Handle) -> c_int;
    pub(super) fn XML_FreeContentModel(parser: Handle, model: *const Content);
}

/// Owns a parser. That of an external entity shares the tables of its parent, which must outlive it.
#[derive(Debug)]
pub(super) struct Owned {
    pub handle: Handle,
    pub _parent: Option<Rc<Owned>>,
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: nothing else frees the parser.
        unsafe { XML_ParserFree(self.handle) }
    }
}

/// # Safety
/// The pointer is one that Expat has just given.
pub(super) unsafe fn read(text: Text) -> Option<String> {
    // SAFETY: such a text ends in a null byte.
    (!text.is_null()).then(|| {
        unsafe { CStr::from_ptr(text) }
            .to_string_lossy()
            .into_owned()
    })
}

pub(super) fn error_text(code: c_int) -> Option<String> {
    // SAFETY: it is straight from Expat.
    unsafe { read(XML_ErrorString(code)) }
}

/// Since version 2.6, Expat may wait for more input before it reads an unfinished token again.
pub(super) fn deferral_switch() -> Option<unsafe extern "C" fn(Handle, u8) -> u8> {
    // SAFETY: the function has this type, and a null pointer is `None`.
    unsafe {
        std::mem::transmute(libc::dlsym(
            libc::RTLD_DEFAULT,
            c"XML_SetReparseDeferralEnabled".as_ptr(),
        ))
    }
}
