"""Send forms, files and streams with Requests, and meet its errors, with and without TLS."""

import requests
from loopback import AUTHORITY, LARGE, serving


def new_session():
    session = requests.Session()
    # A proxy that the environment names must not get the requests.
    session.trust_env, session.verify = False, AUTHORITY
    return session


def failure(action):
    try:
        action()
    except requests.RequestException as error:
        return type(error).__name__


def converse(session, url):
    print(session.get(f"{url}/echo", params={"q": "é &"}, auth=("bo", "pass")).json())
    login = session.get(f"{url}/login")
    print(login.history, login.json(), session.cookies.get_dict())
    print(session.post(f"{url}/echo", json={"k": [1.5, None, "é"]}).json())
    print(session.post(f"{url}/echo", data={"a": "b"}, files={"f": ("é.bin", LARGE)}).json())
    print(session.put(f"{url}/echo", data=(b"%d" % n for n in range(50))).json())
    print(session.get(f"{url}/text").text, session.get(f"{url}/large").content == LARGE)
    print(list(session.get(f"{url}/stream", stream=True).iter_lines()))
    print(failure(session.get(f"{url}/missing").raise_for_status))
    print(failure(lambda: session.get(f"{url}/silent", timeout=(60, 0.2))))


for certificate in (None, "localhost"):
    with serving(certificate) as url, new_session() as session:
        converse(session, url)
for certificate in ("expired", "other_name"):
    with serving(certificate) as url, new_session() as session:
        print(certificate, failure(lambda: session.get(url)))
with serving("localhost") as url, new_session() as session:
    print("unknown authority", failure(lambda: session.get(url, verify=True)))
