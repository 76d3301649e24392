import gzip
import json
import shutil
import socket
import zipfile
from datetime import datetime
from email.message import EmailMessage

import pyarrow as pa
import pyarrow.parquet as pq
import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf.generic import StreamObject

from benchmarks.conversions import converted
from benchmarks.documents import text_of
from safeseal_hf.apps.cli import main
from safeseal_hf.apps.documents.pages import page_text, read_page
from safeseal_hf.apps.files.records import Selection
from safeseal_hf.apps.files.sources import source_of
from safeseal_hf.schemes.v1.seal.normal_form import normal_form


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, secret):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SAFESEAL_KEY", secret.hex())
    return tmp_path


@pytest.fixture(scope="module")
def made(tmp_path_factory, marked):
    if not (shutil.which("soffice") and shutil.which("chromium")):
        pytest.skip("LibreOffice or Chromium is not installed.")
    reply = "# A title\n\nSome **bold words** and `code` here:\n\n- One item\n- Another\n\n```\nx = 1\n```\n"
    return converted([marked.text, reply], tmp_path_factory.mktemp("made") / "files")


def found_in(capsys, *arguments):
    capsys.readouterr()
    main(["detect", *map(str, arguments), "--json"])
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def test_real_files_keep_their_words_and_their_seal_and_open_no_connection(made, marked, capsys, monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("A connection was opened."))
    for way, (path, reply) in made.items():
        assert text_of(path).split() == marked.text.split(), way
        assert [(one["verdict"], len(one["seals"])) for one in found_in(capsys, path)] == [("marked", 1)], way
        assert normal_form(text := text_of(reply)) == b"atitlesomeboldwordsandcodehereoneitemanotherx1", way
        assert all(part in text for part in ("# A title", "**bold words**", "`code`")), way
    printed = pypdf.PdfReader(made["PDF from LibreOffice"][0]).pages[0].extract_text()
    assert all(part in printed for part in ("-\n", "spring meeting", "Page 1"))


def test_a_mails_attachments_are_tested_too(made, folder, capsys):
    mail = EmailMessage()
    mail["From"] = "ann@example.org"
    mail.set_content("See attached.")
    for name, content in (("a.docx", made["Word, formatted"][0].read_bytes()), ("b.png", b"png"), ("c.pdf", b"no")):
        mail.add_attachment(content, "application", "octet-stream", filename=name)
    (folder / "a.eml").write_bytes(mail.as_bytes())
    found = found_in(capsys, "a.eml")
    assert [(one.get("attachment"), one["verdict"]) for one in found] == [(None, "too_short"), ("a.docx", "marked")]


def part_of(kind, *contents, **headers):
    """A mail or a part of one, written by hand."""
    head = "".join(f"{name.replace('_', '-')}: {value}\n" for name, value in headers.items())
    if not kind.startswith("multipart"):
        return f"{head}Content-Type: {kind}\n\n{contents[0]}\n"
    border = kind.partition("/")[2]
    inner = "".join(f"--{border}\n{one}" for one in contents)
    return f"{head}Content-Type: {kind}; boundary={border}\n\n{inner}--{border}--\n"


def attached(text):
    return part_of("text/plain", text, Content_Disposition="attachment; filename=a.txt")


