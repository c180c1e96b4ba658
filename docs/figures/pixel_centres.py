import matplotlib.pyplot as plt
import numpy as np

rows, columns = np.indices((3, 5))
figure, panel = plt.subplots(figsize=(5.5, 3.4))
panel.imshow((rows + columns) % 2, vmin=-9, vmax=1)
panel.plot(columns.ravel(), rows.ravel(), "o")
for row, column in zip(rows.flat, columns.flat, strict=True):
    panel.text(column, row + 0.28, f"({row}, {column})", ha="center")
panel.set(xticks=[-0.5, 0, 1, 2, 3, 4, 4.5], yticks=[-0.5, 0, 1, 2, 2.5])
panel.set(ylabel="axis 0: rows", xlabel="axis 1: columns")
