"""Passing generated text to a caller's streamer, marked."""

from dataclasses import dataclass
from typing import Any

from transformers import TextStreamer

from ..errors import InputError
from ..marking.results import MarkedText
from ..marking.streaming.stream import MarkingStream

ONE_AT_A_TIME = "A streamer takes one sequence at a time, so batch_size and num_return_sequences must be 1."


@dataclass(frozen=True)
class Streaming:
    """What a call with `streamer=` asks for."""

    target: TextStreamer
    options: dict[str, Any]
    """Those of the pipeline's `postprocess`."""


class Relay(TextStreamer):
    """`generate` gives it the tokens. The caller's streamer gets text alone, and so never sees an unmarked token."""

    def __init__(self, tokenizer: Any, target: TextStreamer, stream: MarkingStream, **decoding: Any) -> None:
        super().__init__(tokenizer, skip_prompt=True, **decoding)
        self._target, self._stream = target, stream
        self._pieces: list[str] = []

    @property
    def marked(self) -> MarkedText:
        stream = self._stream
        return MarkedText("".join(self._pieces), stream.edits, stream.p_value, stream.skipped)

    def put(self, value: Any) -> None:
        if len(value) > 1:
            raise InputError(ONE_AT_A_TIME)
        if self.next_tokens_are_prompt and not self._target.skip_prompt:
            self._target.on_finalized_text(str(self._target.tokenizer.decode(value[0], **self._target.decode_kwargs)))
        super().put(value)

    def on_finalized_text(self, text: str, stream_end: bool = False) -> None:
        if piece := self._stream.feed(text) + (self._stream.finish() if stream_end else ""):
            self._pieces.append(piece)
            self._target.on_finalized_text(piece)
