"""A document's texts by its format. A mail has one for its body, and one for each document that is attached."""

import email
import email.policy
import io
from collections.abc import Iterator
from email.message import MIMEPart
from pathlib import PurePath
from typing import IO, NamedTuple

import chardet

from .limits import MOST_BYTES, MOST_UNPACKED, DocumentError
from .pages import page_text
from .pdf import pdf_text
from .word import word_text

DOCUMENTS = {".docx": "docx", ".pdf": "pdf", ".eml": "eml"}
_READERS = {"docx": word_text, "pdf": pdf_text}
_NAMES = {"docx": "a Word file", "pdf": "a PDF", "eml": "a mail"}
_BODIES = ("text/plain", "text/html")
_VAGUE_CHARSETS = (None, "us-ascii", "iso-8859-1", "unknown-8bit")
"""What mail programs declare when they do not know."""


class DocumentText(NamedTuple):
    text: str
    attachment: str | None = None
    note: str = ""
    """Why an attachment was passed over."""


def read_document(file: IO[bytes], form: str) -> list[DocumentText]:
    if len(content := file.read(MOST_BYTES + 1)) > MOST_BYTES:
        raise DocumentError(f"it is larger than the limit of {MOST_BYTES // 2**20} MiB")
    try:
        if form == "eml":
            return list(
                _in_mail(email.message_from_bytes(content.removeprefix(b"\xef\xbb\xbf"), policy=email.policy.default))
            )
        return [DocumentText(_READERS[form](io.BytesIO(content)))]
    except (DocumentError, ImportError):
        raise
    except Exception as error:  # On a damaged file, these libraries raise whatever they come to.
        raise DocumentError(f"it is damaged, or is not {_NAMES[form]} ({type(error).__name__})") from None


def _in_mail(mail: MIMEPart) -> Iterator[DocumentText]:
    if mail.get_content_type() in ("multipart/encrypted", "application/pkcs7-mime", "application/x-pkcs7-mime"):
        raise DocumentError("it is encrypted. Save it decrypted")
    if not mail.keys():
        raise DocumentError("it has no headers, and so is no mail")
    parts = _shown_parts(mail)
    if body := [_text_of(part) for part in parts if _is_body(part)]:
        yield DocumentText("\n\n".join(body))
    for part in (part for part in parts if not _is_body(part)):
        name = part.get_filename() or part.get_content_type()
        try:
            if part.get_content_type() == "message/rfc822":
                found = list(_in_mail(part.get_content()))
            elif form := DOCUMENTS.get(PurePath(name).suffix.lower()):
                found = read_document(io.BytesIO(part.get_payload(decode=True)), form)  # type: ignore[arg-type]
            elif part.get_content_type() in (*_BODIES, "text/markdown"):
                found = [DocumentText(_text_of(part))]
            else:
                raise DocumentError("it is of another format")
        except DocumentError as error:
            found = [DocumentText("", note=f"passed over, as {error}")]
        yield from (one._replace(attachment=one.attachment or name) for one in found)


def _shown_parts(part: MIMEPart) -> list[MIMEPart]:
    """The parts that hold content, in order. Of alternatives it takes the HTML, as the plain one is often a stub."""
    if part.get_content_maintype() != "multipart":
        return [part]
    inner = [_shown_parts(one) for one in part.iter_parts()]
    if part.get_content_subtype() != "alternative":
        return [one for parts in inner for one in parts]
    holding = (parts for kind in _BODIES[::-1] for parts in inner if kind in map(MIMEPart.get_content_type, parts))
    return next(holding, [])


def _is_body(part: MIMEPart) -> bool:
    return part.get_content_type() in _BODIES and not part.is_attachment() and not part.get_filename()


def _text_of(part: MIMEPart) -> str:
    content, charset = part.get_payload(decode=True), part.get_content_charset()
    assert isinstance(content, bytes)
    if len(content) > MOST_UNPACKED:
        raise DocumentError(f"its text is larger than the limit of {MOST_UNPACKED // 2**20} MiB")
    if charset in _VAGUE_CHARSETS:
        charset = chardet.detect(content, include_encodings=("utf-8", "utf-8-sig", "utf-16", "cp1252"))["encoding"]
    text = content.decode(charset or "utf-8", "replace")
    return page_text(text) if part.get_content_subtype() == "html" else text
