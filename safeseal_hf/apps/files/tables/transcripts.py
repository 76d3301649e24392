"""Chat transcripts as the common APIs and datasets write them: who speaks in each turn, and where its texts are."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

Place = tuple[str | int, ...]
"""The names and indexes that lead from a row to one of its values."""

COLUMNS = ("messages", "conversations", "conversation", "contents")
REPLY_COLUMNS = ("choices", "candidates")
"""Where an API's response has its replies. A log may hold the request's messages beside them."""
_SPEAKER_FIELDS = ("role", "from", "speaker", "sender", "author", "type")
_CONTENT_FIELDS = ("content", "value", "parts", "text", "message")
_TEXT_BLOCKS = (None, "text", "TEXT", "input_text", "output_text")
_WRAPPERS = ("message", "data", "kwargs")
_NAMES = {
    "assistant": "assistant ai aimessage aimessagechunk bard bing bot chatbot chatgpt claude gemini gpt model",
    "user": "user human humanmessage prompter",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_USUAL_ROLES = ("assistant", "user", "system", "developer", "tool", "function", "observation", "ipython", "reasoning")


class Turn(NamedTuple):
    speaker: str
    texts: list[tuple[Place, str]]


def role_of(speaker: str) -> str:
    """The one name for all that a role is called: "assistant" for "GPT" and for "model"."""
    name = speaker.strip().lower()
    return _ROLES.get(name, name)


def is_usual(speaker: str) -> bool:
    """Whether the speaker is a known role or a tool. Any other might be a model under its own name."""
    return role_of(speaker) in _USUAL_ROLES or any(word in role_of(speaker) for word in ("tool", "function", "_call"))


def is_message(row: Mapping[str, Any]) -> bool:
    """Whether a row is one turn by itself, as an API's reply is."""
    return any(isinstance(row.get(name), str) for name in ("role", "from")) or (role_of(str(row.get("type"))) in _NAMES)


def are_replies(value: object) -> bool:
    """Whether the value is a response's list of replies, and not, say, the choices of a quiz."""
    signs = {"message", "content", "finish_reason", "finishReason"}
    return isinstance(value, list) and all(isinstance(one, dict) and signs & one.keys() for one in value)


def turn_of(message: object, place: Place, speaker: str | None = None) -> Turn:
    """Reads the message at this place, which is `speaker`'s unless it names another."""
    if isinstance(message, list) and len(message) == 2 and isinstance(message[0], str):
        return Turn(message[0], list(texts_in(message[1], (*place, 1))))
    if isinstance(message, dict):
        named, texts = _speaker_of(message), list(_content_of(message, place))
        speaker = speaker if named is None else named
        wrapper = next((name for name in _WRAPPERS if isinstance(message.get(name), dict)), None)
        if wrapper and not any(message.get(name) for name in _CONTENT_FIELDS if name != wrapper):
            return turn_of(message[wrapper], (*place, wrapper), speaker)
        if speaker is not None or "parts" in message:  # Gemini lets the user's turns go without a role.
            return Turn("user" if speaker is None else speaker, texts)
    raise LookupError("each message must be an object with a role")


def texts_in(content: object, place: Place) -> Iterator[tuple[Place, str]]:
    """The texts of a message's content, which is a string, a block, or a list of those. Only text blocks count."""
    if isinstance(content, str):
        yield place, content
    elif isinstance(content, list):
        for index, part in enumerate(content):
            yield from texts_in(part, (*place, index))
    elif isinstance(content, dict) and not content.get("thought") and content.get("type") in _TEXT_BLOCKS:
        yield from _content_of(content, place)


def _content_of(holder: Mapping[str, Any], place: Place) -> Iterator[tuple[Place, str]]:
    if name := next((name for name in _CONTENT_FIELDS if holder.get(name)), None):
        yield from texts_in(holder[name], (*place, name))


def _speaker_of(message: Mapping[str, Any]) -> str | None:
    if message.get("type") == "constructor" and isinstance(path := message.get("id"), list) and path:
        return str(path[-1])  # LangChain names the message's class.
    given = (message.get(name) for name in _SPEAKER_FIELDS)
    speakers = (one.get("role") if isinstance(one, dict) else one for one in given)
    return next((one for one in speakers if isinstance(one, str)), None)
