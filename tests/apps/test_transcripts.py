import json

import pytest

from safeseal_hf.apps.cli import main
from safeseal_hf.apps.files.records import Selection
from safeseal_hf.apps.files.tables.json_rows import json_records

ASKED = {"role": "user", "content": "ask"}
CALL = {"type": "tool_use", "name": "find", "input": {"text": "other"}}
FORMS = {
    **{
        role: {"messages": [ASKED, {"role": role, "content": "say"}]}
        for role in ("assistant", "ai", "ChatGPT", "bard", "model")
    },
    "anthropic": {
        "messages": [
            {"role": "user", "content": [{"type": "text", "text": "ask"}]},
            {
                "role": "assistant",
                "content": [{"type": "thinking", "thinking": "other"}, CALL, {"type": "text", "text": "say"}],
            },
        ]
    },
    "sharegpt": {"text": None, "conversations": [{"from": "human", "value": "ask"}, {"from": "bing", "value": "say"}]},
    "gemini": {
        "contents": [
            {"parts": [{"text": "ask"}]},
            {"role": "model", "parts": [{"text": "other", "thought": True}, {"functionCall": {}}, {"text": "say"}]},
        ]
    },
    "plain parts": {"messages": [{"role": "user", "parts": ["ask"]}, {"role": "model", "parts": ["say"]}]},
    "gemini log": {
        "contents": [{"role": "user", "parts": [{"text": "ask"}]}],
        "candidates": [{"content": {"role": "model", "parts": [{"text": "say"}]}}, {"finishReason": "SAFETY"}],
    },
    "openai log": {"choices": [{"index": 0, "message": {"role": "assistant", "content": "say"}}], "messages": [ASKED]},
    "quiz": {"messages": [ASKED, {"role": "assistant", "content": "say"}], "choices": ["other", "other"]},
    "responses": {
        "messages": [
            ASKED,
            {"type": "function_call", "arguments": "other"},
            {"type": "message", "role": "assistant", "content": [{"type": "output_text", "text": "say"}]},
        ]
    },
    "authors": {
        "messages": [
            {"author": {"role": role}, "content": {"content_type": "text", "parts": [text]}}
            for role, text in (("user", "ask"), ("assistant", "say"))
        ]
    },
    "cohere": {"messages": [{"role": "USER", "message": "ask"}, {"role": "CHATBOT", "message": "say"}]},
    "langchain": {"messages": [{"type": "human", "content": "ask"}, {"type": "ai", "content": "say"}]},
    "langchain stored": {
        "messages": [{"type": "human", "data": {"content": "ask"}}, {"type": "ai", "data": {"content": "say"}}]
    },
    "langchain dumped": {
        "messages": [
            {"lc": 1, "type": "constructor", "id": ["langchain", name], "kwargs": {"content": text}}
            for name, text in (("HumanMessage", "ask"), ("AIMessage", "say"))
        ]
    },
    "pairs": {"messages": [["human", "ask"], ["ai", "say"]]},
}


def read(row, **selection):
    (record,) = json_records([json.dumps(row)], Selection(**selection))
    return record


@pytest.mark.parametrize("name", FORMS)
def test_the_reply_is_found_with_its_prompt_and_edited_in_its_place(name):
    record = read(FORMS[name])
    assert [(cell.text, cell.prompt.strip()) for cell in record.cells] == [("say", "ask")]
    assert record.edited([[(0, 3, "tell")]]) == record.raw.replace('"say"', '"tell"')
    assert not record.note
    assert read(FORMS[name], role="user").text == "ask"


def test_a_row_that_is_one_message():
    assert read({"type": "message", "role": "assistant", "content": [{"type": "text", "text": "say"}]}).text == "say"
    assert not read(ASKED).cells


def test_a_reply_that_is_written_before_its_history():
    record = read({"choices": [{"message": {"content": "b"}}], "messages": [{"role": "assistant", "content": "a"}]})
    edited = record.edited([(0, 1, cell.text.upper())] for cell in record.cells)
    assert edited == record.raw.replace('"a"', '"A"').replace('"b"', '"B"')


@pytest.mark.parametrize("command", ["mark", "detect"])
def test_rows_that_are_passed_over_are_named(tmp_path, monkeypatch, key, capsys, command):
    monkeypatch.chdir(tmp_path)
    key.save("a.key")
    said, llama = {"role": "assistant", "content": "Hello."}, {"role": "llama", "content": "Hello."}
    rows = [{"messages": [said]}, {"messages": [ASKED, llama]}, {"messages": [said, llama]}, *[{"text": " "}] * 100]
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.csv").write_text("id,text\n1,Hello.\n\n2,\n")
    (tmp_path / "in/b.jsonl").write_text("\n".join(map(json.dumps, rows)))
    assert main([command, "in", "-o", "out", "--key-file", "a.key"]) != 2
    lines = [line for line in capsys.readouterr().err.splitlines() if "passed over" in line]
    assert lines[:4] == [
        "in/a.csv, line 4: passed over, as it holds no text.",
        "in/b.jsonl, line 2: passed over, as it holds no text of the role 'assistant'. "
        "Its roles are ['user', 'llama'].",
        "in/b.jsonl, line 3: passed over the turns of ['llama']. If that is a model, pass it as --role.",
        "in/b.jsonl, line 4: passed over, as it holds no text.",
    ]
    assert len(lines) == 21
    assert lines[-1].startswith("In all, 103 rows")
