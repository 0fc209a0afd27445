"""What strings know of characters: classes, cases, digits and widths."""

import re

TESTS = "alnum alpha decimal digit numeric space printable lower upper title identifier".split()
for text in ["٣", "²", "½", "Ⅷ", "千", "Ⓐ", "ª", "ǅ", "ा", "\x1c", "\u3000", "🥲", "\ud800", "Ǆǅ", "ǅa Ab"]:
    print(ascii(text), *(test for test in TESTS if getattr(text, "is" + test)()))

for text in ["ΣΑΣ ΣΑΣ'Α Σ", "straße ﬁn", "ǆ ǅǄ İ", "ᾳ ანი", "\ud800Σa\udfffÉ"]:
    changes = text.lower(), text.upper(), text.title(), text.capitalize(), text.swapcase(), text.casefold()
    print(*map(repr, changes))

print(int("\u2003-１_２"), int("f٣", 16), float("𝟙.٥e٢"), complex("१+२j"))
try:
    int("１x")
except ValueError as error:
    print(error)

print(repr("🥲\xa0\xad\u0378\U000e0001'"), re.findall(r"\w+", "Ⓐa½ा𞤀"), re.findall(r"\d", "²٣"))
print("-é".zfill(4), "éé".count(""), "éé".count("", 1), "é".count("", 2), "éü".replace("", "-"), "éü".replace("", "-", 2))
print(repr("é\t\ud800\t\nb\t".expandtabs(3)), "abé".translate("x" * 98), str(b"\xc3\xa9", errors="strict"))
print("\x1cé\u2003b c\x85".split(None, 1), " é b\x1fc ".rsplit(maxsplit=1), repr("\x1fé\xa0".strip()), "aéa".lstrip("aü"))


class Name(str):
    pass


print([type(part).__name__ for part in (Name("a").lstrip(), Name("é").split("x")[0], Name("a").zfill(0))])

#> '\u0663' alnum decimal digit numeric printable
#> '\xb2' alnum digit numeric printable
#> '\xbd' alnum numeric printable
#> '\u2167' alnum numeric printable upper title identifier
#> '\u5343' alnum alpha numeric printable identifier
#> '\u24b6' printable upper title
#> '\xaa' alnum alpha printable lower identifier
#> '\u01c5' alnum alpha printable title identifier
#> '\u093e' printable
#> '\x1c' space
#> '\u3000' space
#> '\U0001f972' printable
#> '\ud800'
#> '\u01c4\u01c5' alnum alpha printable identifier
#> '\u01c5a Ab' printable title
#> "σας σασ'α σ" "ΣΑΣ ΣΑΣ'Α Σ" "Σας Σασ'Α Σ" "Σας σασ'α σ" "σας σασ'α σ" "σασ σασ'α σ"
#> 'straße ﬁn' 'STRASSE FIN' 'Straße Fin' 'Straße ﬁn' 'STRASSE FIN' 'strasse fin'
#> 'ǆ ǆǆ i̇' 'Ǆ ǄǄ İ' 'ǅ ǅǆ İ' 'ǅ ǆǆ i̇' 'Ǆ ǅǆ i̇' 'ǆ ǆǆ i̇'
#> 'ᾳ ანი' 'ΑΙ ᲐᲜᲘ' 'ᾼ ანი' 'ᾼ ანი' 'ΑΙ ᲐᲜᲘ' 'αι ანი'
#> '\ud800σa\udfffé' '\ud800ΣA\udfffÉ' '\ud800Σa\udfffÉ' '\ud800σa\udfffé' '\ud800σA\udfffé' '\ud800σa\udfffé'
#> -12 243 150.0 (1+2j)
#> invalid literal for int() with base 10: '１x'
#> "🥲\xa0\xad\u0378\U000e0001'" ['a½', '𞤀'] ['٣']
#> -00é 3 2 0 -é-ü- -é-ü
#> 'é  \ud800  \nb  ' xbé é
#> ['é', 'b c\x85'] [' é b', 'c'] 'é' éa
#> ['str', 'str', 'str']
