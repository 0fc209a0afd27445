import retic

Row = List(Int)


@fields({"value": Int, "following": Node})
class Node:
    def __init__(self, value):
        self.value = value


def total(row: Row, node: Node) -> Int:
    return row[0] + node.value


def dynamic(value: Dyn) -> Dyn:
    return value


print(total([1], Node(2)))
try:
    total(dynamic(["one"]), Node(2))
except retic.CheckError as error:
    print("caught", isinstance(error, TypeError))
