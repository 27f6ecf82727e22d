from benchmarks.unknown import TARGET, survey


def test_few_general_graphs_stay_unknown(scale):
    count = 300 * scale
    tally, unknown = survey(count, seed=1)
    assert len(unknown) <= count * TARGET
    assert tally["general"] >= count / 2
    assert min(tally["singular (witness)"], tally["with an incomplete inner region"]) >= count / 10
