"""The command line's picture of a rule."""

from pathlib import Path

import numpy as np

from gqr._files import replacing
from gqr._stream import Stream

MAX_POINTS = 2000  # more than a screen resolves
LABELS = {"standard": "w", "scaled": "w exp(V(x))", "log": "log w"}


def plot(stream: Stream, title: str, path: Path | None) -> None:
    """To a file, or else to a window."""
    try:
        import matplotlib.pyplot as plt
    except ImportError:
        raise ImportError("--plot needs matplotlib: pip install matplotlib") from None

    indices = stream.indices
    if len(indices) <= MAX_POINTS:
        nodes, weights = stream.read(indices)
    elif stream.plan.method == "glr":  # it has no cheap single nodes
        stride = len(indices) // MAX_POINTS
        nodes, weights = np.hstack([np.array([*b])[:, ::stride] for b in stream.blocks(indices)])
    else:
        chosen = np.linspace(0, len(indices) - 1, MAX_POINTS).astype(int).tolist()
        nodes, weights = np.hstack([[*stream.read(indices[k : k + 1])] for k in chosen])

    figure, axes = plt.subplots(layout="constrained")
    axes.plot(nodes, weights, ".", markersize=4)
    axes.set(xlabel="x", ylabel=LABELS[stream.options.weights])
    axes.set_title(title, parse_math=False)
    if path is not None:
        with replacing(path) as file:
            figure.savefig(file, format=path.suffix[1:].lower() or "png")
    elif figure.canvas.required_interactive_framework is None:
        raise ValueError("there is no display for --plot; give it a file, as in --plot rule.png")
    else:
        plt.show()
