"""Prints, as JSON, the names that the installed `smlc` offers to programs and scripts."""

import inspect
import json
import pkgutil

import typer

from smlc.cli import app
from smlc.handlers.http.openapi import document

try:
    from smlc.daemon.config import Settings
except ImportError:  # where the first release had it
    from smlc.config import Settings

# All that the first release's manual shows.
PYTHON = {
    "codec": "encode decode Codec Codec.encode Codec.decode RrlpError EncodeError DecodeError",
    "errors": "RrlpError EncodeError DecodeError",
    "json_form": "to_json",
    "results": "describe_result",
    "pcap": "pcap_file",
    "session": "Session Session.start Session.receive Session.expire Session.interrupt"
    " Session.abort Session.deadline Session.busy",
    "tasks": "task_in Task",
    "position_requests": "position_request",
    "procedure_api": "Send Discarded Finished Need Limits Source.open"
    " SegmentStream.next_segment SegmentStream.rebuild_segment",
    "gad": "decode_shape",
    "velocity": "decode_velocity",
    "requested": "parse_requested_gps",
}


def python_names():
    for module, names in PYTHON.items():
        for name in names.split():
            value = pkgutil.resolve_name(f"smlc.rrlp.{module}:{name}")
            yield f"python {module}.{name}"
            if callable(value) and name != "RrlpError":
                for place, parameter in enumerate(inspect.signature(value).parameters.values()):
                    is_required = parameter.default is parameter.empty
                    yield f"python {module}.{name} {place} {parameter.name} {is_required}"


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            yield from (f"flag {name} {f}" for f in parameter.opts + parameter.secondary_opts)


def fields(model, prefix):
    for name, field in model.model_fields.items():
        yield f"{prefix}{name}"
        if hasattr(field.annotation, "model_fields"):
            yield from fields(field.annotation, f"{prefix}{name}.")


def routes():
    described = document()
    for path, methods in described["paths"].items():
        for method, operation in methods.items():
            yield f"route {method} {path}"
            yield from (f"route {method} {path} {p['name']}" for p in operation["parameters"])
            for holder in (operation.get("requestBody", {}), operation["responses"]["200"]):
                schema = holder.get("content", {}).get("application/json", {}).get("schema", {})
                model = described["components"]["schemas"].get(
                    schema.get("$ref", "").split("/")[-1], {}
                )
                yield from (f"route {method} {path} JSON {n}" for n in model.get("properties", ()))


if __name__ == "__main__":
    print(json.dumps([*python_names(), *flags(), *fields(Settings, "setting "), *routes()]))
