"""
How do I recover one sharp image from several coarse frames?
============================================================

Describe how each frame was made as a plan, and let a solver undo them all together. Each of these
twelve frames is the scene shifted by a known amount, averaged over 3 x 3 pixels, and given noise.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr
from skimage import data

import interpkit as ik

scene = data.camera()[90:270, 170:350] / 255
random = np.random.default_rng(0)
shifts = [(0, 0), *random.uniform(-1.5, 1.5, (11, 2))]
cameras = [
    ik.plan(ik.warp, scene, [[3, 0, 1 + y], [0, 3, 1 + x]], (60, 60), kernel="area", mode="edge")
    for y, x in shifts
]
frames = np.array([camera(scene) for camera in cameras]) + random.normal(0, 0.01, (12, 60, 60))

parts = [camera.as_operator() for camera in cameras]
model = LinearOperator(
    (frames.size, scene.size),
    matvec=lambda image: np.concatenate([part @ image for part in parts]),
    rmatvec=lambda values: sum(p.T @ v for p, v in zip(parts, values.reshape(12, -1), strict=True)),
)
# Solve for a correction to one enlarged frame. Damping it keeps the noise from growing.
guess = ik.rescale(frames[0], 3)
correction = lsqr(model, frames.ravel() - model @ guess.ravel(), damp=0.15, iter_lim=30)[0]
recovered = guess + correction.reshape(scene.shape)

figure, panels = plt.subplots(1, 3, figsize=(9, 3.3), layout="constrained")
images = {"one frame, enlarged": guess, "recovered from twelve": recovered, "the scene": scene}
for panel, (title, image) in zip(panels, images.items(), strict=True):
    score = "" if image is scene else f": {ik.evaluation.psnr(scene, image, data_range=1):.1f} dB"
    panel.imshow(image, cmap="gray", vmin=0, vmax=1)
    panel.set(xticks=[], yticks=[], title=title + score)
plt.show()
