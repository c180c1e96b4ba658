"""
How do I align two images by their gradients?
=============================================

``sample(..., derivative=)`` says how the moving image changes as each point moves. Gauss-Newton
steps on those slopes find the affine map, first on small copies and then at full size.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data

import interpkit as ik

moving = ik.rescale(data.camera() / 255, 0.5)
truth = ik.maps.chain(ik.maps.rotate(moving.shape, 6), ik.maps.shift((5, -7)))
fixed = ik.warp(moving, truth, mode="edge")

matrix, errors = np.eye(3), []
corners = np.array([[0, 0, 255, 255], [0, 255, 0, 255], [1, 1, 1, 1]])
for scale in (0.125, 0.25, 1):
    shrink = ik.plan(ik.rescale, fixed, scale)
    small, target, up = shrink(moving), shrink(fixed), shrink.map.matrix
    inner = np.s_[len(small) // 8 : -len(small) // 8]
    grid = np.indices(small.shape)[:, inner, inner].reshape(2, -1)
    points = np.vstack([grid, np.ones(grid.shape[1])])
    local = np.linalg.inv(up) @ matrix @ up
    for _ in range(6):
        at = local[:2] @ points
        values, down, across = (
            ik.sample(small, at, mode="edge", derivative=d) for d in [(0, 0), (1, 0), (0, 1)]
        )
        slopes = np.vstack([down * points, across * points]).T
        local[:2] += np.linalg.lstsq(slopes, target[*grid] - values, rcond=None)[0].reshape(2, 3)
        matrix = up @ local @ np.linalg.inv(up)
        errors.append(np.abs((matrix - truth.matrix) @ corners).max())

figure, (before, after, chart) = plt.subplots(1, 3, figsize=(9, 3.3), layout="constrained")
aligned = ik.warp(moving, matrix, mode="edge")
for panel, title, image in [(before, "before", moving), (after, "after", aligned)]:
    panel.imshow(np.dstack([fixed, image, image]).clip(0, 1))
    panel.set(xticks=[], yticks=[], title=f"{title}: one red, one cyan")
chart.semilogy(np.arange(len(errors)) + 1, errors)
chart.set(xlabel="step", ylabel="pixels", title="worst error at a corner")
plt.show()
