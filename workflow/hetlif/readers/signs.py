"""Columns that say what kind each synapse is, and so must not be passed over."""

import re
from collections.abc import Collection

import numpy as np

from hetlif.errors import InputError
from hetlif.readers.columns import Columns
from hetlif.readers.header import column_index, plain
from hetlif.readers.labels import listed

_KINDS = re.compile(r"signs?|polarity|types?|kind|class|(neuro)?transmitter|nt|ei|receptor")
_EXCITES = re.compile(r"e|ex|exc|excit\w*|\+|pos\w*|ach|acetylcholine|glu\w*|ampa|nmda")
_INHIBITS = re.compile(r"i|in|inh|inhib\w*|-|neg\w*|-1(\.0*)?|gaba\w*|gly\w*")
_YES, _NO = re.compile(r"true|yes|\+?1(\.0*)?"), re.compile(r"false|no|0(\.0*)?")


def stated_signs(read: Columns, chosen: Collection[str]) -> dict[str, np.ndarray]:
    """Return, by its name, each column's 1 for excitation, -1 for inhibition, and else 0.

    A column of several other kinds is refused, unless `where` has `chosen` among them.
    """
    found, asked = {}, {column_index(read.sheet.header, name) for name in chosen}
    for place, name in read.unused().items():
        words = re.findall(r"[^\W_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:200])))
        words += ["ei"] * ({"e", "i"} <= set(words))
        # A column such as is_inhibitory answers a question.
        flag = sum(_sign(word) for word in words if word.startswith(("exc", "inh")))
        is_kind = flag or any(map(_KINDS.fullmatch, words))
        if not is_kind or {"target", "post", "postsynaptic", "score"} & set(words):
            continue
        texts, codes = read.texts(place)
        labels = [plain(text).replace("\N{MINUS SIGN}", "-") for text in texts]
        is_signed = bool({"sign", "signs", "polarity"} & set(words)) or "-1" in labels
        signs = np.array([_sign(label, flag, is_signed) for label in labels], np.int8)
        is_of_cells = {"source", "pre", "presynaptic", "cell"} & set(words)
        if len(set(labels)) > 1 and not signs.all() and place not in asked and not is_of_cells:
            raise InputError(
                f"column {name[:40]!r} has several kinds of synapse: {listed(texts)}. All would "
                f"act alike, so choose those that are meant, as in where: {{{name[:40]}: "
                f"[{next(filter(None, texts))[:40]}]}}."
            )
        if signs.any():
            found[name] = signs[codes]
    return found


def _sign(label: str, flag: int = 0, is_signed: bool = False) -> int:
    if _YES.fullmatch(label):
        return flag or is_signed
    if _NO.fullmatch(label):
        return -flag
    return bool(_EXCITES.fullmatch(label)) - bool(_INHIBITS.fullmatch(label))
