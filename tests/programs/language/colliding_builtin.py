"""A key among the builtins that collides with a name is compared only when that name is looked up."""
import builtins


class Collider:
    def __hash__(self):
        return hash("oct")

    def __eq__(self, other):
        compared.append(other)
        return other == "oct"


compared = []
vars(builtins)[Collider()] = vars(builtins).pop("oct")
print(len(compared), abs(-1), len(compared))
print(oct(8), compared[:1])

#> 0 1 0
#> 0o10 ['oct']
