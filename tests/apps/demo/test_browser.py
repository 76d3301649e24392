import csv
import json
import re

from playwright.sync_api import expect

PHONE = 390
ITALIAN = "Molte persone cercano spesso di comprare una casa, anche se per la maggior parte di loro è difficile. " * 3


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose(page, label, option):
    page.get_by_label(label, exact=True).locator("visible=true").click()
    page.get_by_role("option", name=option, exact=True).click()


def test_a_visitor_marks_attacks_and_detects(visit, essay, report, script):
    page, other = visit("Try it"), visit("Try it")
    assert len({one.get_by_text("Your throw-away key has").inner_text() for one in (page, other)}) == 2
    page.locator("#text textarea").fill(f"{essay}\n\n{report}\n\n{script}")
    page.get_by_label("strong").check()
    page.get_by_label("Terms to protect").fill("people")
    press(page, "Mark")
    expect(page.locator("#compared .notice")).to_contain_text("Marked:")
    original, marked = (page.locator("#compared .text").nth(side) for side in (0, 1))
    assert original.locator(".old").count() == marked.locator(".new").count() > 5
    assert "people" in marked.locator(".held").all_inner_texts()
    expect(marked).to_contain_text(script)
    page.get_by_text("Each site's candidates").click()
    expect(page.locator("#sites .new").first).to_have_text(marked.locator(".new").first.inner_text())

    choose(page, "Attack", "Swap in look-alike letters")
    press(page, "Apply")
    expect(page.get_by_label("Text to test")).to_have_value(re.compile("[а-я]"))
    press(page, "Detect")
    expect(page.locator("#found .notice")).to_contain_text("carries the mark of your key")
    assert page.locator("#found .text .for").count() > 5
    page.get_by_label("a wrong key").check()
    press(page, "Detect")
    expect(page.locator("#found .notice")).to_contain_text("that other key")
    page.get_by_label("Text to test").fill(script)
    press(page, "Detect")
    expect(page.locator("#found .notice")).to_contain_text("too little to tell")
    expect(page.locator("#found .text").last).to_have_text(script)
    page.get_by_label("Text to test").fill(ITALIAN)
    press(page, "Detect")
    expect(page.locator("#found .notice")).to_contain_text("This language carries no mark")


def test_on_a_phone_one_changed_word_breaks_one_seal_and_the_old_verdict_goes(visit):
    page, found = visit("Try it", PHONE), "#found"
    page.get_by_role("button", name="Use a long text").click()
    expect(page.locator("#text textarea")).to_have_value(re.compile("A river rarely"))
    press(page, "Mark")
    expect(page.locator("#compared .working")).to_contain_text("Marking")
    expect(page.locator("#compared .notice")).to_contain_text("Marked:")
    press(page, "Detect")
    expect(page.locator(f"{found} .notice")).to_contain_text("your key under scheme v1")
    sealed = page.locator(f"{found} .sealed .text").all_inner_texts()
    assert len(sealed) > 1
    box, start = page.get_by_label("Text to test"), sealed[0][:40]
    box.fill(box.input_value().replace(start, start.replace(" ", " very ", 1)))
    expect(page.locator(f"{found} .new")).to_have_text("very")
    expect(page.locator(f"{found} .notice")).to_have_count(0)
    press(page, "Detect")
    before, after = (page.locator(f"{found} .pane").nth(side) for side in (0, 1))
    expect(after.locator(".sealed .text").last).to_have_text(sealed[-1])
    expect(before.locator(".sealed .text")).to_have_text(sealed)
    assert len(after.locator(".sealed .text").first.inner_text()) != len(sealed[0]) + len("very ")
    expect(after.locator(".unsealed").first).to_be_visible()
    assert fits(page)


def test_a_visitor_uploads_a_document(visit, script, tmp_path):
    page = visit("Try it")

    def upload(name, content):
        (tmp_path / name).write_text(content)
        with page.expect_file_chooser() as chooser:
            page.get_by_role("button", name="Or upload a document").click()
        chooser.value.set_files(tmp_path / name)

    upload("a.eml", f"From: a@example.org\nContent-Type: text/html\n\n<p>A <b>short</b> mail.</p>{script[:32]}")
    expect(page.get_by_label("Text to test")).to_have_value("A **short** mail.")
    upload("b.pdf", "No PDF.")
    expect(page.locator("#found .notice")).to_contain_text("Nothing was readb.pdf: it is damaged")


def test_on_a_phone_the_leaderboard_scrolls_by_itself_and_explains_its_terms(visit):
    page = visit("Leaderboard", PHONE)
    expect(page.locator("#plot img")).to_be_visible()
    assert fits(page)
    assert page.locator("#board .scrolls").evaluate("table => table.scrollWidth > table.clientWidth")
    for words in ("lexical watermark", "DeepTextMark", "p: the p-value", "n = 18"):
        expect(page.locator("#board")).to_contain_text(words)
    choose(page, "Attack", "paraphrase")
    expect(page.locator("#board tr.reported td").nth(3)).to_have_text("71.1%")
    expect(page.locator("#board tr.reported td").nth(5)).to_be_empty()


