"""
How do I keep the flux of stars through a rotation?
===================================================

Use ``kernel="area"`` with ``reduce="sum"``. Each star here is one pixel of flux 1, turned by 45
degrees and shrunk 3 times. Other kernels keep the flux only on average.
"""

import matplotlib.pyplot as plt
import numpy as np

import interpkit as ik

sky = np.zeros((420, 420))
stars = np.mgrid[30:400:33, 30:400:31].reshape(2, -1)
sky[*stars] = 1
turn = ik.maps.chain(ik.maps.rotate(sky.shape, 45), [[3, 0, -90], [0, 3, -90]])
rows, columns = np.rint(turn.inverse(stars)).astype(int)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
for kernel in ("linear", "cubic", "area"):
    out = ik.warp(sky, turn, (200, 200), kernel=kernel, antialias=True, reduce="sum")
    fluxes = [out[y - 3 : y + 4, x - 3 : x + 4].sum() for y, x in zip(rows, columns, strict=True)]
    right.plot(np.sort(fluxes), label=kernel)
left.imshow(out, cmap="gray", vmax=0.5)
left.set(xticks=[], yticks=[], title="turned and shrunk")
right.set(xlabel="stars, in order of flux", ylabel="flux", title="each star's flux")
right.legend()
plt.show()
