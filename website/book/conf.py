"""Sphinx's settings for the book."""

from sphinx.application import Sphinx

from ecotools.course.lab import START_PAGE
from website.book.search import write_index

project = html_title = "Mathematical ecology"
root_doc = START_PAGE.removesuffix(".ipynb")
language = "en"
extensions = ["myst_nb"]

nb_execution_mode = "off"  # the outputs are stored
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 6
myst_heading_slug_func = "website.book.pages.anchor_of"
myst_mathjax_classes = "mathjax_process|math|text_html"
smartquotes = False  # it would curl the prime in N' = r N
highlight_language = "none"

mathjax_path = "mathjax/tex-chtml-full.js"
# MathJax's menu would fetch other renderers, and a speech engine from another host. Screen readers get MathML.
mathjax3_config = {"tex": {"inlineMath": [["$", "$"], [r"\(", r"\)"]]}, "options": {"enableMenu": False}}

html_theme = "sphinx_book_theme"
html_theme_options = {
    "home_page_in_toc": True,
    "use_download_button": False,
    "use_fullscreen_button": False,
    "search_bar_text": "Search the course",
    "footer_content_items": [],
    "navbar_persistent": [],  # the sidebar has a search box already
    "back_to_top_button": False,  # it covers the text whenever a reader scrolls back to an explorer
    "toc_title": "On this page",
}
html_context = {"default_mode": "auto"}
html_static_path = ["static"]
html_css_files = ["book.css"]
html_js_files = [(script, {"defer": "defer"}) for script in ("explorer.js", "figures.js", "maths.js", "theme.js")]
html_favicon = "static/icon.svg"
html_copy_source = html_show_sourcelink = html_use_index = False


def setup(app: Sphinx) -> None:
    app.set_html_assets_policy("always")  # or a page whose only maths is in hints would go without MathJax
    app.connect("build-finished", write_index)
