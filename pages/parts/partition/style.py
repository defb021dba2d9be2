"""The home page's own styles: Present, a phone, and results that are out of date."""

import streamlit as st

from pages.parts.partition.layout import Layout

_ALWAYS = """
.st-key-toolbar { gap: .5rem; }
.st-key-progress { min-width: 14rem; }
.st-key-toolbar > :has(> .st-key-progress):not(:has([data-testid="stElementContainer"])) {
  display: none; }
.st-key-solvers { margin-top: .4rem; }
.st-key-results { font-size: .95em; }
.st-key-editor, .st-key-edits { padding: .5rem .7rem; }
.st-key-editor button[kind="tertiary"] { min-height: 0; }
/* Room for two lines, so that the map stays put from one result to the next. */
.answer { min-height: 2.7em; }
.stale-banner { background: #F5B800; color: #14202B; font-weight: 600; border-radius: 4px;
  padding: 0 .5em; }
"""
_FADED = """
.st-key-map_panel [data-testid="stDeckGlJsonChart"], .st-key-results, .supply-bars,
table.figures, .answer, .alone { opacity: .45; }
"""
_NO_SIDEBAR = """
[data-testid="stSidebar"], [data-testid="stExpandSidebarButton"] { display: none; }
"""
_LARGE_TEXT = """
.st-key-beside_map, .st-key-map_panel [data-testid="stHtml"],
.st-key-beside_map :is([data-testid="stHtml"], [data-testid="stMarkdownContainer"] p, input),
.st-key-toolbar p {{ font-size: {scale:.2f}rem; }}
.st-key-toolbar p {{ font-size: {small:.2f}rem; }}
"""
# The card of a place would open out of sight, or cover it. So map and card share the window.
_CARD_AT_THE_FOOT = """
body:has(.st-key-editor) .st-key-frame_map { position: fixed; z-index: 998; background: Canvas;
  inset: 3.75rem .8rem auto; width: auto; }
.st-key-editor { position: fixed; z-index: 999; inset: calc(3.75rem + 420px) 0 0; min-height: 9rem;
  overflow-y: auto; background: Canvas; box-shadow: 0 -2px 12px #0006; }
"""


def apply_page_style(sizes: Layout, is_faded: bool) -> None:
    rules = _ALWAYS + _FADED * is_faded + _CARD_AT_THE_FOOT * sizes.phone
    if sizes.presenting:
        scale = sizes.text_scale
        rules += _NO_SIDEBAR + _LARGE_TEXT.format(scale=scale, small=scale / 1.2)
    st.html(f"<style>{rules}</style>")
