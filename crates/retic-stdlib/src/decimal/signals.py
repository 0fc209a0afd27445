"""Decimal floating-point arithmetic."""

# This is the part of `_decimal` that does no arithmetic: signals, and the chores of contexts.
# `decimal` takes every name here that does not start with an underscore.

import numbers as _numbers
from _collections_abc import MutableMapping as _MutableMapping
from collections import namedtuple as _namedtuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from decimal import Context, Decimal, getcontext, setcontext  # noqa: TC004
    from typing import Any

    # The native part's bit for each condition, by the name of its class.
    _BITS: dict[str, int] = {}
del TYPE_CHECKING

__version__ = "1.70"
__libmpdec_version__ = "2.5.1"
HAVE_THREADS = HAVE_CONTEXTVAR = True
IEEE_CONTEXT_MAX_BITS = 512
DecimalTuple = _namedtuple("DecimalTuple", "sign digits exponent", module="decimal")


def _signal(name: str, *bases: type) -> Any:
    return type(name, bases, {"__module__": "decimal"})


DecimalException = _signal("DecimalException", ArithmeticError)
Clamped = _signal("Clamped", DecimalException)
InvalidOperation = _signal("InvalidOperation", DecimalException)
DivisionByZero = _signal("DivisionByZero", DecimalException, ZeroDivisionError)
Inexact = _signal("Inexact", DecimalException)
FloatOperation = _signal("FloatOperation", DecimalException, TypeError)
Rounded = _signal("Rounded", DecimalException)
Subnormal = _signal("Subnormal", DecimalException)
Overflow = _signal("Overflow", Inexact, Rounded)
Underflow = _signal("Underflow", Inexact, Rounded, Subnormal)
ConversionSyntax = _signal("ConversionSyntax", InvalidOperation)
DivisionImpossible = _signal("DivisionImpossible", InvalidOperation)
DivisionUndefined = _signal("DivisionUndefined", InvalidOperation, ZeroDivisionError)
InvalidContext = _signal("InvalidContext", InvalidOperation)

_INVALID = (InvalidOperation, ConversionSyntax, DivisionImpossible, DivisionUndefined)
_OTHERS = (
    FloatOperation,
    DivisionByZero,
    Overflow,
    Underflow,
    Subnormal,
    Inexact,
    Rounded,
    Clamped,
)
# The bits of each signal. Of several that are trapped, the first is raised.
_SIGNALS: dict[Any, int] = {
    InvalidOperation: sum(_BITS[condition.__name__] for condition in _INVALID),
    **{signal: _BITS[signal.__name__] for signal in _OTHERS},
}
_VALID_SIGNALS = """valid values for signals are:
  [InvalidOperation, FloatOperation, DivisionByZero,
   Overflow, Underflow, Subnormal, Inexact, Rounded,
   Clamped]"""


def _signals_in(bits: int) -> list[Any]:
    return [signal for signal, own in _SIGNALS.items() if bits & own]


def _error_for(bits: int) -> Any:
    conditions = [each for each in _INVALID + _OTHERS if bits & _BITS[each.__name__]]
    return _signals_in(bits)[0](conditions)


def _bits_of_signal(signal: object) -> int:
    if isinstance(signal, type) and signal in _SIGNALS:
        return _SIGNALS[signal]
    raise KeyError(_VALID_SIGNALS)


def _bits_of(signals: object, may_be_list: bool) -> int:
    if isinstance(signals, _SignalDict):
        return signals._bits()
    if may_be_list and isinstance(signals, list):
        return sum({_bits_of_signal(signal) for signal in signals})
    if not isinstance(signals, dict):
        raise TypeError("argument must be a signal dict")
    if signals.keys() != _SIGNALS.keys():
        raise KeyError("invalid signal dict")
    return sum(bits for signal, bits in _SIGNALS.items() if signals[signal])


