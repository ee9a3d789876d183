"""The API's reference, made from its OpenAPI document."""

from typing import Any

from fastapi import APIRouter, Request, Response

from desk.web.access import AnyRole
from desk.web.rendering import page

router = APIRouter()


def type_of(schema: dict[str, Any]) -> str:
    if "$ref" in schema:
        return schema["$ref"].rpartition("/")[2]
    if choices := [one for one in schema.get("anyOf", ()) if one.get("type") != "null"]:
        return " or ".join(map(type_of, choices))
    if "items" in schema:
        return f"list of {type_of(schema['items'])}"
    return " | ".join(schema.get("enum", ())) or schema.get("format") or schema.get("type", "any")


@router.get("/api/docs")
def reference(request: Request, view: AnyRole) -> Response:
    document, groups = request.app.openapi(), dict[str, list[Any]]()
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            groups.setdefault(operation["tags"][0], []).append((method.upper(), path, operation))
    return page(request, "reference", groups=groups, schemas=document["components"]["schemas"], type_of=type_of)


@router.get("/api/v1/openapi.json")
def openapi(request: Request, view: AnyRole) -> dict[str, Any]:
    return request.app.openapi()
