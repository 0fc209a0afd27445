"""The productions for expressions, targets and patterns, as source text with holes.

| Hole    | Filled with                                                                      |
|---------|----------------------------------------------------------------------------------|
| `@rule` | an expansion of a rule; a rule named after a kind gives a value of that kind     |
| `$kind` | a variable to read, the same throughout the production                           |
| `!kind` | a variable to bind, perhaps a new one                                            |
| `~name` | a name that belongs to this case, such as a class or a field                     |
| `?`     | the variable of a comprehension or lambda, which `@element` and `@body` can read |

A production may open with conditions in angle brackets: features that must be on, `risky` if it may
raise, and `binds` if it has a `:=`. It also needs every kind that it mentions.

An `@int` may be larger than its operands, so only a `@stored` is ever kept. Other kinds are bounded
by their own productions.
"""

import re
from dataclasses import dataclass

HOLE = re.compile(r"([@$!~])([A-Za-z]+)|\?")
CONDITIONS = re.compile(r"<([a-z_ ]+)> ")

# A `maybe` is None or of one plain kind, which each case chooses. A `link` is None or a `node`.
PLAIN_KINDS = ["int", "float", "str", "list"]
KINDS = [*PLAIN_KINDS, "table", "node", "maybe", "link", "mixed"]


@dataclass(frozen=True)
class Production:
    text: str
    needs: frozenset[str]
    is_risky: bool
    binds: bool


def production(line: str) -> Production:
    head = CONDITIONS.match(line)
    conditions = set(head[1].split()) if head else set()
    text = line[head.end() :] if head else line
    kinds = {name for sigil, name in HOLE.findall(text) if sigil != "~" and name in KINDS}
    needs = frozenset(kinds | conditions - {"risky", "binds"})
    return Production(text, needs, "risky" in conditions, "binds" in conditions)


def rules(**alternatives: str) -> dict[str, list[Production]]:
    """Alternatives are separated by semicolons or line ends."""
    return {
        name: [production(line.strip()) for line in re.split("[;\n]", text.strip())]
        for name, text in alternatives.items()
    }


# These read no variable.
LITERALS = rules(
    int="@small; @small; @small; <wide> @wide",
    small="0; 1; 1; 2; 3; 5; 7; (-1); (-4); 100",
    wide="""
        2147483647; 140737488355327; (-140737488355329); 9007199254740993; 1152921504606846976
        (-4611686018427387904); 9223372036854775805; 18446744073709551616
    """,
    float="0.5; 1.0; (-2.25); 3.75; 0.0; 1e10; <nan> NAN; <nan> 1e999; <nan> (-0.0); <nan> 1e308",
    str="''; 'a'; 'bc'; '12'; 'déjà'",
    list="[@int]; [@int, @int]; [@int, @int, @int]; [1, 2, 3, 4]; <empty> []",
    table="{0: @int}; {0: @int, 1: @int, 2: @int}; <empty> {}",
    node="~Class(@int); ~Class(@int); ~Class(@int, @payload); ~Class(@int, @maybe, @link)",
    maybe="None; @payload; @payload",
    link="None; ~Class(@int, @maybe)",
    mixed="None; True; @int; @int; @float; @str; @list; @node",
)

# These read a variable or a part of one.
LEAVES = rules(
    int="$int; $int; $int; @counter; @counter; $node.~count; <global> ~total",
    float="$float",
    str="$str",
    list="$list",
    table="$table",
    node="$node",
    maybe="$maybe; $node.~load; $node.~load",
    link="$link; $node.~link; $node.~link",
    mixed="$mixed",
)

EXPRESSIONS = rules(
    int="""
        (@int + @int); (@int - @int); (@int * @int); (@int ^ @int); (@int & @int); (-@int)
        (@int // @modulus); (@int % @modulus); (@int >> 2); (@int << 3); abs(@int); min(@int, @int)
        <risky> (@int // @int); (@int if @test else @int); (@int or @int); (@test)
        <binds walrus> (!int := @stored)
        <risky> int(@float); len(@str); len(@list); sum(@list); len(@table)
        <risky> @list[@index]; <risky> @table[@index]; @table.get(@index, @int)
        <risky> $list.pop(); <items> @node[@index]; @node.~count; <risky> @link.~count
        <risky maybe_int> (@maybe + @int); <maybe_int> (@maybe or @int)
        <risky maybe_list> @maybe[0]; <risky maybe_list> len(@maybe); <risky maybe_str> len(@maybe)
        <risky> int(@mixed); <risky> len(@mixed); ($mixed if isinstance($mixed, int) else @int)
        <comprehension> sum(@element for ? in @items)
        <comprehension> max([@element for ? in @items if @filter], default=0)
        <lambda> (lambda ?: @body)(@stored); <lambda> sum(map(lambda ?: @body, @items))
    """,
    float="""
        (@float + @float); (@float - @float); (@float * @float); (@int * @float); (@int / 4)
        (-@float); abs(@float); float(@int); max(@float, @float); <risky> (@float / @float)
        (@float if @test else @float); <binds walrus> (!float := @float); <risky> float(@mixed)
        <risky maybe_float> (@maybe * @float); <maybe_float> (@maybe or @float)
    """,
    str="""
        (@str + @str)[-6:]; str(@stored); @str[1:]; @str.upper(); (@str if @test else @str)
        f"{$int}:{$str}"[:8]; str(@mixed)[:5]; <risky> @str[@index]; <binds walrus> (!str := @str)
        <risky maybe_str> (@maybe + @str)[:6]; <maybe_str> (@maybe or @str)
    """,
    list="""
        [@stored]; [@stored, @stored]; (@list + @list)[:5]; @list[::-1]; [*@list[:2], @stored]
        sorted(@list); list(@table); (@list if @test else @list); <binds walrus> (!list := @list)
        <comprehension> [@element for ? in @items]
        <comprehension> [@element for ? in @items if @filter]
        <lambda> sorted(@list, key=lambda ?: @body)
        <risky maybe_list> @maybe[:3]; <maybe_list> (@maybe or @list)
    """,
    table="""
        {@index: @stored}; {**@table, @index: @stored}
        <comprehension> {? % 3: @element for ? in @items}
    """,
    node="""
        ~Class(@stored); ~Class(@stored, @maybe); ~Class(@stored, @maybe, @link)
        (@link or @node); (@node if @test else @node); <binds walrus> (!node := @node)
    """,
    maybe="""
        @payload; (@payload if @test else None); @node.~load; <risky> @link.~load
        <binds walrus> (!maybe := @maybe)
    """,
    link="@node; (@node if @test else None); <risky> @link.~link; <binds walrus> (!link := @link)",
    mixed="""
        @anything; @anything; (@anything if @phase else @anything); (@mixed or @anything)
        <risky> (@mixed + 1); <risky> (-@mixed); <risky> (@mixed * 0.5); <risky> @mixed[0]
        <binds walrus> (!mixed := @mixed)
    """,
)

