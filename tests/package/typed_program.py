"""Calls that the README and the API page describe in words. They must run, and pass mypy."""

import numpy as np

import fraclib as fl

for boundary in (
    (fl.Reservoir(1), fl.Flux(np.cos)),
    (fl.Robin(2, 1), fl.Exterior(np.tanh)),
    (0, lambda t: 0),
):
    fl.Diffusion(1.5, boundary=boundary)
fl.Diffusion(1.5, boundary=fl.Outflow(), reaction=lambda u: u * (1 - u))
fl.Diffusion(1.5, initial=fl.Point(0.5), source=fl.Point(0.2, np.cos))
fl.Diffusion(1.5, tempering=(5, 5), time_order=0.6)
fl.Diffusion(1.5, tempering=5, time_order={1: 1, 0.4: 0.5})
fl.Diffusion((1.6, 1.9), k_left=(0.5, 0.05), drift=(1, 0))

on_half_line = fl.solve(fl.Diffusion(2, fl.Point(1)), (0, np.inf), 1, tol=1e-2)
print(on_half_line([1, 2], 1), on_half_line.derivative(1), on_half_line.integral(t=1))
on_half_line.plot(kind="lines")

x = np.linspace(-1, 1, 3)
heated = fl.Diffusion.riesz(1.5, 0, source=lambda x, y, t: 1 + x * t)
on_square = fl.solve(heated, ((-1, 1), (-1, 1)), 1, times=[0.5], tol=0.1)
print(on_square(0, 0), on_square(x[:, None], x), on_square(x, x, 0.5), on_square(x, y=x, t=0.5))
on_square.plot(t=0.5)

in_cube = fl.solve(fl.Diffusion(2, 1), ((-1, 1),) * 3, 0.1, tol=0.1)
print(in_cube(x, x, x), in_cube(x, x, x, 0.1), in_cube(0, 0, z=0, t=0.1))
in_cube.plot(y=0).set_title("A slice")
