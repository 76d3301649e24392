"""Word files, through mammoth. Tracked changes count as accepted, and running heads and comments are left out."""

import zipfile
from typing import IO

from .limits import MOST_UNPACKED, DocumentError, too_large
from .pages import page_text

_LOCKED = b"\xd0\xcf\x11\xe0"
"""How a compound file begins, in which Word wraps a document that has a password."""
_CODE_PARAGRAPHS = ("Preformatted Text", "HTML Preformatted", "Source Code", "Code")
_CODE_RUNS = ("Source Text", "HTML Code", "Verbatim Char", "Code Char")
_STYLES = "\n".join(
    [
        *(f"p[style-name='{name}'] => pre:separator('\\n')" for name in _CODE_PARAGRAPHS),
        *(f"r[style-name='{name}'] => code" for name in _CODE_RUNS),
        *("r[style-name='Emphasis'] => em", "r[style-name='Strong Emphasis'] => strong"),
        *("p[style-name='Title'] => h1:fresh", "p[style-name='Quotations'] => blockquote > p:fresh"),
    ]
)


def word_text(file: IO[bytes]) -> str:
    import mammoth

    if file.read(len(_LOCKED)) == _LOCKED:
        raise DocumentError("it is locked with a password, or is in Word's old format. Save it as an open .docx")
    with zipfile.ZipFile(file) as archive:
        if sum(one.file_size for one in archive.infolist() if "/media/" not in one.filename) > MOST_UNPACKED:
            raise too_large()
    options = {"include_embedded_style_map": False, "ignore_empty_paragraphs": False, "external_file_access": False}
    converted = mammoth.convert_to_html(file, style_map=_STYLES, convert_image=lambda _: [], **options)
    return page_text(converted.value)
