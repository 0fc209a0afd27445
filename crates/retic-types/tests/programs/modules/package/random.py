def random() -> str:
    return "a module of the project hides the library's"
