"""Make requests with both of HTTPX's clients, and meet their errors, with and without TLS."""

import asyncio
import ssl

import httpx
from loopback import AUTHORITY, LARGE, serving


def settings(url):
    # A proxy that the environment names must not get the requests.
    context = ssl.create_default_context(cafile=AUTHORITY)
    return {"base_url": url, "verify": context, "trust_env": False, "timeout": 60}


def failure(action):
    try:
        action()
    except httpx.HTTPError as error:
        return type(error).__name__


def converse(client):
    print(client.get("/echo", params={"q": "é &"}, auth=("bo", "pass")).json())
    login = client.get("/login", follow_redirects=True)
    print(login.history, login.json(), dict(client.cookies))
    print(client.post("/echo", data={"a": "b"}, files={"f": ("é.bin", LARGE)}).json())
    print(client.put("/echo", content=(b"%d" % n for n in range(50))).json())
    print(client.get("/text").text, client.get("/large").content == LARGE)
    with client.stream("GET", "/stream") as response:
        print(list(response.iter_lines()))
    print(failure(client.get("/missing").raise_for_status))
    print(failure(lambda: client.get("/silent", timeout=httpx.Timeout(60, read=0.2))))


async def converse_at_once(url):
    async with httpx.AsyncClient(**settings(url)) as client:
        replies = await asyncio.gather(*(client.post("/echo", json=[0] * n) for n in range(4)))
        print([reply.json()["size"] for reply in replies])
        async with client.stream("GET", "/large") as response:
            print(b"".join([piece async for piece in response.aiter_bytes()]) == LARGE)
        try:
            await client.get("/silent", timeout=httpx.Timeout(60, read=0.2))
        except httpx.ReadTimeout:
            print("timed out")


for certificate in (None, "localhost"):
    with serving(certificate) as url, httpx.Client(**settings(url)) as client:
        converse(client)
        asyncio.run(converse_at_once(url))
for certificate in ("expired", "other_name"):
    with serving(certificate) as url, httpx.Client(**settings(url)) as client:
        print(certificate, failure(lambda: client.get("/")))