def test_the_papers_scheme_takes_its_settings_and_has_a_limit(visit):
    page = visit("Try it")
    page.get_by_label("paper", exact=True).check()
    page.locator("#text textarea").fill("word " * 500)
    press(page, "Mark")
    expect(page.locator("#compared .notice")).to_contain_text("takes up to 2,000")
    page.locator("#text textarea").fill("The old farmer sold his big house.")
    press(page, "Mark")
    expect(page.locator("#compared .text .new").first).to_be_visible()
    page.get_by_label("v1", exact=True).check()
    expect(page.locator("#under")).to_contain_text("tests scheme paper")
    page.get_by_label("paper", exact=True).check()
    page.get_by_role("spinbutton", name=re.compile("least similarity")).fill("1")
    press(page, "Mark")
    expect(page.locator("#compared .notice")).to_contain_text("Left unchanged")


def test_a_model_writes_a_text_on_request(visit):
    page = visit("Try it")
    text = page.locator("#text textarea")
    example = text.input_value()
    page.get_by_text("Or let a small model write one").click()
    page.get_by_label("Prompt").fill("Say hello.")
    press(page, "Generate")
    expect(page.locator("#writing")).to_contain_text("Writing")
    expect(text).not_to_have_value(example)


def test_the_leaderboard_filters_its_results_and_checks_a_submission(visit, demo, script, tmp_path):
    page, stored = visit("Leaderboard"), json.loads(next(demo.space.rglob("measured/v1.json")).read_bytes())
    ours = page.locator("#board tr", has=page.get_by_text("v1", exact=True))

    def found(attack):
        entry = next(entry for entry in stored["entries"] if entry["setting"] == attack)
        return f"{entry['figures']['found_at_0.01']['value']:.1%}"

    expect(ours).to_contain_text(found("none"))
    expect(page.locator("#board tr.reported").first).to_contain_text("reported, not measured")
    expect(page.locator("#board tr.absent")).to_contain_text("sir")
    expect(page.locator("#plot img")).to_be_visible()
    choose(page, "Attack", "deletion")
    expect(ours).to_contain_text(found("deletion"))
    choose(page, "Task", "summaries")
    expect(page.locator("#board .notice")).to_contain_text("Nothing was measured")
    choose(page, "Task", "all")
    choose(page, "Model that wrote the text", "SmolLM2-135M-Instruct")
    expect(page.locator("#board tbody tr").first).to_contain_text("during generation")
    expect(ours).to_have_count(0)

    def submit(content):
        (path := tmp_path / "mine.json").write_text(json.dumps(content))
        with page.expect_file_chooser() as chooser:
            press(page, "Upload a result file")
        chooser.value.set_files(path)

    page.get_by_text("Submit a result").click()
    submit(stored | {"versions": {script: 1}})
    expect(page.locator("#submitted")).to_contain_text(f"Refusedmine.json, versions.{script}")
    assert not demo.store.joinpath("submissions").exists()
    stored["entries"][-1] |= {"study": "attacks", "setting": script, "model": script}
    submit(stored | {"method": script, "note": script})
    expect(page.locator("#submitted")).to_contain_text(f"{script} is listed")
    later = visit("Leaderboard")
    expect(later.locator("#board tr", has_text=script)).to_contain_text("submitted, not verified")
    choose(later, "Attack", script)
    expect(later.locator("#board .notice")).to_be_visible()


def test_rating_is_blind_and_the_votes_name_the_methods(visit, demo, script):
    page = visit("Rate", PHONE)
    expect(page.locator("#pair .text").first).to_contain_text(script)
    page.get_by_label("Head to head").check()
    expect(page.locator("#pair .text")).to_have_count(3)
    assert "hidden-" not in page.content()
    page.get_by_label("yes", exact=True).check()
    press(page, "A is better" if "first" in page.locator("#pair .text").nth(1).inner_text() else "B is better")
    expect(page.locator("#pair")).to_contain_text("no more pairs")
    page.get_by_label("Side by side").check()
    expect(page.locator("#pair .text")).to_have_count(2)
    page.wait_for_timeout(700)
    page.get_by_role("button", name="About the same").dblclick(delay=120)
    expect(page.locator("#tally")).to_contain_text("Votes so far: 2")
    waiting = page.locator("#pair .text").all_text_contents()
    page.reload()
    page.get_by_role("tab", name="Rate").click()
    expect(page.locator("#tally")).to_contain_text("Votes so far: 2")
    expect(page.locator("#pair .text")).to_have_text(waiting)
    with page.expect_download() as download:
        page.get_by_text("Download your votes").click()
    kept = (demo.store / "votes.csv").read_text()
    assert download.value.path().read_text() == kept
    votes = [
        [row[name] for name in ("mode", "item", "preferred", "same_meaning")]
        for row in csv.DictReader(kept.split("\n"))
    ]
    assert votes == [["head to head", "'-1", "'=hidden-one", "yes"], ["side by side", "'-1", "(tie)", "not sure"]]


def test_a_space_lists_what_it_needs(demo):
    needed = {re.split(r"[<>=]", line)[0] for line in (demo.space / "requirements.txt").read_text().split()}
    assert {"gradio", "matplotlib", "spacy", "transformers"} <= needed
    assert "pytest" not in needed
    assert "sdk: gradio" in (demo.space / "README.md").read_text()
