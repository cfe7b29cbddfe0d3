"""The JSON Schema of report.json. `python -m ictascan._reports.schema` prints it."""

import json
from typing import Any

from ictascan._reports.report import Report


def report_schema() -> dict[str, Any]:
    schema = Report.model_json_schema()
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "Ictascan report.json, version 1",
        "required": ["schema_version", *schema["required"], "events", "warnings"],
    }


if __name__ == "__main__":
    print(json.dumps(report_schema(), indent=2))
