"""The grammar of generated programs, as source text with holes.

| Hole     | Filled with                                                                |
|----------|----------------------------------------------------------------------------|
| `@rule`  | a fresh expansion of a rule; a rule named after a kind gives such a value  |
| `$kind`  | a variable, the same throughout the template; `$kind2` may be another      |
| `?name`  | a new name, the same throughout the template                               |
| `~name`  | a definition of this case, such as its base class                          |
| `@block` | statements, when alone on its line                                         |

A template may open with conditions in brackets: features that must be on, `call` if it runs
generated code, and `loop` if it repeats a block.

Three invariants keep programs well typed and finite. Whatever is stored is bounded: integers
come from `@stored` or are cut down at once, and containers are trimmed. Lists are never empty.
A `float` is always a real float, while a `number` may be an int or a bool as well.
"""

FEATURES: list[str] = [
    "big",  # integers around the limits of machine words
    "special",  # infinities, NaN, negative zero and subnormals
    "mixed",  # variables whose class changes
    "strings",
    "lists",
    "tables",  # dicts and sets
    "objects",
    "closures",
    "recursion",
    "generators",
    "library",  # parts of the standard library that the engine runs itself
    "raising",
    "finalizers",
    "patching",  # classes and functions replaced in the middle of a loop
    "reflection",  # back doors such as `globals()` and `__dict__`
    "violations",  # ill-typed values, which CPython would let through
]

# For each kind of value, its annotation and the feature that it needs.
KINDS: dict[str, tuple[str, str | None]] = {
    "int": ("int", None),
    "float": ("float", None),
    "bool": ("bool", None),
    "pair": ("tuple[int, float]", None),
    "number": ("float", "mixed"),
    "dynamic": ("Any", "mixed"),
    "str": ("str", "strings"),
    "ints": ("list[int]", "lists"),
    "floats": ("list[float]", "lists"),
    "grid": ("list[list[int]]", "lists"),
    "table": ("dict[int, int]", "tables"),
    "names": ("dict[str, float]", "tables"),
    "set": ("set[int]", "tables"),
    "object": ("~base", "objects"),
    "maybe": ("Optional[~base]", "objects"),
    "function": ("Callable[[int], int]", "closures"),
    "stream": ("Iterator[int]", "generators"),
}

# Rules whose holes cost no depth. Those named after kinds end an expression.
LEAVES: dict[str, list[str]] = {
    "small": ["1", "2", "3", "4", "5"],
    "modulus": ["7", "256", "1009", "-13", "65521", "2147483647", "[big] @edge"],
    "shift": ["0", "1", "3", "16", "31", "32", "33", "62", "63", "64", "65"],
    "word": [str(2**bits) for bits in (31, 32, 53, 62, 63, 63, 64)],
    "edge": ["@word", "(-@word)", "(@word - @small)", "(@small - @word)", "(@word + @small)"],
    "mask": ["255", "65535", "4294967295", "[big] (@word - 1)", "[big] (@word - 1)"],
    "key": ["'a'", "'b'", "'key'", "''", "'\\xe9'"],
    "compare": ["<", "<=", "==", "!=", ">", ">="],
    "ring": ["+", "-", "*"],
    "bitwise": ["&", "|", "^"],
    "floor": ["//", "%"],
    "error": ["ValueError", "KeyError", "ZeroDivisionError", "IndexError", "OverflowError"],
    "wrong": ["None", "2.5"],
    "leaf": ["$int", "$int", "@counter", "@small"],
    "stored": [
        "@leaf",
        "(@int % @modulus)",
        "(@int % @modulus)",
        "(@int & @mask)",
        "[big] ((@int + 2**63) % 2**64 - 2**63)",
    ],
    "divisor": ["@modulus", "(-@small)", "(@int or -1)", "[raising] (@int % 5)"],
    "int": [
        *["$int", "@counter"] * 3,
        *["0", "(-1)", "@small", "(@counter - 37)", "(-@counter)"],
        *["[big] @edge", "[big] (@word - 30 + @counter)", "[big] (30 - @word - @counter)"],
    ],
    "float": [
        *["$float"] * 5,
        *["0.5", "(-1.25)", "0.1", "3.0", "(@counter * 0.37)", "(@counter - 20.0)"],
        *["[special] @special"] * 3,
    ],
    "special": [
        *["0.0", "(-0.0)", "math.inf", "(-math.inf)", "math.nan", "1e308", "5e-324"],
        *["9007199254740992.0", "9223372036854775808.0", "(-9223372036854775808.0)"],
    ],
    "bool": ["$bool", "True", "False", "(@counter % @small == 0)", "(@counter > @moment)"],
    "number": ["$number", "$number", "@leaf", "@float", "@bool"],
    "dynamic": ["$dynamic", "dynamic(@anything)"],
    "anything": ["@stored", "@float", "@bool", "None", "@key", "@pair", "[lists] @ints"],
    "str": ["$str", "$str", "@key", "'gradual typing'", "'a,b;\\u20ac \\U0001f40d'", "'-12'"],
    "pair": ["$pair", "(@leaf, @float)"],
    "ints": ["$ints", "[@leaf, @leaf, @small]"],
    "floats": ["$floats", "[@float, @float]"],
    "grid": ["$grid", "[@ints, @ints]", "[@ints] * 2"],
    "table": ["$table", "{0: @leaf, @small: @leaf}"],
    "names": ["$names", "{@key: @float}"],
    "set": ["$set", "{@small, @leaf % 16}"],
    "object": ["$object", "~class(@leaf, @float)"],
    "maybe": ["$maybe", "None", "@object"],
    "function": ["$function", "(lambda ?v: (?v @ring @leaf) % @modulus)", "~unary"],
    "stream": ["iter(range(@small))", "(?v * @small for ?v in range(9))", "~generator(@small)"],
}

