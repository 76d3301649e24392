"""A document's texts by its format. A mail has one for its body, and one for each document that is attached."""

import email
import email.policy
import io
from collections.abc import Iterator
from email.message import EmailMessage, MIMEPart
from pathlib import PurePath
from typing import IO, NamedTuple

from .limits import MOST_BYTES, MOST_UNPACKED, DocumentError
from .pages import page_text
from .pdf import pdf_text
from .word import word_text

DOCUMENTS = {".docx": "docx", ".pdf": "pdf", ".eml": "eml"}
_READERS = {"docx": word_text, "pdf": pdf_text}
_NAMES = {"docx": "a Word file", "pdf": "a PDF", "eml": "a mail"}


class DocumentText(NamedTuple):
    text: str
    attachment: str | None = None
    note: str = ""
    """Why an attachment was passed over."""


def texts_in(file: IO[bytes], form: str) -> list[DocumentText]:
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


def _in_mail(mail: EmailMessage) -> Iterator[DocumentText]:
    if mail.get_content_type() in ("multipart/encrypted", "application/pkcs7-mime", "application/x-pkcs7-mime"):
        raise DocumentError("it is encrypted. Save it decrypted")
    if not mail.keys():
        raise DocumentError("it has no headers, and so is no mail")
    # The HTML is what the reader saw. Beside it, the plain part is often only a stub.
    if body := mail.get_body(("html", "plain")):
        yield DocumentText(_text_of(body))
    for part in mail.iter_attachments():
        name = part.get_filename() or part.get_content_type()
        try:
            if part.get_content_type() == "message/rfc822":
                found = list(_in_mail(part.get_content()))
            elif form := DOCUMENTS.get(PurePath(name).suffix.lower()):
                found = texts_in(io.BytesIO(part.get_payload(decode=True)), form)  # type: ignore[arg-type]
            elif part.get_content_type() in ("text/plain", "text/markdown", "text/html"):
                found = [DocumentText(_text_of(part))]
            else:
                raise DocumentError("it is of another format")
        except DocumentError as error:
            found = [DocumentText("", note=f"passed over, as {error}")]
        yield from (one._replace(attachment=one.attachment or name) for one in found)


def _text_of(part: MIMEPart) -> str:
    content = part.get_payload(decode=True)
    assert isinstance(content, bytes)
    if len(content) > MOST_UNPACKED:
        raise DocumentError(f"its text is larger than the limit of {MOST_UNPACKED // 2**20} MiB")
    text = content.decode(part.get_content_charset("utf-8"), "replace")
    return page_text(text) if part.get_content_subtype() == "html" else text