@pytest.mark.parametrize(
    ("mail", "texts"),
    [
        (
            part_of(
                "multipart/alternative",
                part_of("text/plain", "Stub"),
                part_of("multipart/mixed", part_of("text/html", "One"), attached("Two"), part_of("text/html", "Three")),
            ),
            ["One Three", "Two"],
        ),
        (
            part_of(
                "multipart/signed",
                part_of("multipart/mixed", part_of("text/plain", "One"), attached("Two")),
                part_of("application/pgp-signature", "abc"),
            ),
            ["One", "Two", ""],
        ),
        (part_of("multipart/mixed", part_of("text/plain", "One"), part_of("text/html", "<p>Footer")), ["One Footer"]),
        (part_of("multipart/mixed", attached('{"format": "safeseal-key", "key": "ab"}')), [""]),
        (part_of("text/plain; charset=unknown-8bit", "It’s a café"), ["It’s a café"]),
        (part_of("text/plain; charset=iso-8859-1", "It’s a café"), ["It’s a café"]),
    ],
    ids=["Apple Mail", "signed", "a list's footer", "a key", "no charset", "Windows as Latin-1"],
)
def test_every_part_of_a_mail_is_read(folder, mail, texts):
    (folder / "a.eml").write_text(mail, "cp1252")
    assert [" ".join(one.text.split()) for one in source_of("a.eml", Selection()).records()] == texts


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ("<title>T</title><style>p {}</style><p>A\n  <span>b</span>c&nbsp;&amp; d<script>e</script>", "A bc\xa0& d"),
        ("<nav>Home</nav><div>Ad</div><main><h2>Hi</h2><p>One two<br>three</main>", "# Hi\n\nOne two\nthree"),
        ("<blockquote><p>One<p>Two</blockquote>Three <q>four </q>", "> One\n> \n> Two\n\nThree “four”"),
        ("<table><tr><th>a<th>b<tr><td><p>c</p><td>d</table>", "| a | b |\n|---|---|\n | c | d |"),
        ("<table><tr><td><p>One</p><p>Two</p></table>", "One\n\nTwo"),
        (
            "<b><p>Not bold</p></b><![if x]>a<![endif]><![b]><pre>\n x &lt; 1</pre>",
            "Not bold\n\na\n\n~~~~\n\n x < 1\n~~~~",
        ),
        ("<html><head><title>T</title><p>No end to the head", "No end to the head"),
        (f"<p>Ad<article>{'a ' * 40}</article><article>{'b ' * 30}</article>", f"{'a ' * 40}\n\n{'b ' * 30}"),
        (f"<article>{'a ' * 40}</article><article>Read next</article>", "a " * 40),
        ("<p>Cut <a href='x", "Cut"),
    ],
)
def test_what_a_page_shows(page, text):
    assert page_text(page).split() == text.split()
    assert page_text(page).count("\n\n") == text.count("\n\n")


@given(
    st.lists(st.sampled_from("<p> </p> <b> </b> <pre> <table> <tr> <td> </table> <li> &amp; < <!-- a \n".split(" ")))
)
def test_every_character_of_any_page_has_its_place(parts):
    page = read_page(source := "".join(parts))
    assert len(page.text) == len(page.starts) == len(page.ends)
    assert all(source[page.starts[at] : page.ends[at]] == "a" for at, one in enumerate(page.text) if one == "a")


def test_a_page_is_marked_where_it_stands_and_found_as_it_is_shown(folder, essay, capsys):
    lines = "".join(f"<p class=a>{line.replace(' the ', ' <span>the</span>  ')}\n" for line in essay.split("\n\n"))
    source = f"<html><head><title>Many people often try</title></head><body>{lines}<code>a big house</code>"
    (folder / "a.html").write_text(source)
    assert main(["mark", "a.html", "-o", "b.html", "--strength", "light"]) == 0
    marked = (folder / "b.html").read_text()
    assert marked != source
    assert [marked.count(part) for part in ("<span>the</span>  ", "often try<", "a big house<")] == [
        source.count("<span>"),
        1,
        1,
    ]
    assert found_in(capsys, "b.html")[0]["basis"] == "seal"


def write_pdf(path, password=None, content=None):
    writer = pypdf.PdfWriter()
    page = writer.add_blank_page(200, 200)
    if content:
        (stream := StreamObject()).set_data(content)
        page.replace_contents(stream.flate_encode())
    if password:
        writer.encrypt(password, algorithm="AES-256")
    writer.write(path)


def write_zip(path, content):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("word/document.xml", content)


