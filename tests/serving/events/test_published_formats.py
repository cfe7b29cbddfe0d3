"""What other programs rely on. Run this file as a script to publish changed schemas."""

import json
from pathlib import Path

import pytest

from ictascan._pipeline.contents import Declaration
from ictascan._serving.batches.records import BatchRecord, StudyRecord
from ictascan._serving.events import EVENTS, read_event

SCHEMAS = Path(__file__).parents[3] / "docs/schemas"
FROZEN = Path(__file__).with_name("version_1.json")


def schema_of(event):
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    schema = event.model_json_schema(mode="serialization")
    if settings := schema["$defs"].get("AnalysisSettings"):
        # A later release may add a setting, which must not fail a check against this schema.
        del settings["additionalProperties"]
        # docs/settings.md has these; a message always spells out every value.
        for field in settings["properties"].values():
            for key in ("title", "description", "default"):
                field.pop(key, None)
    return dialect | schema


@pytest.mark.parametrize("name", EVENTS)
def test_does_the_published_schema_match_the_code(name):
    assert json.loads((SCHEMAS / f"{name}.json").read_text()) == schema_of(EVENTS[name])


@pytest.mark.parametrize("name", EVENTS)
def test_does_a_message_of_version_1_still_open_unchanged(name):
    frozen = json.loads(FROZEN.read_text())[name]
    read = read_event(EVENTS[name], json.dumps(frozen | {"traceparent": "later"}).encode())
    assert read.model_dump(mode="json", exclude_unset=True) == frozen


@pytest.mark.parametrize("record", [BatchRecord, StudyRecord, Declaration])
def test_does_a_stored_record_of_version_1_still_open_unchanged(record):
    frozen = json.loads(FROZEN.read_text())[record.__name__]
    assert record.model_validate(frozen).model_dump(mode="json", exclude_unset=True) == frozen


if __name__ == "__main__":
    for name, event in EVENTS.items():
        (SCHEMAS / f"{name}.json").write_text(json.dumps(schema_of(event), indent=2) + "\n")
