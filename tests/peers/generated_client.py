"""Generates a client with openapi-python-client, and calls every route with it. Takes the API's address and a token."""

import importlib
import inspect
import io
import json
import subprocess
import sys
import tempfile
import typing
import urllib.request
from enum import Enum
from pathlib import Path
from typing import Any

API, TOKEN, OFFERINGS, DOCUMENT = sys.argv[1], sys.argv[2], sys.argv[3].split(","), sys.argv[4]
GIF = b"GIF89a\x01\0\x01\0\x80\0\0\x20\x60\xa0\0\0\0,\0\0\0\0\x01\0\x01\0\0\x02\x02D\x01\0;"
ARGUMENTS = {
    "store": "north",
    "description": "main",
    "username": "buyer",
    "category": "maps",
    "facet": "store",
    "schedule": "every 1h",
}
ACCOUNT = {"name": "Newcomer", "email": "newcomer@example.org", "password": "sample-pass-1!"}
# Each body takes the first of these whose fields are all its own.
BODIES: list[dict[str, Any]] = [
    {"score": 4},
    ACCOUNT,
    {"login": "buyer", "password": "sample-pass-1!"},
    {"token": "unknown", "password": "sample-pass-1!"},
    {"token": "unknown"},
    {"offering": OFFERINGS[0], "webhook": DOCUMENT},
    {"name": "New", "url": f"{DOCUMENT}?new"},
    {"url": DOCUMENT},
    {"email": "buyer@example.org"},
    {"name": "New"},
    {},
]
METHODS = ["post", "put", "get", "patch", "delete"]


def generate(folder: Path) -> None:
    (folder / "settings.json").write_text('{"post_hooks": []}')
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--url", f"{API}/openapi.json", "--meta=none"]
    options = ["--config=settings.json", "--output-path=stoa_client", "--fail-on-warning"]
    subprocess.run([*command, *options], cwd=folder, check=True)
    sys.path.insert(0, str(folder))


def argument(name: str, kind: Any) -> Any:
    kind = next(iter(typing.get_args(kind)), kind) if typing.get_origin(kind) is not list else kind
    if name == "body":
        if kind.__name__ == "File":
            return kind(payload=io.BytesIO(GIF))
        fields = set(inspect.signature(kind).parameters)
        return kind.from_dict(next(body for body in BODIES if set(body) <= fields))
    if name == "id":
        return OFFERINGS if typing.get_origin(kind) is list else OFFERINGS[0]
    return next(iter(kind)) if isinstance(kind, type) and issubclass(kind, Enum) else ARGUMENTS[name]


def main() -> None:
    with urllib.request.urlopen(f"{API}/openapi.json") as answer:
        paths = json.load(answer)["paths"]
    routes = [(method, path, operation) for path, item in paths.items() for method, operation in item.items()]
    # What deletes goes last, the parts before the whole.
    routes.sort(key=lambda route: (METHODS.index(route[0]), -len(route[1])))
    outcomes = {}
    with tempfile.TemporaryDirectory() as folder:
        generate(Path(folder))
        client = importlib.import_module("stoa_client").AuthenticatedClient(API, TOKEN, raise_on_unexpected_status=True)
        for method, path, operation in routes:
            tag = operation["tags"][0].lower().replace(" ", "_")
            call = importlib.import_module(f"stoa_client.api.{tag}.{operation['operationId']}").sync_detailed
            parameters = inspect.signature(call).parameters.values()
            needed = (it for it in parameters if it.name == "body" or (it.default is it.empty and it.name != "client"))
            response = call(client=client, **{it.name: argument(it.name, it.annotation) for it in needed})
            outcomes[f"{method.upper()} {path}"] = [response.status_code, type(response.parsed).__name__]
    print(json.dumps(outcomes))


main()
