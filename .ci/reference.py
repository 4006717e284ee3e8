"""Prints docs/pipeline-reference.md, from the comments in pipeline.proto."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field
from google.protobuf.descriptor_pb2 import FileDescriptorSet

PROTO = Path(__file__).resolve().parent.parent / "proto"
INTRODUCTION = """# Pipeline reference

<!-- ./dev format writes this page from proto/covey/v1/pipeline.proto. -->

Every key of a pipeline file. [Pipelines](pipeline.md) explains how they work together.
"""
SCALARS = {Field.TYPE_DOUBLE: "number", Field.TYPE_STRING: "text", Field.TYPE_BOOL: "true or false",
           Field.TYPE_UINT32: "whole number", Field.TYPE_UINT64: "whole number"}
# The numbers of message_type and of field in a descriptor, by which comments are found.
MESSAGES, FIELDS = 4, 2


def read_schema() -> Any:
    compiled = subprocess.check_output(
        ["protoc", "--include_source_info", "-o/dev/stdout", "covey/v1/pipeline.proto"], cwd=PROTO)
    return FileDescriptorSet.FromString(compiled).file[0]


def kind_of(field: Any) -> str:
    name = field.type_name.rpartition(".")[2]
    if name.endswith("Entry"):
        return "numbers by name"
    kind = f"[{name}](#{name.lower()})" if name else SCALARS[field.type]
    return f"list of {kind}{'' if name else 's'}" if field.label == Field.LABEL_REPEATED else kind


def sections(schema: Any) -> Iterator[str]:
    comments = {tuple(place.path): " ".join(place.leading_comments.split())
                for place in schema.source_code_info.location}
    for m, message in enumerate(schema.message_type):
        yield f"## {message.name}\n"
        if comments[MESSAGES, m]:
            yield comments[MESSAGES, m] + "\n"
        yield "| Key | Takes | Meaning |\n|---|---|---|"
        for f, field in enumerate(message.field):
            comment = comments[MESSAGES, m, FIELDS, f]
            if not comment and not field.type_name:
                sys.exit(f"pipeline.proto: {message.name}.{field.name} needs a comment")
            yield f"| `{field.name}` | {kind_of(field)} | {comment} |"
        yield ""


if __name__ == "__main__":
    print(INTRODUCTION, *sections(read_schema()), sep="\n", end="")