# These do not count towards the depth of an expression.
PHRASES = rules(
    modulus="2; 3; 7; 1009",
    index="0; 0; 1; @counter % 2; @counter % 3",
    compare="<; <=; ==; !=; >; >=",
    stored="""
        @leaf; (@leaf + @small); (@int % 1009); (@int & 255)
        <wide> (@wide + @counter); <wide> (@int % @wide); <wide> (@int & 0xFFFFFFFFFFFFFFFF)
    """,
    # A test that changes its mind within a call, or from one call to the next.
    phase="""
        @counter >= start; @counter >= start; @counter < start; @counter == start; start
        @counter % 2; @counter % 3 == 0; @counter % 8 != 7; @counter > ROUNDS - 4
    """,
    test="""
        @phase; @phase; @phase; @phase; @phase; @int @compare @int; @float @compare @float
        @str @compare @str; @list; @int in @list; @index in @table; not (@phase); 0 <= @int < @int
        (@phase and @int); (@int > 2 or @phase)
        @maybe is None; @maybe is not None; @maybe; @link is None; @link is not None; @link
        @node is @node; isinstance(@node, ~Class); <risky> @mixed < 2
        isinstance(@mixed, @type); @mixed is None; @mixed
    """,
    type="int; float; str; list; (int, float); <node> ~Class",
    items="range(@counter % 3); range(2); (@stored, @stored); @list; @list; list(@table)",
    error="ValueError; KeyError; TypeError; ZeroDivisionError",
    caught="""
        @error; @error; Exception; Exception; Exception; NameError; LookupError
        (TypeError, AttributeError)
    """,
    exception="""
        @error; @error(@counter); <try_star> ExceptionGroup('group', [@error(), @error(1)])
    """,
    loop_head="""
        !int in @items; !int in @items; _ in @items; !int, _ in enumerate(@items)
        _, !int in zip(@items, @items); !int in reversed(@list); !str in @str
        !mixed in (@anything, @anything); !node in (@node, @node); !maybe in (@maybe, @maybe)
        !float in [@float, @float]
    """,
    change="""
        !int += @small; !int ^= @stored; !int %= @modulus; !float += @float; !float *= @float
        $node.~count += @small; $node.~count ^= @stored; <items> $node[@index] += 1
        <risky> $list[@index] -= @small; <risky> !mixed += 1; <risky> $table[@index] += 1
        $list[3:] = [@stored]; $list.reverse(); $table.pop(@index, None)
        <risky maybe_int> $node.~load += 1; <risky maybe_float> $node.~load *= @float
        <risky maybe_list> $node.~load[0] = @stored
    """,
    deletion="<risky> $list[@index]; <risky> $table[@index]; <risky clearing> $node.~load",
)

# Where else than in a variable a value of each kind can be put.
TARGETS = rules(
    int="$node.~count; <risky> $list[@index]; $table[@index]; <items> $node[@index]",
    maybe="$node.~load; $node.~load; $node.~load; <risky> $link.~load",
    link="$node.~link",
)

# Operations that depend on the class of a value, which stands in place of `%`.
USES = rules(
    int="% + 1; % < 3",
    float="% * 2.0; % < 1.0",
    str="len(%); % + 'a'",
    list="len(%); %[-1:]; % and %[0]",
    table="len(%); %.get(0)",
    node="%.~count; %.~load",
    mixed="%; not %",
)

# What a subject of each kind is matched against. None of these is irrefutable.
PATTERNS = rules(
    int="0; 1; 2 | 3; int(!int); (0 | 1) as !int",
    str="''; 'a' | 'bc'; str(!str)",
    list="[]; [!int]; [_, !int]; [!int, *!list]; [1, *_]; [*_, !int]",
    table="{0: !int}; {1: _, **!table}; {2: 1}",
    node="""
        ~Class(); ~Class(~count=!int); ~Class(~load=None); ~Class(~load=!maybe)
        ~Class(~link=~Class() as !node)
    """,
    maybe="None; <maybe_int> int(!int); <maybe_float> float(!float); <maybe_list> [!int, *_]",
    link="None; ~Class() as !node; ~Class(~link=!link)",
    mixed="""
        None; True; 0 | 'a'; int(!int); float(!float); str() as !str; [!int, *_]
        ~Class() as !node
    """,
)
