from tests.promises.surface import as_text, present, promised


def test_no_public_name_flag_or_key_has_gone():
    gone = as_text(promised() - present())
    assert not gone, f"users may rely on these, so keep them:\n{gone}"


def test_every_public_name_flag_and_key_is_listed():
    new = as_text(present() - promised())
    assert not new, f"if these are meant to be public, run `python -m tests.promises.surface`:\n{new}"
