"""Each visitor's language: their browser's, until they use the switch."""

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from gridsplit import language
from pages.parts.common.visitor import Visitor

_SPOKEN = "page_language"
_STYLE = """<style>
.st-key-language { position: fixed; top: .7rem; right: 3.4rem; width: auto; z-index: 999991; }
[data-testid="stLayoutWrapper"]:has(> .st-key-language) { position: absolute; }
.st-key-language button { min-height: 0; padding: .15rem .6rem; }
</style>"""


def _spoken() -> str:
    """In the session, since callbacks and fragments run without the rest of the page."""
    in_a_page = get_script_run_ctx(suppress_warning=True) is not None
    return str(st.session_state.get(_SPOKEN, language.ENGLISH)) if in_a_page else language.ENGLISH


language.follow(_spoken)


def own_language(visitor: Visitor) -> str:
    return language.best_match(visitor.settings.get("language") or st.context.locale)


def speak(visitor: Visitor, is_translated: bool) -> None:
    """Set the page's language, and offer the switch if the page has more than one."""
    st.session_state[_SPOKEN] = own_language(visitor) if is_translated else language.ENGLISH
    with st.container(key="language", width="content", gap=None):
        st.html(_STYLE)
        if is_translated:
            choose = visitor.mirror("language", _spoken(), lambda new: visitor.update(language=new))
            choose.show(
                st.segmented_control,
                " / ".join(map(language.own_name, language.LANGUAGES)),
                language.LANGUAGES,
                format_func=str.upper,
                required=True,
                label_visibility="collapsed",
            )
