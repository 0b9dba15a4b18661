"""Joins the blocks of a multi-block file into one model."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.field.assembly import Part, PartKind
from fepost.io.formats.raw_result import Quantity, RawResult, Step, Values, check_size


def joined(named: Sequence[tuple[str, RawResult]], as_parts: bool = True) -> RawResult:
    """Each block has its own points, and the same steps. One that lacks a quantity has no values of it."""
    if not named:
        raise FepostError("it holds no mesh")
    blocks = [block for _, block in named]
    if len(blocks) == 1:
        return blocks[0]
    check_size(sum(len(block.points) for block in blocks))
    whole = RawResult(
        np.vstack([block.points for block in blocks]), [], [], usual_order=blocks[0].usual_order, in_pieces=True
    )
    whole.digits = min((block.digits for block in blocks if block.digits), default=None)
    parts: dict[tuple[str, PartKind], list[Array]] = {}
    nodes = cells = 0
    for number, (name, block) in enumerate(named, start=1):
        whole.blocks += [(kind, rows + nodes) for kind, rows in block.blocks]
        whole.other_cells += block.other_cells
        own = Part(name or f"block-{number}", "block", np.arange(block.starts[-1]))
        for part in (own, *block.parts)[not as_parts :]:
            parts.setdefault((part.name, part.kind), []).append(part.cells + cells)
        nodes, cells = nodes + len(block.points), cells + block.starts[-1]
    whole.parts = [Part(name, kind, np.concatenate(members)) for (name, kind), members in parts.items()]
    for steps in zip(*(block.steps for block in blocks), strict=True):
        each = [{(one.name, one.location, one.width): one for one in step.quantities} for step in steps]
        firsts = {key: one for quantities in reversed(each) for key, one in quantities.items()}
        quantities = [
            replace(one, load=partial(_stacked, blocks, [own.get(key) for own in each], one))
            for key, one in firsts.items()
        ]
        whole.steps.append(Step(steps[0].time, quantities))
    return whole


def _stacked(blocks: list[RawResult], quantities: list[Quantity | None], like: Quantity) -> list[Values]:
    if like.location == "point":
        parts = [
            one.load()[0].data if one else np.full((len(block.points), 1, like.width), np.nan)
            for block, one in zip(blocks, quantities, strict=True)
        ]
        return [Values(None, np.concatenate(parts))]
    starts = np.cumsum([0, *(len(block.blocks) for block in blocks)])
    pairs = zip(starts.tolist(), quantities, strict=False)
    return [replace(part, block=start + (part.block or 0)) for start, one in pairs if one for part in one.load()]
