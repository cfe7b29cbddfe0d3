"""Tokens, sessions and audit entries of version 1, under their keys, open in every release."""

import json
from pathlib import Path

from ictascan._serving.access.audit_search import AuditQuery, search
from ictascan._serving.access.gate import Gate
from ictascan._storage.local import LocalStore

FROZEN = json.loads(Path(__file__).with_name("version_1.json").read_text())


def test_does_what_version_1_stored_still_open(tmp_path):
    store = LocalStore(tmp_path)
    for key, content in FROZEN["objects"].items():
        store.put(key, json.dumps(content).encode())
    gate = Gate(store, FROZEN["api_token"], session_s=60)
    caller = gate.by_token(FROZEN["token"])
    assert (caller.name, caller.roles) == ("Dr Reader", ("review",))
    assert gate.by_cookie(FROZEN["cookie"]) == caller
    [entry] = search(store, AuditQuery(id="a" * 32, who="dr reader", action="signed")).entries
    assert entry.model_dump(mode="json", exclude_none=True) in FROZEN["objects"].values()
