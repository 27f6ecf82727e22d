"""Replays a proof. Shares no code with the rule language, the search or the verdicts.

Every proof passes through `replay`, `fields`, `graph` and `reading`. After those, read what yours uses:

    a reduction        steps, rules, derived
    a verdict          verdict, compact, clusters, loops, irreducibility, witness/
    a user's rule      effects, form/
    an equivalence     equivalence, form/, or for a difference: difference, ties
    replay --graph     subject, assumed_model

`form/refute` only tells a false step from an undecided one, so no valid proof rests on it.
"""
