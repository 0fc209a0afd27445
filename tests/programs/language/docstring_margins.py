for text in ["a\n    b\n  ", "a\n\n    ", "a\n  b\n    ", " a\n\tb\n"]:
    namespace = {}
    exec(f"def function():\n  {text!r}", namespace)
    print(repr(namespace["function"].__doc__))
#> 'a\nb\n'
#> 'a\n\n    '
#> 'a\nb\n  '
#> 'a\nb\n'
