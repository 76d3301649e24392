"""Generate text with a language model, and mark it."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ...models.checkpoints import DEFAULT_GENERATOR
from ..delivery import deliver
from ..files.text_files import read_text
from ..outputs.checks import check_output
from .options import add_encoding_option, add_marking_options, key_of, marking_settings


def add_arguments(command: ArgumentParser) -> None:
    command.add_argument("prompt", metavar="PROMPT", help="the prompt, or - for standard input")
    command.add_argument("--model", help=f"a Hub id or a folder (default: {DEFAULT_GENERATOR.name})")
    command.add_argument("--max-new-tokens", type=int, default=300, metavar="N", help="default: %(default)s")
    command.add_argument("--seed", type=int, help="makes sampling repeatable")
    command.add_argument("--no-chat", action="store_true", help="continue the prompt, even with a chat model")
    add_encoding_option(command)
    add_marking_options(command)


def run(options: Namespace) -> int:
    key, settings = key_of(options), marking_settings(options)
    if options.output:
        check_output(options.output, ["-"] if options.prompt == "-" else [])
    prompt = read_text("-", options.encoding).text if options.prompt == "-" else options.prompt

    from transformers import pipeline, set_seed

    from ...models.devices import usable_device

    model, revision = (options.model, None) if options.model else (DEFAULT_GENERATOR.name, DEFAULT_GENERATOR.revision)
    task: Any = "safeseal-generation"
    pipe = pipeline(task, model=model, revision=revision, device=usable_device(options.device), key=key, **settings)
    if options.seed is not None:
        set_seed(options.seed)
    as_chat = pipe.tokenizer.chat_template and not options.no_chat
    (result,) = pipe(
        [{"role": "user", "content": prompt}] if as_chat else prompt,
        max_new_tokens=options.max_new_tokens,
        return_full_text=False,
        return_edits=True,
        require=options.require,
    )
    text = result["generated_text"] + "\n"
    deliver(text, result["watermark"], options)
    return 0
