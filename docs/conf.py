"""The site: ``make docs`` builds it with Sphinx and MyST."""

import ast
import inspect
import re

from docutils import nodes
from latex2mathml.converter import convert

import bayes_sr

project, release = "bayes-sr", bayes_sr.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes = False  # they would turn the two dashes of a flag into one
autodoc_typehints = "none"
html_theme, html_title, html_show_copyright = "furo", f"bayes-sr {release}", False
html_static_path, html_css_files = ["_static"], ["manual.css"]
html_math_renderer = "mathml"  # browsers typeset it themselves, so the site works offline


def _equation(translator, node):
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    translator.body.append(
        f'<span class="math-{display}">{convert(node.astext(), display=display)}</span>'
    )
    raise nodes.SkipNode


def _contents_as_toctrees(app, page, source):
    """The index has plain lists of links, so that it reads well in the repository too."""

    def toctree(match):
        pages = "\n".join(re.findall(r"\]\((.+)\)", match[2]))
        return f"```{{toctree}}\n:caption: {match[1]}\n:maxdepth: 1\n\n{pages}\n```\n"

    if page == "index":
        source[0] = re.sub(r"## (.+)\n\n((?:- .+\n)+)", toctree, source[0])


def _short_signature(app, kind, name, item, *_):
    """As it is written, since the options follow in the list of parameters."""
    if kind != "function":
        return None
    arguments = ast.parse(inspect.getsource(item)).body[0].args
    for argument in ast.walk(arguments):
        argument.annotation = None
    return f"({ast.unparse(arguments)})", None


def _others_in_a_line(app, kind, name, item, options, lines):
    """The page of settings describes the rarer options once, for all functions."""
    if "Other Parameters" in lines:
        start = lines.index("Other Parameters")
        names = [f"``{line}``" for line in lines[start + 2 :] if line[:1].strip()]
        lines[start:] = [f"It also takes these :doc:`settings <settings>`: {', '.join(names)}.", ""]
        lines[start:start] = ["Notes", "-----"]


def setup(app):
    app.add_html_math_renderer("mathml", (_equation, None), (_equation, None))
    app.connect("source-read", _contents_as_toctrees)
    app.connect("autodoc-process-signature", _short_signature)
    app.connect("autodoc-process-docstring", _others_in_a_line, priority=400)
