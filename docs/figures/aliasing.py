import matplotlib.pyplot as plt

import interpkit as ik

rings = ik.data.zoneplate(128)
pictures = {
    "input": rings,
    "antialias=False": ik.rescale(rings, 0.35, antialias=False),
    "antialias=True": ik.rescale(rings, 0.35),
}

figure, panels = plt.subplots(1, 3, figsize=(8, 3), subplot_kw={"xticks": [], "yticks": []})
for panel, (title, picture) in zip(panels, pictures.items(), strict=True):
    panel.imshow(picture, vmin=0, vmax=1)
    panel.set_title(title)
