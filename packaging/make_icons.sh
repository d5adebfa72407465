#!/usr/bin/env bash
# Draws the icons for Windows and macOS from assets/blockscope.svg. It needs rsvg-convert and Python's Pillow.
set -euo pipefail
cd "$(dirname "$0")/.."
rsvg-convert --width 1024 assets/blockscope.svg | python3 -c '
import sys
from PIL import Image

icon = Image.open(sys.stdin.buffer)
icon.save("app/blockscope.ico")
icon.save("packaging/blockscope.icns")
'