EXPRESSIONS: dict[str, list[str]] = {
    "int": [
        *["(@int @ring @int)"] * 8,
        *["(@int @floor @divisor)", "(@int @bitwise @int)"] * 3,
        *["(-@int)", "(~ @int)", "abs(@int)", "(@leaf ** 2)", "(@int + @bool)", "int(@bool)"],
        *["(@int << @shift)", "(@int >> @shift)", "(@leaf << (@int & 63))"],
        *["(@int >> (@int % 70))", "divmod(@int, @divisor)[@counter & 1]"],
        *["min(@int, @int)", "max(@int, @int, @leaf)", "(@int if @bool else @int)"],
        *["(@int or @int)", "(@int and @int)", "@pair[0]", "(@int).bit_length()"],
        "int(min(1e19, max(-1e19, @float)))",
        "sum(range(@leaf % 7, @small, -1))",
        *["[raising] (@int << (@counter % 9 - 1))", "[raising] (int(@float) % @modulus)"],
        *["[raising] (round(@float) & @mask)", "[raising] (math.floor(@float) % @modulus)"],
        *["len($str)", "ord(($str + 'x')[@int % (len($str) + 1)])", "$str.find(@key)"],
        "[raising] int($str[:3])",
        *["$ints[@int % len($ints)]", "$ints[-1]", "$ints[~ (@int % len($ints))]", "len($ints)"],
        *["sum($ints)", "max($ints)", "$ints.count(@int)", "$grid[@counter % len($grid)][0]"],
        *["[raising] $ints[@counter % 9 - 4]", "[raising] $ints.index(@leaf)"],
        *["$table.get(@int % 16, @int)", "len($table)", "sum($table.values())", "len($set)"],
        "[raising] $table[@int % 16]",
        *["[tables] {0: [@leaf], 1: [@leaf]}[@int & 1][0]", "dict($table).get(@int % 16, 0)"],
        *["@object.count", "$object.count", "$object.scale", "$object.level", "len($object)"],
        *["[call] @object.step(@stored)", "[call] $object.step(amount=@stored)"],
        *["$object[@leaf]", "($maybe.count if $maybe is not None else @int)"],
        "[raising] dynamic($maybe).count",
        "($dynamic if isinstance($dynamic, int) else @int)",
        *["[call] $function(@stored)", "[call] ~recursive(@int % 6, @stored)"],
        *["[call] next($stream, @leaf)", "[call raising] next($stream)"],
        "[call] sum(~generator(@small))",
        "[generators] sum(?v @ring @leaf for ?v in range(@small))",
        "[call] max((?v @ring @leaf for ?v in @stream if ?v & 1), default=@leaf)",
        "[call] min(~generator(@small), key=@function, default=0)",
        "[call] sum(map(@function, filter(None, ~generator(@small))))",
        "[call] len({?v % 5 for ?v, _ in zip(~generator(@small), @stream)})",
        "[call] sum(?k * ?v for ?k, ?v in enumerate(~generator(@small)))",
        "[generators] next((?v for ?v in range(@small, 9) if @bool), -1)",
        *["[library] remembered(@int % 7, @small)", "[library] remembered(@int % 7, step=@small)"],
        *["[library] Made(@stored).real", "[library] functools.partial(Made, a=@leaf)(@leaf).real"],
        "[library] Made(@stored, **{'b': @leaf}).real",
        "[library] sum(itertools.accumulate($ints))",
        "[library] sum(?v - ?w for ?v, ?w in itertools.pairwise($ints))",
        "[library] sum(deque($ints, 3))",
        *["[call] @call"] * 5,
    ],
    "float": [
        *["(@float @ring @float)"] * 6,
        *["(@float @ring @int)", "(@int @ring @float)", "(@float / (@float or 2.0))"],
        *["(@float @floor (@float or -3.0))", "(@int / @divisor)", "(@float % @divisor)"],
        *["(-@float)", "abs(@float)", "float(@int)", "math.sqrt(abs(@float))", "@pair[1]"],
        *["min(@float, @float)", "max(@float, @float)", "(@float if @bool else @float)"],
        "math.sin(@leaf)",
        *["[raising] (@float / @float)", "[raising] (@float @floor @float)"],
        *["[raising] math.sqrt(@float)", "[raising] (@float ** @small)"],
        *["[raising] math.cos(@float)", "[mixed] (@number @ring @float)", "[mixed] float(@number)"],
        *["$floats[@int % len($floats)]", "min($floats)", "$names.get(@key, @float)"],
        *["@object.weight", "[call] $object.measure()"],
        *["[call] @call"] * 3,
    ],
    "number": [
        *["(@number @ring @number)"] * 3,
        *["(@number @floor (@number or 3))", "(-@number)", "abs(@number)"],
        *["(@int if @bool else @float)", "max(@number, @number)", "[call] @call"],
    ],
    "bool": [
        *["(@int @compare @int)"] * 4,
        *["(@float @compare @float)", "(@int @compare @float)", "(@float @compare @int)"],
        *["(@int < @int <= @int)", "(not @bool)", "(@bool and @bool)", "(@bool or @bool)"],
        *["(@bool @bitwise @bool)", "bool(@int)", "(not @float)", "(@int & 1 == 0)"],
        *["((@leaf, @leaf) @compare (@leaf, @leaf))", "[mixed] (@number @compare @number)"],
        *["isinstance($number, int)", "bool($dynamic)", "($dynamic is None)"],
        *["($str @compare @str)", "(@str in $str)", "$str.startswith(@key)"],
        *["(@int in $ints)", "($ints is $ints2)", "($ints @compare @ints)"],
        *["(@int % 16 in $table)", "(@int % 16 not in $set)", "($set <= @set)"],
        *["($maybe is None)", "($object is $object2)", "isinstance($object, ~class)"],
        "[library] isinstance(dynamic($dynamic), float | str | None)",
        "[generators] any(?v > @leaf for ?v in $ints)",
        "[call] @call",
    ],
    "str": [
        *["(@str + @str)[-12:]", "str(@stored)", "repr(@float)", "chr(32 + @int % 900)"],
        *["@str[@int % 5 : @int % 9]", "@str[::-1]", "@str.upper()[:12]", "@str.strip('a ')"],
        *["(@str * (@int % 3))[:12]", "f'{$int}:{$float:.3g}'[-12:]", "('%x' % @stored)"],
        *["'-'.join(@str.split(','))[:12]", "[raising] @str[@counter % 6]", "[call] @call"],
    ],
    "pair": ["(@stored, @float)", "(@pair if @bool else @pair)", "[call] @call"],
    "ints": [
        *["[@stored, @stored]", "([@stored] + @ints[1:6])", "@ints[::-1]", "sorted(@ints)"],
        *["[(?v @ring @leaf) % @modulus for ?v in $ints]", "([@stored] * @small)"],
        *["([?v for ?v in $ints if ?v & 1] or [0])", "list(range(@small))", "$grid[-1]"],
        *["[call] sorted($ints, key=$function)", "[call] @call", "[library] copy.deepcopy($ints)"],
    ],
    "floats": ["[?v @ring @float for ?v in $floats]", "[?v / 3 for ?v in $ints]", "@floats[:]"],
    "table": ["{?v % 16: ?v for ?v in $ints}", "dict(@table)"],
    "set": ["(@set @bitwise @set)", "(@set - @set)", "{?v % 16 for ?v in $ints}"],
    "object": [
        *["~class(@stored, @float)", "(@object + @object)", "(@object if @bool else @object)"],
        *["($maybe if $maybe is not None else @object)", "[call] @call"],
    ],
    "grid": ["[library] copy.deepcopy($grid)", "list(@grid)"],
    "maybe": ["@object.link", "(@object if @bool else None)"],
    "stream": ["iter(@ints)", "map(abs, range(-@small, 3))"],
}

