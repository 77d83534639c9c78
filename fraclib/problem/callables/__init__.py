"""How a user's function is read. The API page has the rules, under "Your functions".

Start with `reader`, which matches the parameters of a function to u, the coordinates and the time,
from what `inspection` finds. `validation` refuses a function that does not fit, or warns if its
`names` ask for something else. A `sampler` then evaluates it on arrays of points.
"""
