import copy
import json
import pickle
from collections import OrderedDict


def churn(table, make_key, turns):
    """Does the same to an ordered dict and to a list of its keys."""
    state, keys = 7, []
    for turn in range(turns):
        state = state * 48271 % 2147483647
        key, choice = make_key(state // 16 % 90), state % 16
        if key not in table:
            table[key] = turn
            keys.append(key)
        elif choice < 10:
            keys.remove(key)
            table.move_to_end(key, last=choice < 7)
            keys.insert(len(keys) if choice < 7 else 0, key)
        elif choice < 14:
            assert table.popitem(last=choice == 13)[0] == keys.pop(-1 if choice == 13 else 0)
        else:
            del table[key]
            keys.remove(key)
        assert not keys or next(iter(table)) == keys[0]
        assert turn % 50 or list(table) == keys == list(table.copy()) == list(dict.copy(table))
    return sum(table.values()), len(table)


class Odd(tuple):
    def __hash__(self):
        return sum(self) % 5


class Logging(OrderedDict):
    def __setitem__(self, key, value):
        print("set", key)
        super().__setitem__(key, value)


print(churn(OrderedDict(), int, 6000), churn(OrderedDict(), lambda key: Odd([key]), 1500))

queue = dict.fromkeys(range(5000))
for turn in range(5000, 20000):
    del queue[next(iter(queue))]
    queue[turn] = turn
print(next(iter(queue)), len(queue))

table = OrderedDict([("b", 1), ("a", 2)], c=3)
print(table, table.keys(), table.values(), table.items(), list(reversed(table.items())), OrderedDict())
print(table == OrderedDict(a=2, b=1, c=3), table == {"a": 2, "b": 1, "c": 3}, table != table.copy())
print(table | {"d": 4}, {"d": 4} | table, table.keys() & {"a"}, json.dumps(table), type(table))
print(pickle.loads(pickle.dumps(table)), copy.deepcopy(table), table.pop("z", 0), table.setdefault("z"))
print(Logging(a=1).copy().setdefault("b", 2), OrderedDict.fromkeys("ab", 0))
for misuse in (OrderedDict().popitem, lambda: table.move_to_end(0), lambda: [table.pop(key) for key in table]):
    try:
        misuse()
    except (KeyError, RuntimeError) as error:
        print(repr(error))
#> (365140, 63) (86158, 69)
#> 15000 5000
#> OrderedDict({'b': 1, 'a': 2, 'c': 3}) odict_keys(['b', 'a', 'c']) odict_values([1, 2, 3]) odict_items([('b', 1), ('a', 2), ('c', 3)]) [('c', 3), ('a', 2), ('b', 1)] OrderedDict()
#> False True False
#> OrderedDict({'b': 1, 'a': 2, 'c': 3, 'd': 4}) OrderedDict({'d': 4, 'b': 1, 'a': 2, 'c': 3}) {'a'} {"b": 1, "a": 2, "c": 3} <class 'collections.OrderedDict'>
#> OrderedDict({'b': 1, 'a': 2, 'c': 3}) OrderedDict({'b': 1, 'a': 2, 'c': 3}) 0 None
#> set a
#> set a
#> set b
#> 2 OrderedDict({'a': 0, 'b': 0})
#> KeyError('dictionary is empty')
#> KeyError(0)
#> RuntimeError('OrderedDict mutated during iteration')
