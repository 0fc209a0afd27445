//! `_json`.

mod decoder;
mod encoder;
mod quoting;
mod scanner;

use retic_native::module::{Module, function};
use rustpython_vm::class::PyClassImpl;

pub(crate) const MODULE: Module = Module {
    name: "_json",
    doc: "The native parts of json.",
    functions: &[
        function(
            "make_encoder",
            encoder::make_encoder,
            "Make a function that writes JSON with some settings.",
        ),
        function(
            "scanstring",
            scanner::scan_string,
            "scanstring(string, end, strict=True)\n\nRead the JSON string whose opening quote is before end.",
        ),
        function(
            "encode_basestring",
            quoting::quote::<false>,
            "encode_basestring($module, string, /)\n--\n\nReturn a string as JSON.",
        ),
        function(
            "encode_basestring_ascii",
            quoting::quote::<true>,
            "encode_basestring_ascii($module, string, /)\n--\n\nReturn a string as JSON that is all ASCII.",
        ),
    ],
    fill: |vm, module| module.set_attr("make_scanner", scanner::Scanner::make_static_type(), vm),
};
