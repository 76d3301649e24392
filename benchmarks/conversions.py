"""Turning Markdown replies into the files that people send, with LibreOffice and Chromium."""

import re
import shutil
import subprocess
from collections.abc import Sequence
from email.message import EmailMessage
from pathlib import Path

from markdown_it import MarkdownIt

_HEAD = '<div title="header"><p>Notes for the spring meeting</p></div>'
_FOOT = '<div title="footer"><p>Page <sdfield type="PAGE" subtype="RANDOM" format="PAGE">1</sdfield></p></div>'
_HYPHENATED = 'fo:hyphenate="true" fo:hyphenation-remain-char-count="2" fo:hyphenation-push-char-count="2"'
_QUIET = "--disable-gpu --no-first-run --disable-background-networking --disable-component-update"


def converted(texts: Sequence[str], folder: Path) -> dict[str, list[Path]]:
    """For each way, a file for each text."""

    def written(name: str, suffix: str, contents: Sequence[str]) -> list[Path]:
        (folder / name).mkdir(parents=True)
        paths = [folder / name / f"{number}{suffix}" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_text(content, encoding="utf-8")
        return paths

    def by_office(paths: Sequence[Path], target: str, *options: str) -> list[Path]:
        output, suffix = folder / f"{paths[0].parent.name}-{target.partition(':')[0]}", target.partition(":")[0]
        profile = f"-env:UserInstallation={(folder / 'profile').absolute().as_uri()}"
        command = ["soffice", profile, "--headless", *options, "--convert-to", target, "--outdir", str(output)]
        subprocess.run([*command, *map(str, paths)], check=True, capture_output=True)
        return [output / f"{path.stem}.{suffix}" for path in paths]

    bodies = [MarkdownIt("js-default", {"breaks": True}).disable("image").render(text) for text in texts]
    pages, in_writer = written("pages", ".html", list(map(_page, bodies))), "--infilter=HTML (StarWriter)"
    word = by_office(pages, "docx:MS Word 2007 XML", in_writer)
    laid_out = by_office(written("heads", ".html", [_page(_HEAD + one + _FOOT) for one in bodies]), "fodt", in_writer)
    for path in laid_out:
        path.write_text(
            re.sub('fo:hyphenate="false"[^>]*?(?=/>| loext)', _HYPHENATED, path.read_text("utf-8")), "utf-8"
        )
    mails = [_mail(path.read_text("utf-8")) for path in by_office(word, "html:HTML (StarWriter)")]
    return {
        "Word, formatted": word,
        "Word, as plain text": by_office(written("plain", ".txt", texts), "docx", "--infilter=Text (encoded):UTF8"),
        "PDF from LibreOffice": by_office(laid_out, "pdf"),
        "PDF from Chromium": _printed(pages),
        "HTML mail": written("mails", ".eml", mails),
    }


def _page(body: str) -> str:
    head = '<head><meta charset="utf-8"><title>Notes</title></head>'
    return f'<!DOCTYPE html><html>{head}<body lang="en-US">{body}</body></html>'


def _mail(page: str) -> str:
    mail = EmailMessage()
    mail["From"], mail["To"], mail["Subject"] = "ann@example.org", "bob@example.org", "Notes"
    mail.set_content("Please read this mail as HTML.")
    mail.add_alternative(page, subtype="html", cte="quoted-printable")
    return mail.as_string()


def _printed(pages: Sequence[Path]) -> list[Path]:
    """With Chromium's own head and foot: the date, the title, the address and the page's number."""
    from playwright.sync_api import sync_playwright

    margins = dict.fromkeys(("top", "bottom", "left", "right"), "2cm")
    with sync_playwright() as driver:
        tab = driver.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET.split()).new_page()
        for page in pages:
            tab.goto(page.absolute().as_uri())
            tab.pdf(path=page.with_suffix(".pdf"), format="A5", display_header_footer=True, margin=margins)  # type: ignore[arg-type]
    return [page.with_suffix(".pdf") for page in pages]