CUT_DOWN = "\nif not -(2**80) < {0} < 2**80:\n    {0} %= @modulus"
TRIM = "\nif len($ints) > 12:\n    del $ints[:7]"

STATEMENTS: list[str] = [
    *["@assignment"] * 12,
    *["$int = @int" + CUT_DOWN.format("$int"), "$int @ring= @int" + CUT_DOWN.format("$int")] * 2,
    *["$int += @counter % 1000", "$int -= @small", "$int @floor= @divisor", "$int ^= @stored"],
    *["$float @ring= @float", "$float += @int"] * 2,
    "$float *= @float\nif not -1e100 < $float < 1e100:\n    $float = @counter / 7",
    *["$int, $int2 = $int2, $int", "$int, $float = @pair", "$int = $int2 = @stored"],
    *["~log.append(@int % 2**200)", "~log.append(@float)", "~log.append(@bool)"] * 2,
    *["if @bool:\n    @block", "if @bool:\n    @block\nelse:\n    @block"] * 3,
    "if @bool:\n    @block\nelif ($int := @stored) & 1:\n    @block",
    "if @bool:\n    return @result",
    "match @int % 4:\n    case 0:\n        @block\n    case 1 | 2 if @bool:\n        @block",
    "[loop] for $int in range(@small):\n    @block",
    "[loop] for $int in range(@leaf % 9, -2, -@small):\n    if @bool:\n        continue\n    @block",
    "[loop] for ?k in range(4):\n    @block\n    if @bool:\n        break\nelse:\n    @block",
    "[loop] ?k = @small\nwhile ?k > 0 and @bool:\n    ?k -= 1\n    @block",
    "[loop big] for $int in range(@word - 2, 2**65)[:4]:\n    @block",
    "$number @ring= @number" + CUT_DOWN.format("$number"),
    "~log.append($number)",
    "try:\n    ~log.append(repr($dynamic + $dynamic2))\nexcept TypeError:\n    @block",
    "try:\n    ~log.append($dynamic < @dynamic)\nexcept TypeError:\n    @block",
    *["~log.append($str)", "$str += @str\n$str = $str[-12:]"],
    "[loop] for $str in @str[:4]:\n    @block",
    *["$ints[@int % len($ints)] = @stored", "$ints[0], $ints2[-1] = $ints2[-1], $ints[0]"],
    "$ints[-1] @ring= @int" + CUT_DOWN.format("$ints[-1]"),
    *["$ints.append(@stored)" + TRIM, "$ints.insert(@int % 5, @stored)" + TRIM],
    *["$ints += @ints[:4]" + TRIM, "$ints[1:3] = @ints[:3]" + TRIM],
    *["if len($ints) > 1:\n    $int = $ints.pop()", "$ints.reverse()", "$ints.sort()"],
    *["$int, *?rest = $ints", "[raising] $int, $int2 = $ints"],
    "[raising] $ints[@counter % 7] = @stored",
    *["$floats[@counter % len($floats)] @ring= @float", "$grid[@int % len($grid)][0] = @stored"],
    *["[loop] for $int in $ints:\n    @block", "[loop] for $ints in $grid:\n    @block"],
    "[loop] for $int, $float in enumerate($floats):\n    @block",
    "[loop] for $int, $float in zip(reversed($ints), $floats):\n    @block",
    *["$table[@int % 16] = @stored", "$table.pop(@int % 16, 0)", "$names[@key] = @float"],
    *["[raising] del $table[@int % 16]", "[raising] $names[@key] += @float"],
    "for ?k, ?v in $table.items():\n    $int = ($int * 3 + ?k - ?v) % @modulus",
    "[loop] for $int in list($table)[:4]:\n    @block",
    *["$set.add(@int % 16)", "$set.discard(@int % 16)", "[raising] $set.remove(@int % 16)"],
    *["$object.count = @stored", "$object.weight @ring= @float", "$object.link = @maybe"] * 2,
    "$object.count @ring= @int" + CUT_DOWN.format("$object.count"),
    *["$object.level = @stored", "[call] $object.step(@stored)"],
    "if $maybe is not None:\n    $maybe.count = @stored\n    $maybe = $maybe.link",
    "with $object as $int:\n    @block",
    "[call loop] for $int in ~generator(@small):\n    @block",
    "[call loop] for $int in $stream:\n    if @bool:\n        break\n    @block",
    "[call] ?g = ~generator(3)\n$int = next(?g, 0)\n@block\n?g.close()",
    "[call] ?g = ~generator(4)\nnext(?g)\n$int = ?g.send(@stored)\n?g.close()",
    "[library] heapq.heappush($ints, @stored)\n$int = heapq.heappop($ints)",
    "[library] ?d = OrderedDict($table)\n?d[3] = @leaf\n?d.move_to_end(3, @bool)\n"
    + "~log.append(?d.popitem(@bool))",
    "[library] ?d = deque($ints, 4)\n?d.append(@stored)\n?d.rotate(@small)\n$ints = list(?d)",
    "[library] ~log.append('{} {:>6}'.format(@stored, @float) + str(@pair))",
    "[library] ~log.append(repr(copy.copy($object)))",
    "[raising] if @bool and @counter % 3 == 0:\n    raise @error(@leaf)",
    "[raising] assert @bool or @counter % 4",
    *["[raising] try:\n    @block\nexcept (ArithmeticError, @error):\n    @block"] * 3,
    "[raising] try:\n    @block\nexcept Exception as ?e:\n    ~log.append(describe(?e))\n"
    + "else:\n    @block",
    "[raising] try:\n    @block\nfinally:\n    $int = @leaf",
    *["~token(@leaf)", "?t = ~token(@leaf)\n@block\ndel ?t", "?t = (~token(@leaf), @leaf)"],
    "$int = ~token(@leaf).value % @modulus",
]

