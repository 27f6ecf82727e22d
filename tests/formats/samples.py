"""Small, clean inputs in each format. The tests and the fuzzer make their variants from these."""

CLUSTER_LISTS = [
    "A B C\nA B D # a comment\nA C D\nB C D\n",
    '"heart rate",age,café\n"heart rate",age,,\n1,2,3.0\n',
    "x(0,1);x(1,1)\nx(1,1)\t'y'\n",
    '[[1, 2, 3], [1, 2, 4], ["a", "\\u00e9"]]',
    "[[1, 2, 3], [2, 3, 4], [3, 4, 5]]",
    "# GAP\nfacets:=[ [ 1 .. 3 ], [ 1, 2, 4 ],\n  [ 2, 3, 4 ] ];\n",
    "{frozenset({'A', 'B'}), frozenset({'B', 'C'}), set()}",
    "[((0, 0), (0, 1)), ((0, 1), (1, 1))]",
    "(1, 2)\n(2, 3)\n(3,)\n",
    "array([[0, 1],\n       [1, 2]], dtype=int32)",
]

GRAPH = """{"format": "srg/1",
 "regions": [{"id": "left", "cliques": [["a", "b"], ["b", "café"]], "factors": ["f"]},
             {"id": "right", "cliques": [["a", "b"], ["b", "café"], ["b", 7]], "factors": ["g"]},
             {"id": "base", "cliques": [["a", "b"], ["b", "café"]]}],
 "links": [["left", "base"], ["right", "base"]],
 "factors": {"f": ["a", "café"], "g": ["b", 7]},
 "states": {"café": 3}}
"""

# Variable 3 has one state and variable 4 is in no factor. One scope is empty, and one is repeated.
UAI = """MARKOV
5
2 3 2 1 4
5
2 1 0
2 2 3
0
1 2
1 2

6
1 2
3 4
5 0

2
0.5 1.5e-2

1
7

2
1 2E+1

2
.25 3.
"""

BAYES = """c two variables
BAYES
2
2 3
2
1 0
2 0 1
2 0.4 0.6
6 0.1 0.2 0.7  0.5 0.5 0 # the child runs fastest
"""

FG = """# labels need not be dense or in order
3

2
9 4
3 2
4
0 0.5
5 6
1 2e-1
3 4

1
4
2
1
1 1

0


1
0 2.5
"""

EVIDENCE = ["2 1 2 4 3\n", "1\n2 1 2 4 3\n", "2\n1 2\n4 3\n", '{"1": 2, "4": 3}']

BIF = """network lawn {
}
variable rain {
  type discrete [ 2 ] { no, yes };
}
variable grass {
  type discrete [ 3 ] { dry, damp, wet };
}
probability ( rain ) {
  table 0.8, 0.2;
}
probability ( grass | rain ) {
  (yes) 0.1, 0.3, 0.6;
  (no) 0.7, 0.2, 0.1;
}
"""

HUGIN = """net { node_size = (80 40); HR_Desc = "100% {wet}; \\"really\\""; }
node rain { label = ""; states = ("no" "yes"); }  % weather
discrete node hose { states = ( "off" "low" "high" ); position = (1 2); }
node grass { states = (dry wet); }
potential ( rain | ) { data = ( 0.8 0.2 ); }
potential (hose) { data = (0.5 0.3 0.2); experience = 3; }
potential ( grass | rain hose ) {
  data = ((( 0.9 0.1 ) ( 0.8 0.2 ) ( 0.7 0.3 ))   % rain=no
          (( 0.4 0.6 ) ( 0.3 0.7 ) ( 0.2 0.8 )));
}
"""

XDSL = """<?xml version="1.0" encoding="ISO-8859-1"?>
<smile version="1.0" id="garden">
<nodes>
<cpt id="rain"><state id="no"/><state id="yes"/><probabilities>0.8 0.2</probabilities></cpt>
<cpt id="hose"><state id="off"/><state id="low"/><state id="high"/>
<probabilities>.5 .3 .2</probabilities></cpt>
<cpt id="grass"><state id="dry"/><state id="wet"/><parents>rain hose</parents>
<probabilities>0.9 0.1 0.8 0.2 0.7 0.3 0.4 0.6 0.3 0.7 0.2 0.8</probabilities>
</cpt>
</nodes>
</smile>
"""

XMLBIF = """<?xml version="1.0"?>
<BIF VERSION="0.3"><NETWORK><NAME>garden</NAME>
<VARIABLE TYPE="nature"><NAME>rain</NAME><OUTCOME>no</OUTCOME><OUTCOME>yes</OUTCOME></VARIABLE>
<VARIABLE><NAME>hose</NAME><OUTCOME>off</OUTCOME><OUTCOME>low</OUTCOME><OUTCOME>high</OUTCOME></VARIABLE>
<VARIABLE><NAME> grass </NAME><OUTCOME>dry</OUTCOME><OUTCOME>wet</OUTCOME></VARIABLE>
<DEFINITION><FOR>grass</FOR><GIVEN>rain</GIVEN><GIVEN>hose</GIVEN>
<TABLE>0.9 0.1 0.8 0.2 0.7 0.3 0.4 0.6 0.3 0.7 0.2 0.8</TABLE></DEFINITION>
<DEFINITION><FOR>rain</FOR><TABLE>0.8 0.2</TABLE></DEFINITION>
<DEFINITION><FOR>hose</FOR><TABLE>0.5 0.3 0.2</TABLE></DEFINITION>
</NETWORK></BIF>
"""