class _SignalDict(_MutableMapping):  # type: ignore[type-arg]
    """A view of a context's flags or traps."""

    __slots__ = ("_attribute", "_context")

    def __init__(self, context: Context, attribute: str) -> None:
        self._context, self._attribute = context, attribute

    def _bits(self) -> int:
        bits: int = getattr(self._context, self._attribute)
        return bits

    def __getitem__(self, signal: object) -> bool:
        return self._bits() & _bits_of_signal(signal) != 0

    def __setitem__(self, signal: object, value: object) -> None:
        own = _bits_of_signal(signal)
        bits = self._bits() | own if value else self._bits() & ~own
        setattr(self._context, self._attribute, bits)

    def __delitem__(self, signal: object) -> None:
        raise ValueError("signal keys cannot be deleted")

    def __iter__(self) -> Iterator[type]:
        return iter(_SIGNALS)

    def __len__(self) -> int:
        return len(_SIGNALS)

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{signal!r}:{value}" for signal, value in self.items()) + "}"

    def copy(self) -> dict[type, bool]:
        return dict(self)


def _show_context(context: Any) -> str:
    def names(bits: int) -> str:
        signals = sorted(_signals_in(bits), key=lambda signal: _SIGNALS[signal] & -_SIGNALS[signal])
        return ", ".join(signal.__name__ for signal in signals)

    return (
        f"Context(prec={context.prec}, rounding={context.rounding}, Emin={context.Emin}, "
        f"Emax={context.Emax}, capitals={context.capitals}, clamp={context.clamp}, "
        f"flags=[{names(context._flags)}], traps=[{names(context._traps)}])"
    )


def _reduce_context(context: Any) -> tuple[Any, ...]:
    limits = (context.prec, context.rounding, context.Emin, context.Emax)
    signals = (_signals_in(context._flags), _signals_in(context._traps))
    return type(context), (*limits, context.capitals, context.clamp, *signals)


def _ratio_of(number: object) -> tuple[int, int] | None:
    if isinstance(number, _numbers.Rational):
        return int(number.numerator), int(number.denominator)
    return None


def _punctuation(given: Any) -> tuple[str, str, list[int], bool]:
    """The point, the separator and the groups of a locale, and whether the last group repeats."""
    import locale

    conventions = locale.localeconv() if given is None else given
    if not isinstance(conventions, dict):
        raise TypeError("optional argument must be a dict")
    sizes = [ord(size) if isinstance(size, str) else size for size in conventions["grouping"]]
    point, separator = conventions["decimal_point"], conventions["thousands_sep"]
    if len(point) > 1 or len(separator) > 1 or any(size > locale.CHAR_MAX for size in sizes):
        raise ValueError("invalid override dict")
    end = next((at for at, size in enumerate(sizes) if size in (0, locale.CHAR_MAX)), len(sizes))
    return point, separator, sizes[:end], locale.CHAR_MAX not in sizes


class _ContextManager:
    __slots__ = ("local", "outer")

    def __init__(self, local: Context, outer: Context) -> None:
        self.local, self.outer = local, outer

    def __enter__(self) -> Context:
        setcontext(self.local)
        return self.local

    def __exit__(self, *details: object) -> None:
        setcontext(self.outer)


def localcontext(ctx: Context | None = None, **settings: Any) -> _ContextManager:
    """Return a manager that makes operators use a copy of a context, with some settings changed."""
    outer = getcontext()
    if ctx is not None and not isinstance(ctx, Context):
        raise TypeError("optional argument must be a context")
    local = Context.copy(outer if ctx is None else ctx)
    for name, value in settings.items():
        if name not in ("prec", "rounding", "Emin", "Emax", "capitals", "clamp", "flags", "traps"):
            raise TypeError(f"'{name}' is an invalid keyword argument for this function")
        if value is not None and name in ("flags", "traps"):
            setattr(local, f"_{name}", _bits_of(value, True))
        elif value is not None:
            setattr(local, name, value)
    return _ContextManager(local, outer)


def IEEEContext(bits: int, /) -> Context:
    """Return the context of the interchange format of IEEE 754 that has so many bits."""
    if bits not in range(32, IEEE_CONTEXT_MAX_BITS + 1, 32):
        raise ValueError(
            f"argument must be a multiple of 32, with a maximum of {IEEE_CONTEXT_MAX_BITS}"
        )
    largest = 3 << (bits // 16 + 3)
    return Context(9 * bits // 32 - 2, "ROUND_HALF_EVEN", 1 - largest, largest, 1, 1, [], [])


BasicContext = Context(
    9, "ROUND_HALF_UP", traps=[InvalidOperation, DivisionByZero, Overflow, Underflow, Clamped]
)
ExtendedContext = Context(9, traps=[])
_numbers.Number.register(Decimal)