# Rare statements, which break what a compiled loop has come to rely on.
EVENTS: list[str] = [
    *["@assignment"] * 4,
    *["[big] $int = @edge", "[special] $float = @special", "[mixed] $int = @bool"],
    *["[patching] dynamic(~class).step = ~method", "[patching] setattr(~class, 'step', ~method)"],
    *["[patching] ~class.scale = @stored", "[patching] dynamic($object).__class__ = ~class"],
    "[patching] dynamic(~class).level = property(~base.__len__, lambda self, value: None)",
    "[patching] dynamic(~class).__len__ = lambda self: @small",
    "[patching] if hasattr($object, '__dict__'):\n    dynamic($object).step = lambda amount: 7",
    "[patching] if hasattr($object, '__dict__'):\n    dynamic($object).scale = @stored",
    *["[patching] @rebinding"] * 3,
    "[patching] ~unary.__defaults__ = (@small,)",
    "[reflection] globals()['~global'] = @stored",
    "[reflection] setattr(sys.modules[__name__], '~global', @stored)",
    "[reflection] exec('~global = @small', globals())",
    "[reflection] globals()['abs'] = lambda value: value",
    "[reflection] getattr($object, '__dict__', {})['count'] = @stored",
    "[reflection] object.__setattr__($object, 'weight', @float)",
    "[reflection] ~log.append(sys._getframe().f_code.co_name)",
    *["[violations] $int = dynamic(@wrong)", "[violations] dynamic($ints)[0] = @wrong"],
    *["[violations] dynamic($object).count = @wrong", "[violations] dynamic($table)[1] = @wrong"],
    *["[violations] $pair = dynamic((@wrong, None))", "[violations] dynamic(~unary)(@wrong)"],
    "[violations] $function = dynamic(lambda value: @wrong)",
    "[violations reflection] globals()['~global'] = @wrong",
    "[violations patching] dynamic(~class).step = lambda self, amount: @wrong",
]
