"""Serve forms, JSON, sessions, uploads, streams and errors to Flask's test client."""

import io

import flask

app = flask.Flask(__name__)
app.secret_key = "for this test"
app.logger.disabled = True


@app.get("/hello/<name>/<int:times>")
def hello(name, times):
    return flask.render_template_string("{{ name * times }}", name=name, times=times)


@app.post("/sum")
def total():
    flask.session["total"] = flask.session.get("total", 0) + sum(flask.request.json)
    return {"total": flask.session["total"], "again": flask.url_for("total", note="é &")}


@app.post("/upload")
def upload():
    file = flask.request.files["file"]
    return [file.filename, len(file.read()), flask.request.form["note"]]


@app.get("/stream")
def stream():
    return (f"{number}," for number in range(5))


@app.get("/broken")
def broken():
    return str(1 / 0)


client = app.test_client()
form = {"file": (io.BytesIO(bytes(range(256)) * 3000), "données.bin"), "note": "naïve"}
for response in (
    client.get("/hello/<é>/2"),
    client.post("/sum", json=[1, 2]),
    client.post("/sum", json=[3.5]),
    client.post("/sum", data="{", content_type="application/json"),
    client.post("/upload", data=form),
    client.get("/stream"),
    client.get("/sum"),
    client.get("/missing"),
    client.get("/broken"),
):
    print(response.status, response.content_type, repr(response.text))
