# needs: checks
"""An import hook that changes a module's tree, as pytest's does, leaves it with its checks."""

import ast
import importlib.util
import pathlib
import sys
import types


class Announce(ast.NodeTransformer):
    def visit_Assert(self, node):
        call = ast.Expr(ast.Call(ast.Name("print", ast.Load()), [ast.Constant("asserting")], []))
        return [ast.copy_location(call, node), node]


class Loader:
    def create_module(self, spec):
        return None

    def exec_module(self, module):
        tree = ast.parse(path.read_bytes())
        before = ast.dump(ast.fix_missing_locations(Announce().visit(tree)))
        exec(compile(tree, module.__file__, "exec"), vars(module))
        print(ast.dump(tree) == before)


class Stopper(list):
    def stop(self):
        pass


path = pathlib.Path(__file__).with_name("rewritten.py")
spec = importlib.util.spec_from_file_location("rewritten", path, loader=Loader())
module = sys.modules["rewritten"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(module)
#> True
print(module.parameter(1), module.element([2]), module.matched([3]), module.dialect(4))
#> asserting
#> 1 [2] 3 4
box = module.Box()
vars(box)["count"] = 0.5
for function, argument in [
    (module.parameter, "a"),
    (module.documented, "a"),
    (module.element, ["a"]),
    (module.loop, ["a"]),
    (module.matched, ["a"]),
    (module.augmented, box),
    (module.result, types.SimpleNamespace(value="a")),
    (module.end, Stopper()),
]:
    try:
        function(argument)
    except TypeError as error:
        print(function.__name__, type(error).__name__, error.__traceback__.tb_next.tb_lineno)
#> parameter CheckError 5
#> documented CheckError 10
#> element CheckError 15
#> loop CheckError 19
#> matched CheckError 25
#> augmented CheckError 31
#> result CheckError 35
#> end CheckError 38
