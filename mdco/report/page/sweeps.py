"""The page of a sweep."""

from pathlib import PurePath

from mdco import __version__
from mdco.model import Model
from mdco.report.design_tables import sweep_table
from mdco.report.page.render import MOST_LISTED, environment, overrides_of
from mdco.report.plots import inline_svg
from mdco.report.trade_off_plots import sweep_figure
from mdco.report.wording import sweep_effort
from mdco.results.sweep import Sweep


def render_sweep_page(model: Model, sweep: Sweep) -> str:
    return (
        environment()
        .get_template("sweep.html")
        .render(
            title=PurePath(model.source.name).name,
            effort=sweep_effort(sweep),
            params=overrides_of(model),
            plot=inline_svg(sweep_figure(sweep)),
            designs=sweep_table(sweep, MOST_LISTED),
            text=model.source.text,
            version=__version__,
        )
    )


def render_sweep_fragment(sweep: Sweep) -> str:
    return (
        environment().get_template("designs.html").render(designs=sweep_table(sweep, MOST_LISTED))
    )
