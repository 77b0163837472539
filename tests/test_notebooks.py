"""What a notebook shows. Users' text stays text."""

from html.parser import HTMLParser

import pandas as pd

import mcdist
from support import random_walk

TEXT = "<b>$x$ & y</b>"


class Page(HTMLParser):
    def __init__(self, shown):
        super().__init__()
        self.text, self.cells = "", 0
        self.feed(shown._repr_html_())

    def handle_data(self, data):
        self.text += data

    def handle_starttag(self, tag, attributes):
        self.cells += tag == "td"


def test_results_and_tables_show_their_numbers():
    curves = mcdist.power_curve(["df_tau", "df_rho"], [0, -10], exact=True)
    study = {"statistics": "df_tau", "power": {"c": [0, -5]}, "replications": 2000, "seed": 1}
    for shown, number in [
        (mcdist.distribution("df_tau"), "-2.8615"),
        (mcdist.response_surface("df_tau"), "-2.8615"),
        (mcdist.root_interval("df_tau", -2.0), "interval for c"),
        (curves, "0.05"),
        (curves[0], "Half power"),
        (mcdist.simulate(study), "0.05"),
        (mcdist.simulate({"statistics": "df_tau", "seed": 1}), "-2.86"),
    ]:
        assert number in Page(shown).text


def test_users_text_stays_text():
    own = mcdist.statistic(lambda y, label="a": y[-1], name="own")
    grid = {"nobs": 10, "label": ["a", TEXT]}
    wide = pd.DataFrame(random_walk(30, 1, 2), columns=[TEXT, "other"])
    for shown in [
        mcdist.adf(wide[TEXT]),
        mcdist.johansen(wide, "rc", 0),
        mcdist.panel.ips(wide, replications=1000),
        mcdist.simulate({"statistics": [own], "grid": grid, "replications": 1000, "seed": 1}),
    ]:
        assert TEXT in Page(shown).text
        assert Page(shown).cells > 5
