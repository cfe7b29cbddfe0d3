"""Random credentials for compose.yaml, made once: `new_secrets STORE_FOLDER API_FOLDER`."""

import json
import secrets
import sys
from pathlib import Path


def main(store_folder: Path, api_folder: Path) -> None:
    store = {
        "s3_access_key": _kept_or_new(store_folder / "access-key", 10),
        "s3_secret_key": _kept_or_new(store_folder / "secret-key", 20),
    }
    api = store | {"api_token": _kept_or_new(api_folder / "token", 24)}
    for folder, settings in ((store_folder, store), (api_folder, api)):
        lines = (f"{name} = {json.dumps(value)}\n" for name, value in settings.items())
        _write(folder / "settings.toml", "".join(lines))


def _kept_or_new(path: Path, random_bytes: int) -> str:
    if not path.exists():
        _write(path, secrets.token_hex(random_bytes))
    return path.read_text().strip()


def _write(path: Path, text: str) -> None:
    partial = path.with_name(f".{path.name}")
    partial.write_text(text)
    partial.replace(path)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
