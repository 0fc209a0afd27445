def step():
    return 1


def current():
    return step()
