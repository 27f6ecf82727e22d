"""Bayesian networks in BIF, Hugin, XDSL and XMLBIF, and UAI files in other programs' orders."""

import bz2
import lzma
import math
import re
from functools import partial
from random import Random

import numpy as np
import pytest

import rewrite
from tests.formats.reading import read, refusal
from tests.formats.samples import BIF, HUGIN, UAI, XDSL, XMLBIF

WET = np.array([[0.1, 0.2, 0.3], [0.6, 0.7, 0.8]])
GARDEN = rewrite.Model(
    [
        (["rain"], [0.8, 0.2]),
        (["hose"], [0.5, 0.3, 0.2]),
        (["rain", "hose", "grass"], np.stack([(1 - WET).round(1), WET], axis=-1)),
    ],
    state_names={"rain": ["no", "yes"], "hose": ["off", "low", "high"], "grass": ["dry", "wet"]},
)
HEAD = """\
variable rain { type discrete [ 2 ] { no, yes }; } variable hose { type discrete[3] {off,low,high}; }
variable grass { type discrete [ 2 ] { dry, wet }; }
probability ( rain ) { table 0.8, 0.2; } probability ( hose ) { default 0.5 0.3 0.2 ; }
"""
ROWS = "(no, low) .8, .2; (no, high) .7, .3; (yes, off) .4, .6; (yes, low) .3, .7; (yes, high) .2, .8;"
CHILD_SLOWEST = ".9 .8 .7 .4 .3 .2 .1 .2 .3 .6 .7 .8"


def garden(body, header="grass | rain, hose"):
    return f"{HEAD}probability ( {header} ) {{ {body} }}"


@pytest.mark.parametrize(
    "text",
    [
        HUGIN,
        "class garden {\n inputs = ();\n" + HUGIN.split("\n", 1)[1] + "}",
        XDSL,
        XMLBIF,
        re.sub(r"<TABLE>\s*0?\.9[^<]*", f"<TABLE>{CHILD_SLOWEST}", XMLBIF)
        .replace("OUTCOME", "VALUE")
        .replace("DEFINITION", "PROBABILITY"),
        garden("(no, off) .9, .1; " + ROWS),
        garden("(no, off) .9, .1 " + ROWS.replace(";", "")),
        garden(ROWS + " default .9, .1").replace("\n", " "),
        garden('property note = "a; {b}" http://a.b/c ; /* x */ default .9 .1; // y\n' + ROWS),
        garden("default .9 .1;" + re.sub(r"(\w+), (\w+)", r'"\1" "\2"', ROWS), '"grass" "rain" "hose"'),
        garden(f"table {CHILD_SLOWEST};", "GRASS | Rain, hose"),
        'network "my {garden}" { property a = (1, 2); }\n' + garden("default .9 .1;" + ROWS),
    ],
)
def test_every_format_and_dialect_gives_the_same_network(tmp_path, text):
    found = read(tmp_path, text)
    assert found.value == GARDEN
    assert not found.warnings


def test_names_keep_their_case_spaces_and_signs(tmp_path):
    text = garden("default .9 .1;" + ROWS).replace("hose", "Rain").replace("low", "<5 l/min")
    model = read(tmp_path, text.replace("grass", "grüne Wiese")).value
    assert list(model.states) == ["rain", "Rain", "grüne Wiese"]
    assert model.state_names["Rain"][1] == "<5 l/min"
    assert np.array_equal(model.potentials[2].table, GARDEN.potentials[2].table)


@pytest.mark.parametrize(
    "states", ["[0_1] (1_5] (5_9]", "[0,1] (1,5] (5,Inf)", "[0;1) [1;5) [5;9]", "(0;1[ [1;5[ [5;9)"]
)
@pytest.mark.parametrize("header", ["grass | rain, hose", "grass | hose, rain"])
def test_states_that_are_intervals(tmp_path, states, header):
    rows = "(no, off) .9 .1;" + ROWS
    text = garden(rows if header.endswith("hose") else re.sub(r"(\w+), ([a-z]+)", r"\2, \1", rows), header)
    for old, new in zip(["off", "low", "high"], states.split(), strict=True):
        text = text.replace(old, new)
    found = read(tmp_path, text)
    assert list(found.value.state_names["hose"]) == states.split() and not found.warnings
    assert joint(found.value, list(GARDEN.states)) == pytest.approx(joint(GARDEN, list(GARDEN.states)))


def test_xml_is_read_in_the_encoding_that_it_declares(tmp_path):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?>' + XDSL.partition("?>")[2].replace("grass", "łąka")
    found = read(tmp_path, text.encode("iso-8859-2"))
    assert "łąka" in found.value.states and not found.warnings


