"""
How do I learn a map by gradient descent?
=========================================

In `interpkit.tensors` the gradient reaches the map. This learns an affine matrix, and then a smooth
deformation on top of it. It uses JAX; in PyTorch the calls to interpkit are the same.
"""

import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import minimize
from skimage import data

import interpkit as ik

moving = ik.rescale(data.camera().astype(np.float32) / 255, 0.25)
truth = ik.maps.chain(
    ik.maps.wave(1.5, 90), ik.maps.rotate(moving.shape, 7), ik.maps.shift((3, -4))
)
target = ik.warp(moving, truth, mode="edge")
image, middle = jnp.asarray(moving), (np.array(moving.shape) - 1) / 2


def matrix_of(moves):
    """Each parameter moves the image by about a pixel, so that all learn at one rate."""
    linear = jnp.eye(2) + moves[:, :2] / middle
    return jnp.column_stack([linear, middle - linear @ middle + moves[:, 2]])


def affine(moves):
    return ik.tensors.warp(image, matrix_of(moves), mode="edge")


def deformed(controls):
    """A coarse grid of offsets, enlarged to one for each pixel, is added to the affine map."""
    field = ik.tensors.resize(controls, moving.shape, channel_axis=0, kernel="bspline")
    return ik.tensors.sample(image, coordinates + field, mode="edge")


def learn(model, shape, scales):
    """Minimise the difference from the target. Small copies come first, to find large moves."""
    parameters = np.zeros(shape).ravel()
    for scale in scales:

        def loss(parameters, scale=scale):
            difference = model(parameters.reshape(shape)) - target
            return jnp.sum(ik.tensors.rescale(difference, scale) ** 2)

        step = jax.jit(jax.value_and_grad(loss))
        parameters = minimize(step, parameters, jac=True, method="BFGS", options={"maxiter": 60}).x
    return parameters.reshape(shape)


moves = learn(affine, (2, 3), scales=[0.125, 0.5])
coordinates = ik.maps.affine(np.asarray(matrix_of(moves)))(np.indices(moving.shape))
controls = learn(deformed, (2, 8, 8), scales=[0.5])

figure, panels = plt.subplots(1, 3, figsize=(9, 3.4), layout="constrained")
stages = {"at first": moving, "affine": affine(moves), "deformed": deformed(controls)}
for panel, (title, result) in zip(panels, stages.items(), strict=True):
    panel.imshow(np.dstack([target, result, result]).clip(0, 1))
    error = np.sqrt(np.mean((result - target) ** 2))
    panel.set(xticks=[], yticks=[], title=f"{title}: RMS error {error:.3f}")
figure.suptitle("The target in red, and the moved image in cyan")
plt.show()
