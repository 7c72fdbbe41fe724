"""Results as pictures. The report, a notebook and the web page all show the same markup, drawn by the same script."""

from planfolio.report.assembly import ASSET_TYPES, asset, fragment_html, notebook_html, report_html

__all__ = ["ASSET_TYPES", "asset", "fragment_html", "notebook_html", "report_html"]
