"""The OpenAPI document, made from the models that check requests and describe replies."""

import json
import re
from collections.abc import Iterator
from functools import cache
from http import HTTPStatus
from importlib.metadata import metadata
from typing import Any

from pydantic import TypeAdapter

from ...assistance.options import LocationOption
from .operations import OPERATIONS, PATH_PARAMETERS, Content, Operation
from .replies import Error

Json = dict[str, Any]

_JSON = "application/json"
_REFERENCE = "#/components/schemas/{model}"


@cache
def document_text() -> str:
    return json.dumps(document())


def document() -> Json:
    schemas: Json = {}
    paths: Json = {}
    for route, operation in OPERATIONS.items():
        method, path = route.split()
        described = _operation(path, operation, schemas)
        name = "_".join(re.findall("[a-z]+", route.lower().replace("/v1", "")))
        paths.setdefault(path, {})[method.lower()] = {"operationId": name} | described
    package = metadata("smlc-server")
    return {
        "openapi": "3.1.0",
        "info": {"title": "smlc", "version": package["Version"], "summary": package["Summary"]},
        "paths": paths,
        "components": {
            "schemas": schemas,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _operation(path: str, operation: Operation, schemas: Json) -> Json:
    parameters = [
        {"name": name, "in": "path", "required": True, "schema": PATH_PARAMETERS[name]}
        for name in re.findall(r"\{(\w+)\}", path)
    ]
    errors = {*operation.errors, *((401, 403) if operation.guarded else ())}
    errors |= {404} if parameters else set()
    parameters += [each for model in operation.query for each in _query(model, schemas)]
    described: Json = {"summary": operation.summary, "parameters": parameters}
    if bodies := _content(operation.body, schemas) | operation.other_bodies:
        described["requestBody"] = {"required": bool(operation.other_bodies), "content": bodies}
        errors |= {400, 413}
    if operation.query:
        errors.add(400)
    if operation.guarded:
        described["security"] = [{"token": []}, {}]  # on loopback, none need be configured
    replies = {200: _content(operation.reply, schemas) | operation.other_replies}
    replies |= dict.fromkeys(sorted(errors), _content(Error, schemas))
    described["responses"] = {
        str(status): {"description": HTTPStatus(status).phrase, "content": content}
        for status, content in replies.items()
    }
    return described


def _query(model: Any, schemas: Json) -> Iterator[Json]:
    for name, schema in _with_definitions_moved(model.model_json_schema, schemas)[
        "properties"
    ].items():
        if name == "location":  # in a query its fields stand alone
            yield from _query(LocationOption, schemas)
            continue
        if "anyOf" in schema:  # a query has no null: the parameter is left out
            schema |= schema.pop("anyOf")[0]
        schema = {key: value for key, value in schema.items() if value is not None}
        about = {"description": schema.pop("description")} if "description" in schema else {}
        yield {"name": name, "in": "query", "schema": schema} | about


def _content(kind: Any, schemas: Json) -> Content:
    if kind is None:
        return {}
    # Within a list, a model is given as a reference and not spelt out.
    listed = _with_definitions_moved(TypeAdapter(list[kind]).json_schema, schemas)
    return {_JSON: {"schema": listed["items"]}}


def _with_definitions_moved(generate: Any, schemas: Json) -> Json:
    schema: Json = generate(ref_template=_REFERENCE)
    schemas |= schema.pop("$defs", {})
    return schema
