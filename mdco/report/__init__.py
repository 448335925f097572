"""Showing results to people: in a terminal, as an HTML page and as plots."""

from mdco.views import register

register(
    convergence="mdco.report.plots:convergence_figure",
    fragment="mdco.report.page.render:render_fragment",
    front="mdco.report.trade_off_plots:front_figure",
    result_file="mdco.report.sheets.results:result_file",
    sweep_file="mdco.report.sheets.results:sweep_file",
    sweep="mdco.report.trade_off_plots:sweep_figure",
    sweep_fragment="mdco.report.page.sweeps:render_sweep_fragment",
    structure="mdco.report.drawing.figure:structure_figure",
)
