"""Marks text while it is generated, and passes it on to the caller's streamer."""

from dataclasses import dataclass, replace
from typing import Any

from transformers import TextStreamer

from ..errors import InputError
from ..marking.results import MarkedText
from ..marking.streaming.stream import MarkingStream
from .reply_content import ContentReader

ONE_AT_A_TIME = "A streamer takes one sequence at a time, so batch_size and num_return_sequences must be 1."


@dataclass(frozen=True)
class Streaming:
    """A caller's streamer, with the options of the call that it belongs to."""

    target: TextStreamer
    options: dict[str, Any]
    """Those of the pipeline's `postprocess`."""


class Relay(TextStreamer):
    """The streamer that `generate` is given. It hands the caller's streamer marked text, and never a token."""

    def __init__(self, tokenizer: Any, target: TextStreamer, stream: MarkingStream, **decoding: Any) -> None:
        super().__init__(tokenizer, skip_prompt=True, **decoding)
        self._target, self._stream = target, stream
        self._pieces: list[str] = []

    @property
    def marked(self) -> MarkedText:
        return replace(self._stream.result(), text="".join(self._pieces))

    def put(self, value: Any) -> None:
        if len(value) > 1:
            raise InputError(ONE_AT_A_TIME)
        if self.next_tokens_are_prompt and not self._target.skip_prompt:
            self._target.on_finalized_text(str(self._target.tokenizer.decode(value[0], **self._target.decode_kwargs)))
        self._read(value)

    def _read(self, tokens: Any) -> None:
        super().put(tokens)

    def on_finalized_text(self, text: str, stream_end: bool = False) -> None:
        if piece := self._stream.feed(text) + (self._stream.finish() if stream_end else ""):
            self._pieces.append(piece)
            self._target.on_finalized_text(piece)


class ContentRelay(Relay):
    """A relay for a reply that is returned as a parsed message. It passes on that message's `content` alone."""

    def __init__(self, tokenizer: Any, target: TextStreamer, stream: MarkingStream, reader: ContentReader) -> None:
        super().__init__(tokenizer, target, stream, skip_special_tokens=False)
        self._reader = reader

    def _read(self, tokens: Any) -> None:
        if self._reader.takes_tokens and not self.next_tokens_are_prompt:
            super().on_finalized_text(self._reader.feed(tokens.flatten().tolist()))
        else:
            super()._read(tokens)

    def on_finalized_text(self, text: str, stream_end: bool = False) -> None:
        content = self._reader.feed(text) if text else ""
        super().on_finalized_text(content + (self._reader.finish() if stream_end else ""), stream_end)
