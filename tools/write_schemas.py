"""Writes the JSON Schema of the teammate bus. A test fails when the file is out of date."""

import json
from pathlib import Path

import msgspec

from cooperative.teammate import topics

PATH = Path(__file__).parents[1] / "schemas" / "teammate.json"


def schema_text() -> str:
    service = topics.HEALTH
    types = [*(topic.type for topic in topics.ALL), service.request, service.reply]
    (*messages, request, reply), definitions = msgspec.json.schema_components(types)
    document = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "The teammate bus",
        "description": "Each message is JSON under the Zenoh key coop/CAR/KEY. `properties` lists the keys.",
        "properties": {
            **{
                topic.key: message | {"description": topic.about, "readOnly": topic not in topics.OPEN}
                for topic, message in zip(topics.ALL, messages, strict=True)
            },
            service.key: {"description": service.about, "properties": {"request": request, "reply": reply}},
        },
        "$defs": definitions,
    }
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    PATH.parent.mkdir(exist_ok=True)
    PATH.write_text(schema_text(), encoding="utf-8")
