#!/usr/bin/env bash
# Installs the package, with the extras named in $1, into .venv beside this script.
set -euo pipefail
cd "$(dirname "$0")"

[ -x .venv/bin/python ] || "${PYTHON:-python3}" -m venv .venv
# The tested release. Any torch already in .venv is kept, so install another build first if you want one.
.venv/bin/python -m pip show --quiet torch 2>/dev/null || .venv/bin/python -m pip install torch==2.13.0
.venv/bin/python -m pip install --editable ".[${1:-test}]"
