def step():
    return 1
