"""The page and its server."""

from dataclasses import dataclass
from pathlib import Path

import gradio as gr
import torch

from ...evaluation.bench.results import SHIPPED
from ...evaluation.bench.samples import FOLDER, read_samples
from .leaderboard_tab import leaderboard_tab
from .playground import Playground
from .rate_tab import rate_tab
from .standings import Standings
from .study import Study
from .try_tab import try_tab

DATA = Path(__file__).parent / "data"
_MOST_WAITING = 64
_LARGEST_UPLOAD = 10 * 2**20
_HOUR = 3_600
_HEADER = """<h1>SafeSeal</h1><p>A watermark for finished text. A secret key picks a few synonyms, and names, numbers,
quotations and code stay as they are. With the key, a test finds the mark again.</p>"""


@dataclass(frozen=True)
class Settings:
    results: Path | None
    texts: Path | None
    store: Path
    model: str
    device: torch.device


def build(settings: Settings) -> gr.Blocks:
    beside = settings.results and settings.results / FOLDER
    texts = settings.texts or (beside if beside and beside.is_dir() else DATA / FOLDER)
    standings = Standings(settings.results or SHIPPED, settings.store / "submissions")
    study = Study(read_samples(texts), settings.store / "votes.csv", source=texts)
    example = (DATA / "example.txt").read_text(encoding="utf-8").strip()
    long_example = (DATA / "long_example.txt").read_text(encoding="utf-8").strip()
    page = gr.Blocks(title="SafeSeal", analytics_enabled=False, delete_cache=(_HOUR, _HOUR))
    with page:
        gr.HTML(_HEADER, elem_id="header")
        with gr.Tab("Try it"):
            try_tab(page, Playground(settings.model, settings.device), example, long_example)
        with gr.Tab("Leaderboard"):
            leaderboard_tab(page, standings)
        with gr.Tab("Rate"):
            rate_tab(page, study)
    page.queue(max_size=_MOST_WAITING)
    return page


def serve(settings: Settings, host: str, port: int) -> None:
    # The system's fonts, since a web font would tell a third party about every visit.
    theme = gr.themes.Default(primary_hue="blue", font=["system-ui", "sans-serif"], font_mono=["monospace"])
    theme.set(body_text_color_subdued="*neutral_600", block_title_text_color="*neutral_700")
    build(settings).launch(
        server_name=host,
        server_port=port,
        share=False,
        theme=theme,
        css_paths=DATA / "style.css",
        footer_links=[],
        max_file_size=_LARGEST_UPLOAD,
        enable_monitoring=False,
        run_history=False,
        ssr_mode=False,
    )
