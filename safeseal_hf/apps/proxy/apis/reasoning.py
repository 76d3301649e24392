"""Reasoning in a chat message. It may stand there twice, as a text and as blocks, and a block may be signed.

Signed reasoning is never edited, or the next turn would fail. Its other copy stays too: beside it, the marked one would
show which words the key prefers.
"""

from typing import Any

from ..bodies import Json
from ..marking.answers import Answer, marked_parts
from ..reasons import SIGNED_REASONING
from .base import a_text, kept

TEXTS = ("reasoning_content", "reasoning")
IN_CONTENT = "thinking parts of the content"
_LISTS = ("reasoning_details", "thinking_blocks")
BLOCKS = (*_LISTS, IN_CONTENT)
SIGNATURES = ("reasoning_signature", "thought_signature", "reasoning_opaque", "encrypted_content", "extra_content")
_IN_BLOCK = ("type", "id", "format", "index", "signature", "data", "cache_control", "closed")
_BLOCK_TEXTS = ("text", "summary", "thinking")


def reasoning_in(message: Json) -> Json:
    found: Json = {name: a_text(message[name]) for name in TEXTS if message.get(name)}
    for name in _LISTS:
        given = message[name] if isinstance(message.get(name), list) else []
        if blocks := [block_of(one) for one in given if isinstance(one, dict)]:
            found[name] = blocks
    return {**found, **{name: message[name] for name in SIGNATURES if message.get(name)}}


def block_of(given: Json) -> Json:
    return kept(given, (*_IN_BLOCK, *_BLOCK_TEXTS))


def has_blocks(reasoning: Json) -> bool:
    return any(name in reasoning for name in BLOCKS)


def has_block_text(reasoning: Json) -> bool:
    return any(map(_texts_of, _blocks(reasoning)))


def is_signed(reasoning: Json) -> bool:
    """Whether the reasoning has a signature, or is in Anthropic's format, whose signature always follows."""
    blocks = _blocks(reasoning)
    signs = (
        one.get("signature") or one.get("data") or str(one.get("format")).startswith("anthropic") for one in blocks
    )
    return any(signs) or any(map(reasoning.get, SIGNATURES))


async def marked_reasoning(parts: list[Json], answer: Answer) -> list[Json]:
    """Marks the unsigned reasoning of a message, or of all its deltas, in place. Copies are marked alike."""
    if any(map(is_signed, parts)):
        answer.leaves(SIGNED_REASONING)
        return parts
    places: list[list[tuple[Json, str]]] = [[(part, name) for part in parts if name in part] for name in TEXTS]
    places += ([at for part in parts for one in part.get(name, ()) for at in _texts_of(one)] for name in BLOCKS)
    for copy in filter(None, places):
        texts = await marked_parts(answer.aside(), [a_text(holder[name]) for holder, name in copy])
        for (holder, name), text in zip(copy, texts, strict=True):
            holder[name] = text
    return parts


def _blocks(reasoning: Json) -> list[Json]:
    return [block for name in BLOCKS for block in reasoning.get(name, ())]


def _texts_of(block: Json) -> list[tuple[Json, str]]:
    """Where a block's texts stand, as (holder, field). Mistral's thinking is a list of text parts."""
    places: list[tuple[Any, str]] = []
    for name in filter(block.get, _BLOCK_TEXTS):
        if isinstance(block[name], list):
            block[name] = [kept(one, ("type", "text", "reference_ids")) for one in block[name]]
            places += ((one, "text") for one in block[name] if "text" in one)
        else:
            places.append((block, name))
    return places