def test_what_is_read_with_a_warning(tmp_path):
    child_fastest = read(tmp_path, garden("table .9 .1 .8 .2 .7 .3 .4 .6 .3 .7 .2 .8;"))
    assert child_fastest.value == GARDEN and "runs fastest" in child_fastest.warnings
    scaled = read(tmp_path, HUGIN.replace("( 0.8 0.2 );", "( 4 1 );"))
    assert scaled.value == GARDEN and "scaled" in scaled.warnings


def test_a_deterministic_node(tmp_path):
    text = XDSL.replace('<cpt id="grass">', '<deterministic id="grass">')
    results = "<resultingstates>dry dry wet wet wet wet</resultingstates></deterministic>"
    model = read(tmp_path, re.sub(r"<probabilities>0.9.*\s*</cpt>", results, text)).value
    assert model.potentials[2].table[..., 1].tolist() == [[0, 0, 1], [1, 1, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            garden("default .9 .1; (no, low) .5 .5;" + ROWS),
            'line 4: the row "no, low" of "grass" is given twice',
        ),
        (garden(ROWS), 'line 4: "grass" has no row for "no, off"'),
        (garden("(no, of) .9 .1;" + ROWS), '"of" is not a state of "hose"'),
        (garden("(no) .9 .1;" + ROWS), "one state for each"),
        (garden("default .9 .1 0;" + ROWS), "has 3 numbers here, where 2"),
        (garden("default .9 .3;" + ROWS), 'given "no, off" sum to 1.2'),
        (garden("default 1.1 -.1;" + ROWS), "is negative"),
        (garden("default .9 .1;", "grass | rain, rain"), "names a variable twice"),
        (garden("default .9 .1;").replace("( hose )", "( hose | grass )"), "form a cycle"),
        (HEAD, 'line 2: "grass" has no table'),
        (BIF[:-10], "cut short"),
        (BIF + "variable " * 3, "cut short"),
        (BIF.replace("| rain", "| snow"), 'line 12: "snow" is not a declared variable'),
        (
            BIF + "probability ( rain ) {\n table 0.5, 0.5;\n}\n",
            'line 16: the table of "rain" is defined twice',
        ),
        (BIF.replace("no, yes", "no, no"), "a name of its own"),
        (HUGIN.replace("node hose", "decision hose"), 'decision hose" is not a discrete chance node'),
        (HUGIN.replace("data = ( 0.8 0.2 );", ""), "has no data"),
        (HUGIN[:-12], "cut short"),
        (XDSL.replace("cpt", "noisymax"), 'line 4: "rain" is a <noisymax> node'),
        (XDSL.replace("</nodes>", "</nodes><dynamic/>"), "dynamic network"),
        ('*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2\n', "Pajek"),
        ('belief network "b"\nnode A {\n type : discrete [ 1 ] = { "a" };\n}', ".dsc"),
        ("// ~->[DNET-1]->~\nbnet b {\n};", "Netica"),
        (XDSL[:-30], "broken or cut short"),
        (XMLBIF.replace("<FOR>rain</FOR>", ""), "needs one <for>"),
        (XMLBIF.replace("<BIF ", '<!DOCTYPE BIF [<!ENTITY a "b">]><BIF '), "entities"),
    ],
)
def test_a_broken_network_is_refused(tmp_path, text, message):
    assert message in refusal(tmp_path, text)


@pytest.mark.parametrize("text", [garden("default .9 .1;"), HUGIN, XDSL, XMLBIF])
@pytest.mark.parametrize("limit", [{"table_entries": 10}, {"states": 2}])
def test_networks_keep_to_the_limits(tmp_path, text, limit):
    with rewrite.limits(**limit):
        assert f"--limit {next(iter(limit))}=N" in refusal(tmp_path, text)


def test_a_small_file_cannot_ask_for_much(tmp_path):
    variables = "".join(f"variable v{i} {{ type discrete [2] {{a, b}}; }}" for i in range(60))
    wide = f"{variables} probability ( {' '.join(f'v{i}' for i in range(60))} ) {{ default .5 .5; }}"
    assert "table_entries" in refusal(tmp_path, wide)
    assert "nesting" in refusal(tmp_path, "<smile>" + "<a>" * 100)
    with rewrite.limits(file_bytes=2**20):
        for module in (lzma, bz2):
            assert "decompressed size" in refusal(tmp_path, module.compress(b" " * 2**21))


@pytest.mark.parametrize("suffix", ["xz", "bz2"])
def test_compressed_files_go_both_ways(tmp_path, suffix):
    model, path = read(tmp_path, UAI).value, tmp_path / f"model.uai.{suffix}"
    rewrite.write_model(model, path)
    assert b"MARKOV" not in path.read_bytes()[:6] and rewrite.read_model(path) == model
    assert "damaged or cut short" in refusal(tmp_path, path.read_bytes()[:-9])


