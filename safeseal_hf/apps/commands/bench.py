"""Measure SafeSeal and other watermarks on this machine, with your own texts."""

from argparse import ArgumentParser

from . import bench_report, bench_run, bench_speed
from .options import add_subcommands


def add_arguments(command: ArgumentParser) -> None:
    add_subcommands(command, (bench_run, bench_report, bench_speed))
