"""Plots a picture's motion field over its luma. It needs matplotlib.

python motion_field.py clip.mp4 --picture 2 -o motion.png
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np

import blockscope


def main() -> None:
    parser = argparse.ArgumentParser(description="Plots a picture's motion field over its luma.")
    parser.add_argument("file")
    parser.add_argument("--picture", type=int, default=1, help="in decoding order (default: 1)")
    parser.add_argument("-o", "--output", help="save the plot instead of showing it")
    args = parser.parse_args()

    picture = blockscope.open(args.file).picture(args.picture)
    luma, vectors = picture.planes[0], picture.map("refined_mv")
    step = max(2, vectors.shape[1] // 48)  # in 4x4 blocks, for about 48 arrows across
    y, x = 4 * np.mgrid[: vectors.shape[0] : step, : vectors.shape[1] : step] + 1.5

    figure, axes = plt.subplots(figsize=(12, 7.2), layout="constrained")
    axes.imshow(luma, cmap="gray", vmin=0, vmax=1.5 * luma.max())
    for index, colour in enumerate(["deepskyblue", "orange"]):
        dx, dy = np.moveaxis(vectors[::step, ::step, index], -1, 0)
        axes.quiver(x, y, dx, dy, color=colour, angles="xy", scale_units="xy", scale=1, width=0.0015, label=f"L{index}")
    axes.set_title(f"Picture {picture.number}, POC {picture.poc}: vectors to scale, in luma samples")
    axes.legend(loc="upper right")
    if args.output:
        figure.savefig(args.output)
    else:
        plt.show()


if __name__ == "__main__":
    main()
