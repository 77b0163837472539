"""Unit-root, stationarity and cointegration tests on panels."""

from mcdist.inference.panel.cointegration import kao, pedroni, westerlund
from mcdist.inference.panel.dependence import cd
from mcdist.inference.panel.result import PanelResult
from mcdist.inference.panel.unit_roots import breitung, cips, fisher, hadri, ips, llc

__all__ = [
    "PanelResult",
    "breitung",
    "cd",
    "cips",
    "fisher",
    "hadri",
    "ips",
    "kao",
    "llc",
    "pedroni",
    "westerlund",
]
