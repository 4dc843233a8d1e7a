"""The hashes of hetlif's modules, kept between runs so that only a changed module is parsed."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hetlif.hashing import PARSED, digest
from hetlif.jobs.specs import CACHE, read_record
from hetlif.storage.netcdf import write_text

_FILE = Path(CACHE, "parsed.json")
# Each edit to a module leaves an entry behind, and the oldest of those are dropped.
_MOST_ENTRIES = 2000


@contextmanager
def remembering_parsed_code() -> Iterator[None]:
    """Let `code_hash` use what earlier runs have parsed, and store what it adds."""
    record = read_record(_FILE)
    stored = record.get("modules", {})
    if record.get("seal") != digest(stored):
        stored = {}
    PARSED.update(stored)
    yield
    if PARSED.keys() - stored.keys():
        modules = dict(list(PARSED.items())[-_MOST_ENTRIES:])
        write_text(json.dumps({"modules": modules, "seal": digest(modules)}), _FILE, durable=False)