@pytest.mark.parametrize(
    ("name", "write", "message"),
    [
        ("scan.pdf", write_pdf, "run text recognition"),
        ("locked.pdf", lambda path: write_pdf(path, "secret"), "locked with a password"),
        ("huge.pdf", lambda path: write_pdf(path, content=b" " * 40 * 2**20), "unpacks to more than"),
        ("locked.docx", lambda path: path.write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1"), "locked with a password"),
        ("huge.docx", lambda path: write_zip(path, b" " * 40 * 2**20), "unpacks to more than"),
        ("cut.docx", lambda path: write_zip(path, b"<w:"), "damaged, or is not a Word file"),
        ("locked.eml", lambda path: path.write_text("Content-Type: application/pkcs7-mime\n\nabc"), "encrypted"),
        ("huge.txt.gz", lambda path: path.write_bytes(gzip.compress(b" " * 70 * 2**20, 1)), "unpacks to more than"),
        ("cut.jsonl.gz", lambda path: path.write_bytes(gzip.compress(b"{}")[:-3]), "damaged gzip file"),
        ("cut.parquet", lambda path: path.write_bytes(b"PAR1"), "no Parquet file"),
        ("cut.json", lambda path: path.write_text('[\n{"text": "a"},\n{"te'), "line 3: expected one JSON array"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(folder, capsys, name, write, message):
    write(folder / name)
    assert main(["detect", name]) == 2
    assert message in (said := capsys.readouterr().err)
    assert name in said


def test_a_document_is_not_marked(folder, capsys):
    write_pdf(folder / "a.pdf")
    assert main(["mark", "a.pdf"]) == 2
    assert "can be tested, but not marked" in capsys.readouterr().err


def test_a_packed_json_array_keeps_every_other_byte(folder, essay, marked, capsys):
    def array(text):
        return f'\ufeff[\r\n {{"n": 1.50,\r\n "text": {json.dumps(text)}}} ,null,\r\n "Hi."\r\n]'.encode()

    (folder / "a.json.gz").write_bytes(gzip.compress(array(essay)))
    assert main(["mark", "a.json.gz", "-o", "a.json.gz"]) == 0
    assert gzip.decompress((folder / "a.json.gz").read_bytes()) == array(marked.text)
    assert [(one["line"], one["verdict"]) for one in found_in(capsys, "a.json.gz")] == [(2, "marked"), (4, "too_short")]


def test_packed_findings_are_not_tested_in_their_turn(folder, marked, capsys):
    (folder / "a.txt").write_text(marked.text)
    assert main(["detect", ".", "--seals-only", "-o", "found.jsonl.gz"]) == 0
    assert [json.loads(gzip.decompress((folder / "found.jsonl.gz").read_bytes()))] == found_in(
        capsys, ".", "--seals-only"
    )


def test_a_parquet_file_without_rows_does_not_stop_its_folder(folder):
    (folder / "in").mkdir()
    (folder / "in/b.txt").write_text("Hi.")
    pq.ParquetWriter("in/a.parquet", pa.schema({"text": pa.string()})).close()
    assert main(["mark", "in", "-o", "out"]) == 0
    assert pq.read_table("out/a.parquet").column_names == ["text"]


def test_named_values_in_a_json_file_and_in_a_column(folder, essay, marked, capsys):
    def rows(text):
        return json.dumps({"a": [{"body": text}], "b": json.dumps({"body": text})}, indent=1)

    (folder / "a.json").write_text(rows(essay))
    assert main(["mark", "a.json", "--json-field", "body", "-o", "b.json"]) == 0
    assert main(["mark", "b.json", "--json-field", "body", "--column", "b", "-o", "b.json"]) == 0
    assert (folder / "b.json").read_text() == rows(marked.text)
    assert found_in(capsys, "b.json", "--json-field", "body")[0]["verdict"] == "marked"


def test_parquet_keeps_its_schema_and_all_other_values(folder, essay, marked, capsys):
    def table(text):
        chats = [[{"role": "assistant", "content": text, "at": datetime(2026, 1, 1)}], None, []]
        return pa.table({"id": [b"\xff", b"", None], "messages": chats}, metadata={"by": "us"})

    pq.write_table(table(essay), "a.parquet", row_group_size=2, compression="zstd")
    assert main(["mark", "a.parquet", "-o", "b.parquet"]) == 0
    written = pq.ParquetFile("b.parquet")
    assert written.read().to_pylist() == table(marked.text).to_pylist()
    assert written.schema_arrow.equals(pq.read_schema("a.parquet"), check_metadata=True)
    assert (written.num_row_groups, written.metadata.row_group(0).column(0).compression) == (2, "ZSTD")
    assert found_in(capsys, "b.parquet")[0]["verdict"] == "marked"
