"""Picks a reply's `content` out of the model's output while that is being generated."""

from collections.abc import Iterable, Mapping
from typing import Any


class ContentReader:
    """Gives the content that the tokenizer's response template will find, piece by piece.

    Reasoning, tool calls and control tokens are left out. The pieces are stripped and joined as the template says.
    """

    def __init__(self, tokenizer: Any, prompt_ids: list[int], tools: Any) -> None:
        self.takes_tokens: bool = tokenizer.is_fast
        """Whether `feed` takes token ids rather than text. Only ids tell a control token from its spelling."""
        self._parser = tokenizer.get_response_parser(prefix=prompt_ids, tools=tools, token_ids=self.takes_tokens)
        field = tokenizer.response_template["fields"].get("content", {})
        self._is_plain = field.get("content", "text") == "text" and field.get("transform") is None
        self._strips, self._join = field.get("content_args", {}).get("strip", True), field.get("join")
        self._waiting = list(self._parser.initial_events)  # The chat template may have begun the message.
        self._has_region = self._has_text = self._region_has_text = False
        self._spaces = ""

    def feed(self, output: str | list[int]) -> str:
        """Takes more of the model's output, and returns the content that is now certain."""
        return self._content_of(self._parser.feed(output))

    def finish(self) -> str:
        """Returns the rest. Content that the template converts is known only now, and so comes whole."""
        message, events = self._parser.finalize()
        if self._is_plain:
            return self._content_of(events)
        content = message.get("content")
        return content if isinstance(content, str) else ""

    def _content_of(self, events: Iterable[Mapping[str, Any]]) -> str:
        events, self._waiting = [*self._waiting, *events], []
        pieces = []
        for event in events:
            if event["field"] != "content" or not self._is_plain:
                continue
            if event["type"] == "region_open":
                pieces.append(self._join if self._has_region and self._join else "")
                self._has_region, self._region_has_text, self._spaces = True, False, ""
            elif event["type"] == "region_chunk":
                pieces.append(self._piece(event["text"]))
        return "".join(pieces)

    def _piece(self, text: str) -> str:
        if self._strips:  # Spaces wait until more text shows that they do not end the region.
            spaced = self._spaces + text if self._region_has_text else text.lstrip()
            text = spaced.rstrip()
            self._spaces = spaced[len(text) :]
        if not text:
            return ""
        # Without a `join`, a later region would replace the earlier one, which a stream cannot take back.
        gap = "\n" if self._join is None and self._has_text and not self._region_has_text else ""
        self._has_text = self._region_has_text = True
        return gap + text
