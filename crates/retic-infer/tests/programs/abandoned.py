def typed(n: int) -> int:
    return n


class Parent:
    def method(self):
        typed("a")


class Child(Parent):
    def method(self):
        __class__
        parent().method()  # abandoned


parent = super
Child().method()
