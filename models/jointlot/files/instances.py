"""Writing an instance."""

import json
from pathlib import Path

import tomli_w

from jointlot.core.schema import Instance
from jointlot.files.atomic import check_output, write_text


def write_instance(instance: Instance, path: Path) -> None:
    check_output(path, (".toml", ".json"))
    raw = instance.to_dict()
    write_text(path, json.dumps(raw, indent=1) + "\n" if path.suffix.lower() == ".json" else tomli_w.dumps(raw))
