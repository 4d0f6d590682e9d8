"""The command line's picture of a rule."""

from pathlib import Path

import numpy as np

from gqr._cli.files import replacing
from gqr._methods.plan import PhasePlan
from gqr._rules.request import Request

MAX_POINTS = 2000  # more than a screen resolves
LABELS = {"standard": "w", "scaled": "w exp(V(x))", "log": "log w"}


def plot(request: Request, indices: range, title: str, path: Path | None) -> None:
    """To a file, or else to a window."""
    try:
        import matplotlib.pyplot as plt
    except ImportError:
        raise ImportError("--plot needs matplotlib: pip install matplotlib") from None

    if len(indices) <= MAX_POINTS:
        nodes, weights = request.read(indices)
    elif not isinstance(request.plan, PhasePlan):  # single nodes are not cheap
        stride = len(indices) // MAX_POINTS
        nodes, weights = np.hstack([np.array([*b])[:, ::stride] for b in request.blocks(indices)])
    else:
        chosen = np.linspace(0, len(indices) - 1, MAX_POINTS).astype(int).tolist()
        nodes, weights = np.hstack([[*request.read(indices[k : k + 1])] for k in chosen])

    figure, axes = plt.subplots(layout="constrained")
    axes.plot(nodes, weights, ".", markersize=4)
    axes.set(xlabel="x", ylabel=LABELS[request.options.kind])
    axes.set_title(title, parse_math=False)
    if path is not None:
        with replacing(path) as file:
            figure.savefig(file, format=path.suffix[1:].lower() or "png")
    elif figure.canvas.required_interactive_framework is None:
        raise ValueError("there is no display for --plot; give it a file, as in --plot rule.png")
    else:
        plt.show()
