"""The exception of `pyexpat`, its constants, and the modules `errors` and `model`."""

import sys as _sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    # The native part of the module defines these.
    version_info = (0, 0, 0)

    class xmlparser: ...

    def ErrorString(code: int, /) -> str | None: ...


#: In the order of their codes, from 1.
_ERRORS = """NO_MEMORY SYNTAX NO_ELEMENTS INVALID_TOKEN UNCLOSED_TOKEN PARTIAL_CHAR TAG_MISMATCH
DUPLICATE_ATTRIBUTE JUNK_AFTER_DOC_ELEMENT PARAM_ENTITY_REF UNDEFINED_ENTITY RECURSIVE_ENTITY_REF
ASYNC_ENTITY BAD_CHAR_REF BINARY_ENTITY_REF ATTRIBUTE_EXTERNAL_ENTITY_REF MISPLACED_XML_PI
UNKNOWN_ENCODING INCORRECT_ENCODING UNCLOSED_CDATA_SECTION EXTERNAL_ENTITY_HANDLING NOT_STANDALONE
UNEXPECTED_STATE ENTITY_DECLARED_IN_PE FEATURE_REQUIRES_XML_DTD CANT_CHANGE_FEATURE_ONCE_PARSING
UNBOUND_PREFIX UNDECLARING_PREFIX INCOMPLETE_PE XML_DECL TEXT_DECL PUBLICID SUSPENDED NOT_SUSPENDED
ABORTED FINISHED SUSPEND_PE RESERVED_PREFIX_XML RESERVED_PREFIX_XMLNS RESERVED_NAMESPACE_URI
INVALID_ARGUMENT NO_BUFFER AMPLIFICATION_LIMIT_BREACH"""


class ExpatError(Exception):
    """A document is not well formed. It has the attributes `code`, `lineno` and `offset`."""

    __module__ = "xml.parsers.expat"


def _submodule(name: str, members: dict[str, object]) -> Any:
    module = _sys.modules[f"pyexpat.{name}"] = type(_sys)(f"pyexpat.{name}")
    vars(module).update(members)
    return module


def _numbered(prefix: str, names: str, first: int) -> dict[str, Any]:
    return {prefix + name: number for number, name in enumerate(names.split(), first)}


_codes = _numbered("XML_ERROR_", _ERRORS, 1)
errors = _submodule("errors", {name: ErrorString(code) for name, code in _codes.items()})
errors.messages = {code: ErrorString(code) for code in _codes.values()}
errors.codes = {message: code for code, message in errors.messages.items()}
model = _submodule(
    "model",
    _numbered("XML_CTYPE_", "EMPTY ANY MIXED NAME CHOICE SEQ", 1)
    | _numbered("XML_CQUANT_", "NONE OPT REP PLUS", 0),
)
error = ExpatError
XMLParserType = xmlparser
EXPAT_VERSION = "expat_{}.{}.{}".format(*version_info)
XML_PARAM_ENTITY_PARSING_NEVER = 0
XML_PARAM_ENTITY_PARSING_UNLESS_STANDALONE = 1
XML_PARAM_ENTITY_PARSING_ALWAYS = 2
native_encoding = "UTF-8"
