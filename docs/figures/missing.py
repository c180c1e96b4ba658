import matplotlib.pyplot as plt
import numpy as np
from skimage import data

import interpkit as ik

holes = ik.rescale(data.camera()[60:260, 160:360] / 255, 0.6)
holes[np.random.default_rng(0).random(holes.shape) < 0.003] = np.nan
holes[84:102, 78:102] = np.nan
pictures = {"input, with NaN in red": holes}
for policy in ["propagate", "omit"]:
    pictures[policy] = ik.rescale(holes, 0.6, nan_policy=policy)

grey = plt.get_cmap("gray").with_extremes(bad="red")
figure, panels = plt.subplots(1, 3, figsize=(8, 3), subplot_kw={"xticks": [], "yticks": []})
for panel, (title, picture) in zip(panels, pictures.items(), strict=True):
    panel.imshow(picture, cmap=grey, vmin=0, vmax=1, interpolation="nearest")
    panel.set_title(title)
