from tlrrt_ros.files.source import Source, Span, listed


def message(text, marked):
    start = text.index(marked)
    return Span(Source("m.yaml", text), start, start + len(marked)).error("wrong", "Mend it.")


def test_a_message_has_file_line_caret_and_hint():
    error = message("one\n  two three\nfour", "three")
    assert str(error) == "m.yaml:2:7: wrong\n    two three\n        ^^^^^\nMend it."
    assert (error.file, error.line, error.column, error.exit_status) == ("m.yaml", 2, 7, 2)


def test_a_long_line_is_cut_around_the_caret():
    _, shown, carets, _ = str(message("x" * 5000 + " here " + "y" * 5000, "here")).split("\n")
    assert len(shown) < 120 and shown[carets.index("^") : len(carets)] == "here"


def test_the_caret_allows_for_wide_letters():
    assert str(message("倉庫 here", "here")).split("\n")[2] == "    " + "     ^^^^"


def test_terminal_codes_are_shown_and_not_obeyed():
    assert "\\x1b[2J here" in str(message("\x1b[2J here", "here"))


def test_a_long_list_is_cut_short():
    assert listed(["a"]) == "a" and listed(["a", "b", "c"]) == "a, b and c"
    assert listed([f"r{k}" for k in range(200)]).endswith("r10, r11 and 188 more")
