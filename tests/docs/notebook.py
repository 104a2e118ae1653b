"""Run the notebook's cells. As a script, this stores their printed text and figures in it."""

import base64
import contextlib
import io
import json
from pathlib import Path

import matplotlib.pyplot as plt

PATH = Path(__file__).parents[2] / "examples/research.ipynb"


def figures():
    for number in plt.get_fignums():
        plt.figure(number).savefig(png := io.BytesIO(), format="png", dpi=80, bbox_inches="tight")
        data = {"image/png": base64.b64encode(png.getvalue()).decode()}
        yield {"output_type": "display_data", "data": data, "metadata": {}}
    plt.close("all")


def run():
    """The notebook with fresh outputs, and the names that it defined."""
    notebook, names = json.loads(PATH.read_text("utf-8")), {}
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    for count, cell in enumerate(code, 1):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile("".join(cell["source"]), cell["id"], "exec"), names)
        text = {"output_type": "stream", "name": "stdout", "text": printed.getvalue()}
        cell.update(execution_count=count, outputs=[*[text] * bool(text["text"]), *figures()])
    return notebook, names


if __name__ == "__main__":
    PATH.write_text(json.dumps(run()[0], indent=1, ensure_ascii=False) + "\n", "utf-8")
