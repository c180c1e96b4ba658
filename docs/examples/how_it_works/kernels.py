"""
What do the kernels look like?
==============================

An ideal kernel would pass every frequency below 0.5 cycles a pixel and none above. A droop before
that line is blur, and what gets through after it is aliasing. The negative lobes that make the
step steeper are what rings.
"""

import matplotlib.pyplot as plt
import numpy as np

import interpkit as ik

x, f = np.linspace(-4, 4, 801), np.linspace(0, 1.5, 601)

figure, (shapes, responses) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
for name in ["box", "linear", "mitchell", "cubic", "spline3", "lanczos3"]:
    kernel = ik.kernels.get(name)
    shapes.plot(x, kernel(x), label=name)
    responses.plot(f, kernel.frequency_response(f))
shapes.set(xlabel="pixels", ylabel="weight")
shapes.legend()
responses.set(xlabel="cycles per pixel", ylabel="gain")
responses.axvline(0.5, color="gray", linestyle=":")
plt.show()
