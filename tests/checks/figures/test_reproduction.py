"""The paper's figures: their fit, and that the pictures show the data."""

from pathlib import Path

import pytest
from matplotlib.figure import Figure

import checks
from checks.figures.paper import switch_table
from kinf import InputError
from kinf.bandit import simulate


@pytest.mark.parametrize(
    ("figure", "panels", "by", "x", "y"),
    [
        (1, 3, ["problem"], "time", "regret"),
        (2, 6, ["arms", "horizon"], "x", "normalised_regret"),
    ],
)
def test_each_curve_is_its_rows_of_the_table(figure, panels, by, x, y):
    found = checks.reproduce(figure, runs=2)
    picture = found.plot()
    assert len(picture.axes) == panels
    labels = [text.get_text() for text in picture.legends[0].get_texts()]
    assert labels[:4] == ["KL-UCB", "MOSS", "IMED", "Tsallis-INF"]
    lines = [line for ax in picture.axes for line in ax.lines]
    assert len(lines) == 7 * panels
    curves = found.to_frame().groupby([*by, "policy"], sort=False)
    for line, (_, rows) in zip(lines, curves, strict=True):
        assert list(line.get_xdata()) == list(rows[x])
        assert list(line.get_ydata()) == list(rows[y])
    if figure == 2:  # the minimax rate: this is of order 1, where the regret is in the hundreds
        assert 0.05 < found.to_frame()[y].median() < 1.5


def test_a_panel_of_modes_in_the_callers_axes():
    found = checks.reproduce(3, runs=50)
    figure = Figure()
    ax = figure.subplots()
    assert found.plot(ax, panel=1) is figure
    assert ax.get_title() == "arm of mean 0.75"
    kl_mode = ax.collections[0]
    assert kl_mode.get_label() == "KL mode"
    rows = found.to_frame().query("mean == '0.75'")
    drawn = set(map(tuple, kl_mode.get_paths()[0].vertices.tolist()))
    assert set(zip(rows["time"], rows["kl_share"], strict=True)) <= drawn
    assert "mean 0.75 & paper & $0$ & $94.8$" in found.to_latex()
    assert [ax.get_title() for ax in found.plot().axes] == ["arm of mean 0.9", "arm of mean 0.75"]
    assert found.to_json()["points"][0] == {"mean": "0.9", "time": 1, "kl_share": 0, "stderr": 0}
    with pytest.raises(InputError, match="panel"):
        found.plot(panel=2)


@pytest.mark.parametrize(
    ("figure", "tables", "name", "start"), [(3, 2, "a.pdf", b"%PDF"), (4, 3, "a.png", b"\x89PNG")]
)
def test_the_tables_of_switches_fit(run, figure, tables, name, start):
    found = run(f"reproduce figure-{figure} -o {name} --json").json
    assert Path(name).read_bytes().startswith(start)
    assert len(Path("a.csv").read_text().splitlines()) == 1 + len(found["points"])
    assert len(found["switches"]) == tables
    assert all(table["p_value"] > 0.01 for table in found["switches"])


def test_the_test_of_fit_can_fail():
    with_phi = simulate(["0.9", "0.75"], 5000, "switch-anytime", runs=1000)
    assert switch_table(with_phi, [1], "", [0.0, 94.8, 0.3, 3.3, 1.4, 0.2]).p_value < 1e-6
