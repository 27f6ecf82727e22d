import codecs
import gzip
import io
import lzma
import sys
import unicodedata
from pathlib import Path

import pytest

import rewrite
from rewrite.formats.io import read_any
from rewrite.formats.report import InputWarning
from tests.formats import samples
from tests.formats.reading import clusters, read, refusal, sets

RULE = (Path(__file__).parents[2] / "rules" / "drop.rule").read_text().replace("rule drop", "rule mine")
SAVES = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "two boms": lambda text: ("\ufeff" + text).encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "unmarked utf-16-le": lambda text: text.encode("utf-16-le"),
    "unmarked utf-16-be": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252 comment": lambda text: b"# Z\xfcrich\n" + text.encode(),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank rows": lambda text: "\n\n" + text.replace("\n", "\n  \n"),
    "trailing spaces": lambda text: text.replace("\n", " \t\n"),
    "no last newline": str.rstrip,
    "ctrl-z": lambda text: text + "\x1a",
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "one decomposed": lambda text: text.replace("é", "e\u0301", 1),
    "zero-width space": lambda text: text.replace("é", "é\u200b", 1),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
}


def evidence(path):
    model = path.with_name("model")
    model.write_text(samples.UAI)
    return rewrite.read_model(model, evidence=path).evidence


def rule_steps(path):
    graph = rewrite.from_clusters(["AB", "BC"])
    rules = rewrite.load_rules(path)
    return list(rules), rewrite.reduce(graph, "singletons", rules=rules).steps


FILES = {
    "lines": ("a b café\nb café d\na d\n", read_any),
    "brackets": ("[['a', 'café'],\n ['café', 'b']]\n", read_any),
    "graph": (samples.GRAPH, read_any),
    "uai": (samples.UAI, read_any),
    "fg": (samples.FG, read_any),
    "evidence": (samples.EVIDENCE[1], evidence),
    "proof": ('{"format": "srg-proof/1",\n"graph": [["café"], ["café", "b"]],\n"steps": []}\n', read_any),
    "rule": (RULE, rule_steps),
}


@pytest.mark.parametrize("save", SAVES)
@pytest.mark.parametrize("kind", FILES)
def test_a_file_reads_the_same_however_it_is_saved(tmp_path, kind, save):
    text, reader = FILES[kind]
    saved = read(tmp_path, SAVES[save](text), reader=reader)
    assert saved.value == read(tmp_path, text, reader=reader).value
    assert not saved.warnings


@pytest.mark.parametrize("name", ["MODEL.FG", "model.Uai.GZ", "model.txt", "model.json", "no extension"])
@pytest.mark.parametrize("kind", ["graph", "uai", "fg", "proof"])
def test_the_content_decides_the_format(tmp_path, kind, name):
    text = FILES[kind][0]
    assert read(tmp_path, text, name).value == read(tmp_path, text).value


def test_a_guessed_code_page_is_named(tmp_path):
    result = read(tmp_path, "a b\nb café €\n".encode("cp1252"))
    assert clusters(result.value) == sets("ab", ["b", "café", "€"])
    assert 'line 2 is not UTF-8, so it was read as Windows-1252: "b café €"' in result.warnings


def test_a_file_joined_from_two_encodings_keeps_one_variable(tmp_path):
    result = read(tmp_path, "a café\n".encode() + "café b\n".encode("cp1252"))
    assert result.value.variables == ("a", "b", "café")


def test_outside_a_command_a_warning_is_a_python_warning(tmp_path):
    (tmp_path / "old.txt").write_bytes(b"a \xe9\n")
    with pytest.warns(InputWarning, match="old.txt: line 1 is not UTF-8"):
        rewrite.read_graph(tmp_path / "old.txt")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"# nothing\n\n", "only comments"),
        (b"a b\nb\0c d e f g h i j k l m n o p q r s t u\n", "line 2: found the control character"),
        (b"a b\n\x1b[31mb c\n", "line 2: found the control character"),
        (b"PK\x03\x04sheet", "save the sheet as CSV"),
        (lzma.compress(lzma.compress(b"a b")), "compressed twice"),
        (gzip.compress(b"a b\n" * 100)[:-9], "cut short"),
        (gzip.compress(gzip.compress(b"a b")), "compressed twice"),
        ("a b\n".encode("utf-16")[:-1], "begins as UTF-16"),
        (b"<?xml version='1.0'?>\n<BIF>", "XML"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    assert message in refusal(tmp_path, content)


@pytest.mark.parametrize("name", ["absent.txt", ".", "nul\0"])
def test_a_path_that_is_no_file_is_refused(tmp_path, name):
    with pytest.raises(rewrite.InputError, match=r"cannot read the file|NUL"):
        rewrite.read_graph(f"{tmp_path}/{name}")


def test_standard_input_is_decoded_like_a_file(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAVES["gzip of utf-16"]("é b\nb c\n"))))
    assert clusters(rewrite.read_graph("-")) == sets("éb", "bc")
    with pytest.raises(rewrite.InputError, match="<stdin>: the file is empty"):
        rewrite.read_graph("-")
    with pytest.raises(rewrite.InputError, match="cannot both"):
        rewrite.read_model("-", evidence="-")


@pytest.mark.parametrize(
    ("kind", "reader", "message"),
    [
        ("uai", "read_graph", "--method"),
        ("fg", "read_graph", "--method"),
        ("proof", "read_graph", "srg replay"),
        ("graph", "read_model", "not a model"),
        ("lines", "read_model", "not a model"),
        ("graph", "read_proof", "not a proof"),
        ("lines", "read_proof", "not a proof"),
    ],
)
def test_the_wrong_kind_of_file_is_named(tmp_path, kind, reader, message):
    assert message in refusal(tmp_path, FILES[kind][0], reader=getattr(rewrite, reader))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.evid", "--evidence"),
        ("a.rule", "--rules"),
        ("a.json", "JSON"),
        ("a.uai", "MARKOV"),
        ("a.fg", "line 1"),
    ],
)
def test_a_file_that_is_not_what_its_extension_says_is_not_read_as_clusters(tmp_path, name, message):
    assert message in refusal(tmp_path, "some words\n", name)


@pytest.mark.parametrize(
    ("kind", "summary"),
    [
        ("lines", "4 variables and 3 outer regions"),
        ("graph", "4 variables and 3 regions"),
        ("uai", "5 variables and 5 factors"),
    ],
)
def test_what_was_read_is_summarised(tmp_path, kind, summary):
    assert read(tmp_path, FILES[kind][0]).said == [f"{tmp_path / 'input'}: read {summary}."]
