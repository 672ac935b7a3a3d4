import subprocess
import sys

CALLEE = "from fsw_model.compiled import compiled\n\n@compiled\ndef inner():\n    return {}\n"
CALLER = "from parts.callee import inner\n" + CALLEE.replace("inner", "outer").format("inner()")


def test_cached_code_is_reused_until_a_file_that_it_calls_changes(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "caller.py").write_text(CALLER)
    program = "from parts.caller import outer; print(outer(), len(outer.stats.cache_hits))"
    printed = []
    for value in (1, 1, 22):
        (tmp_path / "parts" / "callee.py").write_text(CALLEE.format(value))
        done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=True)
        printed.append(done.stdout.split())
    assert printed == [["1", "0"], ["1", "1"], ["22", "0"]]
