"""
How do I letterbox a frame and keep its boxes?
==============================================

``fit="pad"`` centres the frame between bars. The plan's map moves boxes just as it moves pixels,
and its inverse takes a detector's boxes back to the frame. Any other map moves boxes too.
"""

import matplotlib.pyplot as plt
from matplotlib.patches import Rectangle
from skimage import data

import interpkit as ik

frame = data.coffee()
boxes = [[170, 15, 412, 305], [322, 65, 428, 328]]

letterbox = ik.plan(ik.resize, frame, (320, 320), fit="pad", cval=114)
small, moved = letterbox(frame), letterbox.map.move_boxes(boxes)
# A chain resamples once, and keeps the letterbox's shape.
augment = ik.maps.chain(letterbox.map, ik.maps.rotate((320, 320), 20))

views = {
    "letterboxed": (small, moved),
    "and turned": (ik.warp(frame, augment, cval=114, antialias=True), augment.move_boxes(boxes)),
    "the boxes moved back": (frame, letterbox.map.inverse.move_boxes(moved)),
}
figure, panels = plt.subplots(1, 3, figsize=(11, 3.4), width_ratios=[2, 2, 3], layout="constrained")
for panel, (title, (view, outlines)) in zip(panels, views.items(), strict=True):
    # This extent puts the axes in pixel edges, as the boxes are.
    panel.imshow(view, extent=(0, view.shape[1], view.shape[0], 0))
    for x0, y0, x1, y1 in outlines:
        panel.add_patch(Rectangle((x0, y0), x1 - x0, y1 - y0, fill=False, color="cyan", lw=2))
    panel.set_title(title)
    panel.set_axis_off()
plt.show()
