"""A linear plan as an operator: its adjoint, and its factors as sparse matrices."""

from __future__ import annotations

from interpkit._plan.plan import Plan


def check_linear(plan: Plan, needs: str, allows_cval: bool = False) -> None:
    """Raise, naming the keyword, unless the result is a linear function of the image."""
    pixels, reduction = plan.settings.pixels, plan.settings.reduction
    omits = pixels.nan_policy == "omit"
    reasons = {
        "enlarge": plan.method.name == "adaptive",
        "labels=True": reduction.name == "vote",
        f"reduce={reduction.name!r}": reduction.ranks,
        "clip=True": pixels.clip,
        "alpha=True": pixels.alpha,
        f"gamma={pixels.gamma!r}": pixels.gamma is not None,
        f"nodata={pixels.nodata!r}": pixels.nodata is not None,
        "nan_policy='omit' (or nodata=nan)": omits,
        "a masked image": pixels.masked,
        f"cval={pixels.cval.tolist()[0] if len(pixels.cval) == 1 else pixels.cval.tolist()}": (
            pixels.cval.any() and not allows_cval
        ),
        f"rounding to dtype={pixels.result}": pixels.result.kind not in "fc",
    }
    for reason, holds in reasons.items():
        if holds:
            raise ValueError(f"{needs} needs a linear plan, and {reason} is not linear")
