"""The h-p solver, which works to a tolerance. It is built on six ideas.

Data        `data` holds the problem's functions, `probes` and `sighting` say where to sample them,
            and `analysis` says where they are rough.
Space       `space` joins `cells`, a `basis` and a quadrature rule.
Term        One for each term of the equation, in `terms` and `sources`.
System      `system` adds them up. It is all that an integrator knows of space.
Integrator  `integration` picks one. `stepping` chooses the steps that `radau` takes with its
            `corrector`, as far as `growth` allows; `doubling` is a short cut for a system that
            does not change.
Round       `iterations` solves and checks, `decision` says what to do next, and `refinement` gives
            the next cells, by way of `indicators`.

Start with `iterations`. Its three tasks are `steady`, `transient` and `modes`.

The integrator and the rounds serve a `box` too. They see an interval or a box only through
`contract`, `surveying` and `evolution`.

Two kinds of end have files of their own, which no other problem needs: an infinite one has `line`
and `far_field`, and an `Exterior` has `beyond` and `exterior`.

A `time_order` changes the shifts of a step, by the sum of exponentials in `memory`. Wherever a time
is compared with a rate, `caputo` converts the one into the other. `restart` holds its one warning.
"""
