import subprocess

from conftest import ROOT


def test_a_missing_library_is_named_with_the_line_that_installs_it(tmp_path):
    hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("TBB", "hwy")]
    result = subprocess.run(
        ["cmake", "-S", ROOT, "-B", tmp_path, "-G", "Ninja", *hidden],
        check=False,
        capture_output=True,
        text=True,
    )
    assert result.returncode != 0
    assert "sudo apt-get install libtbb-dev libhwy-dev\n" in result.stderr
