"""Find where the data of a problem are rough, before any solve.

See chapters/solver, "Sampling the data".

Start with `edge_detection`. It samples a function of one variable at the `probes`, and returns a
`partition` on whose pieces that function is a polynomial. `low_rank` reduces a function of x and t
to a few functions of one variable. `margins` says how near to a breakpoint the samples may go, and
`hidden_features` looks closer at a function that seems to be 0. `reaction_facts` samples the
reaction, and `wells` finds where it can hold a mode.
"""
