"""The manual as a site: ./run site"""

import sys
from importlib import metadata
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project = "jadl"
author = copyright = "The jadl developers"
release = version = metadata.version("jadl")
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
    "generated",
]
smartquotes = False  # it would make dashes of the flags
# This would also fire for a space in the name of a folder above the project.
suppress_warnings = ["sphinx_gallery.space_in_filename"]
default_role = "py:obj"
myst_enable_extensions = ["dollarmath", "deflist"]
myst_heading_anchors = 3
autodoc_typehints = "none"
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "ignore_pattern": r"recordings\.py",
    "within_subsection_order": "FileNameSortKey",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": float("inf"),
    "remove_config_comments": True,
}

html_title = f"jadl {version}"
html_theme = "pydata_sphinx_theme"
html_theme_options = {"navbar_align": "left", "secondary_sidebar_items": ["page-toc"]}
html_sidebars: dict[str, list[str]] = {"index": []}
html_show_sourcelink = html_copy_source = False
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["site.css"]
