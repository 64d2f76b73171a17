"""The settings of Sphinx. scripts/docs adds the folder in which Breathe finds Doxygen's XML."""

project = "ierk"
html_title = "ierk"
root_doc = "README"
extensions = ["breathe", "myst_parser", "sphinx.ext.graphviz"]

myst_heading_anchors = 6
smartquotes = False  # It would turn the two hyphens of an option into a dash.
suppress_warnings = [
    "duplicate_declaration.cpp",  # Breathe declares the namespace ierk again for each header.
    "misc.highlighting_failure",  # Pygments colours code that it cannot parse as best it can.
]
graphviz_output_format = "svg"

breathe_default_project = "ierk"
breathe_default_members = ("members", "undoc-members")
breathe_show_include = False
breathe_show_define_initializer = True
maximum_signature_line_length = 90
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["ierk.css"]
html_copy_source = False
html_show_copyright = False
