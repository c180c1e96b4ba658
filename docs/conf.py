"""Sphinx settings. The build uses no network."""

import dataclasses
import inspect
import os

from sphinx.util.inspect import stringify_signature

import interpkit

# The examples are small, so compiling for them would only cost time.
os.environ.setdefault("INTERPKIT_ENGINE", "numpy")

project = "interpkit"
release = interpkit.__version__
extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "matplotlib.sphinxext.plot_directive",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "examples", "figures"]
templates_path = ["_templates"]
default_role = "py:obj"
# Curly quotes would spoil values such as "srgb" in the reference, and the primes of derivatives.
smartquotes = False

autodoc_typehints = "none"
numpydoc_show_class_members = False

# A figure is a script in figures/, or a page's own examples followed by hidden drawing code.
plot_formats = [("png", 110)]
plot_html_show_formats = False
plot_html_show_source_link = False
plot_rcparams = {"figure.constrained_layout.use": True, "image.cmap": "gray", "font.size": 11}
plot_apply_rcparams = True

_SECTIONS = ["photographs", "geometry", "measured", "volumes", "learning", "how_it_works"]
sphinx_gallery_conf = {
    "examples_dirs": "examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py$",
    "subsection_order": [f"examples/{section}" for section in _SECTIONS],
    "within_subsection_order": "NumberOfCodeLinesSortKey",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": float("inf"),
    "doc_module": (),
}

html_theme = "pydata_sphinx_theme"
html_title = "interpkit"
html_show_copyright = False
html_show_sourcelink = False
html_static_path = ["_static"]
html_css_files = ["layout.css"]
html_sidebars = {"index": []}


def _hide_private_fields(app, what, name, obj, options, signature, return_annotation):
    """Leave a dataclass's private fields out of the signature that its page shows."""
    if what != "class" or not dataclasses.is_dataclass(obj):
        return None
    parameters = inspect.signature(obj).parameters.values()
    public = inspect.Signature([each for each in parameters if not each.name.startswith("_")])
    return stringify_signature(public, show_annotation=False), None


def setup(app):
    app.connect("autodoc-process-signature", _hide_private_fields)
