import json

NUMBERS = ["01", "[-007]", "[1.]", "[1e]", "1.e3", ".5", "+1", "-", "1E+01", "-Infinity", "9" * 30]
NUMBERS += ["[-.5]", "[1-2]", "e", "[false, E1]", "[true, -Infinity, 0e0, -0.0, 2e+]"]
for text in [*NUMBERS, '"01"', "[1,]", '{"a" 1}', '{"a": {"b": 1.5}}', '["é\\"01", 1.e]']:
    outcomes = []
    for settings in ({}, {"object_hook": list, "parse_float": str, "strict": False}):
        try:
            outcomes.append(json.loads(text, **settings))
        except json.JSONDecodeError as error:
            outcomes.append((error.msg, error.pos, error.doc == text))
    print(ascii(text), outcomes)
#> '01' [('Extra data', 1, True), ('Extra data', 1, True)]
#> '[-007]' [("Expecting ',' delimiter", 3, True), ("Expecting ',' delimiter", 3, True)]
#> '[1.]' [("Expecting ',' delimiter", 2, True), ("Expecting ',' delimiter", 2, True)]
#> '[1e]' [("Expecting ',' delimiter", 2, True), ("Expecting ',' delimiter", 2, True)]
#> '1.e3' [('Extra data', 1, True), ('Extra data', 1, True)]
#> '.5' [('Expecting value', 0, True), ('Expecting value', 0, True)]
#> '+1' [('Expecting value', 0, True), ('Expecting value', 0, True)]
#> '-' [('Expecting value', 0, True), ('Expecting value', 0, True)]
#> '1E+01' [10.0, '1E+01']
#> '-Infinity' [-inf, -inf]
#> '999999999999999999999999999999' [999999999999999999999999999999, 999999999999999999999999999999]
#> '[-.5]' [('Expecting value', 1, True), ('Expecting value', 1, True)]
#> '[1-2]' [("Expecting ',' delimiter", 2, True), ("Expecting ',' delimiter", 2, True)]
#> 'e' [('Expecting value', 0, True), ('Expecting value', 0, True)]
#> '[false, E1]' [('Expecting value', 8, True), ('Expecting value', 8, True)]
#> '[true, -Infinity, 0e0, -0.0, 2e+]' [("Expecting ',' delimiter", 30, True), ("Expecting ',' delimiter", 30, True)]
#> '"01"' ['01', '01']
#> '[1,]' [('Illegal trailing comma before end of array', 2, True), ('Illegal trailing comma before end of array', 2, True)]
#> '{"a" 1}' [("Expecting ':' delimiter", 5, True), ("Expecting ':' delimiter", 5, True)]
#> '{"a": {"b": 1.5}}' [{'a': {'b': 1.5}}, ['a']]
#> '["\xe9\\"01", 1.e]' [("Expecting ',' delimiter", 11, True), ("Expecting ',' delimiter", 11, True)]
