import re
import shutil
import subprocess

import pytest

import rewrite
from rewrite import Region, RegionGraph, draw
from rewrite.view.tex_text import tex
from tests.view.samples import HOSTILE, hostile, k4, torus, tree_ep

needs_tex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="pdflatex or pdftotext is not on PATH",
)


def compiled(folder, text):
    """The text of the PDF, which must have one page."""
    (folder / "main.tex").write_text(text, encoding="ascii")
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "main.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0 and "(1 page" in done.stdout, done.stdout[-1500:]
    return subprocess.check_output(["pdftotext", "main.pdf", "-"], cwd=folder, text=True)


@needs_tex
def test_a_picture_compiles_alone(tmp_path):
    assert "At fault: 16 of 16" in compiled(tmp_path, draw(rewrite.check(torus(4)), format="tikz"))


@needs_tex
def test_pictures_can_be_input_and_annotated(tmp_path):
    draw(tree_ep(3), tmp_path / "one.tex")
    marked = draw(k4(), format="tikz").replace(
        "\\end{tikzpicture}", "\\node at (region1) {here};\\end{tikzpicture}"
    )
    (tmp_path / "two.tikz").write_text(marked)
    body = r"\resizebox{5cm}{!}{\input{one}} \resizebox{5cm}{!}{\input{two.tikz}} The end."
    text = compiled(
        tmp_path, rf"\documentclass{{article}}\usepackage{{tikz}}\begin{{document}}{body}\end{{document}}"
    )
    assert "base" in text and "here" in text and "The end." in text


@needs_tex
def test_hostile_names_stay_text(tmp_path):
    names = [*HOSTILE, "^^5cend", "a--b?`", "éçλΩΑΫß", "\\stop"]
    regions = [Region(name, [[f"{name} {at}"]]) for at, name in enumerate(names)]
    text = compiled(tmp_path, draw(RegionGraph([*regions]), format="tikz"))
    for name in ("</script>", 'a"b', "$\\input{x}%#^_~", "^^5cend", "a--b", "\\stop", "[U+6E29]", "λ"):
        assert name in text
    compiled(tmp_path, draw(hostile(), format="tikz"))


def test_no_character_gives_tex_a_command_of_the_users_choice():
    text = tex("".join(map(chr, range(0x500))))
    assert text.isascii() and text.isprintable() and text.count("{") == text.count("}")
    assert not set(re.sub(r"\\[#%&^~]|\$[^$]*\$", "", text)) & set("#$%&^_~")
