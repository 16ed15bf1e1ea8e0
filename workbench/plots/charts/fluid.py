"""The relative permeabilities of a fluid."""

import numpy as np

from workbench.model.fluid import Fluid
from workbench.plots import style
from workbench.plots.figure import Spec, axis, chart


def relative_permeability_spec(fluid: Fluid) -> Spec:
    table = fluid.relperm_table
    saturations = np.array(table)[:, 0] if table else np.linspace(*fluid.saturation_range, 41)
    curves = fluid.relative_permeability(saturations)
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers" if table else "lines",
            "name": name,
            "x": saturations,
            "y": curve,
            "line": {"color": colour, "width": 2},
            "marker": {"color": colour, "size": 5},
            "cliponaxis": False,
            "hovertemplate": f"{name}: %{{y:.3f}} at %{{x:.3f}}<extra></extra>",
        }
        for name, colour, curve in zip(
            ("water", "oil"), (style.WATER, style.OIL), curves, strict=True
        )
    ]
    return chart(
        traces,
        xaxis=axis("Water saturation (fraction)", range=[0, 1]),
        yaxis=axis("kr (fraction)", range=[0, 1]),
        legend={"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"},
    )