def test_logarithms(tmp_path, srg):
    text = "MARKOV 2 2 2 2 1 0 2 0 1  2 -1 -inf  4 {} {} 0 0"
    for name in ("m.LG", "m.uai.lg.gz"):
        model = read(tmp_path, text.format(0.5, -2), name).value
        assert model.potentials[0].table.tolist() == [math.exp(-1), 0]
        assert model.potentials[1].table[0].tolist() == [math.exp(0.5), math.exp(-2)]
    assert "--logs" in refusal(tmp_path, text.format(0.5, -2), "m.uai")
    assert srg("build", "bethe", tmp_path / "m.uai", "--logs", "-o", tmp_path / "g.json").status == 0
    huge = read(tmp_path, "MARKOV 1 2 1 1 0 2 -2000 -2001", "m.LG")
    first, *constants = huge.value.potentials
    assert math.log(first.table[1]) + sum(math.log(c.table) for c in constants) == pytest.approx(-2001)
    assert not huge.warnings and "apart" in read(tmp_path, text.format(900, 0), "m.LG").warnings
    assert "for a logarithm" in refusal(tmp_path, text.format("nan", 0), "m.LG")


def random_network(random):
    """Five variables with mixed numbers of states, whose parents come in any order."""
    sizes = {name: random.randint(2, 4) for name in "abcde"}
    tables = []
    for at, child in enumerate(sizes):
        scope = [*random.sample("abcde"[:at], min(at, 3)), child]
        table = np.random.default_rng(random.getrandbits(32)).dirichlet(
            [1] * sizes[child], [sizes[v] for v in scope[:-1]]
        )
        tables.append((scope, table))
    return rewrite.Model(
        tables, states=sizes, state_names={v: [f"s{i}" for i in range(n)] for v, n in sizes.items()}
    )


def joint(model, order):
    operands = [part for scope, table in model.potentials for part in (table, list(map(order.index, scope)))]
    return np.einsum(*operands, range(len(order)))


@pytest.mark.parametrize("suffix", ["bif", "net", "xdsl", "bifxml", "uai", "markov.uai"])
def test_the_files_that_pyagrum_writes(tmp_path, suffix, scale):
    gum = pytest.importorskip("pyagrum")
    for seed in range(3 * scale):
        model, path = random_network(Random(seed)), tmp_path / f"saved.{suffix}"
        network = gum.MarkovRandomField() if "markov" in suffix else gum.BayesNet()
        for name, states in model.state_names.items():
            network.add(gum.LabelizedVariable(name, "", list(states)))
        for scope, table in model.potentials:
            for parent in scope[:-1] if "markov" not in suffix else ():
                network.addArc(parent, scope[-1])
            theirs = network.addFactor(list(scope)) if "markov" in suffix else network.cpt(scope[-1])
            theirs.fillWith(table.transpose(list(map(scope.index, theirs.names[::-1]))).ravel().tolist())
        (gum.saveMRF if "markov" in suffix else gum.saveBN)(network, str(path))
        found = read(tmp_path, path.read_bytes())
        names = "01234" if "uai" in suffix else "abcde"
        assert joint(found.value, names) == pytest.approx(joint(model, "abcde"), abs=1e-5)
        assert ("--tables" in found.warnings) == ("uai" in suffix)
        if "uai" in suffix:
            settled = read(tmp_path, path.read_bytes(), reader=partial(rewrite.read_model, tables="pyagrum"))
            assert settled.value == found.value != rewrite.read_model(path, tables="standard")
            assert not settled.warnings


@pytest.mark.parametrize("writer", ["BIFWriter", "NETWriter", "XDSLWriter", "XMLBIFWriter", "UAIWriter"])
def test_the_files_that_pgmpy_writes(tmp_path, writer):
    writers = pytest.importorskip("pgmpy.readwrite")
    model, path = random_network(Random(4)), tmp_path / "saved"
    getattr(writers, writer)(rewrite.to_pgmpy(model, bayesian=True)).write(str(path))
    found, names = read(tmp_path, path.read_bytes()), "abcde"
    if writer == "UAIWriter":
        assert "--tables pgmpy" in found.warnings
        found = read(tmp_path, path.read_bytes(), reader=partial(rewrite.read_model, tables="pgmpy"))
        # pgmpy numbers the variables by their numbers of states.
        names = [str(sorted(names, key=model.states.get).index(name)) for name in names]
    assert not found.warnings
    assert joint(found.value, names) == pytest.approx(joint(model, "abcde"), abs=1e-4)
