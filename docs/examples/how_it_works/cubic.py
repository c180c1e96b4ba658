"""
How sharp can a cubic be before it rings?
=========================================

Keys' parameter trades blur for halos. Catmull-Rom, at -0.5, is the default, and OpenCV uses
-0.75.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data

import interpkit as ik

detail = data.camera()[120:170, 240:290]

figure = plt.figure(figsize=(10, 6), layout="constrained")
pictures, charts = figure.subfigures(2)
for panel, a in zip(pictures.subplots(1, 4), [0, -0.5, -1, -2], strict=True):
    large = ik.rescale(detail, 6, kernel=ik.kernels.Keys(a))
    panel.imshow(large, cmap="gray", vmin=0, vmax=255)
    panel.set(title=f"a = {a}", xticks=[], yticks=[])

values = np.linspace(-2, 0, 9)
table = ik.evaluation.compare(
    data.camera()[100:300, 150:350], map(ik.kernels.Keys, values), steps=1
)
labels = {"blur": "blur, pixels", "ringing": "overshoot", "psnr": "round trip PSNR, dB"}
for panel, (column, label) in zip(charts.subplots(1, 3), labels.items(), strict=True):
    panel.plot(values, table[column], marker="o")
    panel.set(xlabel="a", ylabel=label)
plt.show()
