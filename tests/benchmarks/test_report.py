from benchmarks.report import publish, table


def test_a_rerun_replaces_its_own_section_and_nothing_else(tmp_path):
    document = tmp_path / "benchmarks.md"
    document.write_text("# Benchmarks\n")
    publish("First", "stale figure", "python first.py", document=document)
    publish("Second", "kept figure", "python second.py", document=document)
    publish("First", table(["λ"], [[r"a|\1"]]), "python first.py", document)

    text = document.read_text(encoding="utf-8")
    assert text.startswith("# Benchmarks\n")
    assert "stale" not in text
    assert text.index("| λ |\n| --- |\n| a\\|\\1 |") < text.index("first.py") < text.index("kept")
