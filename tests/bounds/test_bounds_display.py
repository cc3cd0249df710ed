"""Bounds as tables, JSON and plots, in Python and from `kinf bounds`."""

import csv
import io
import math
import pickle

import pytest
from matplotlib.figure import Figure

from bounds import Bounds, evaluate, parse_horizons, regret_bounds
from kinf import InputError

PAIR = ["0.9", "0.8"]
NAMED = {"best": "0.9", "_a$b$": "0.8", "=1+<i>": "0.5"}
CHEAP = ["theorem-1", "theorem-2", "theorem-4", "lai-robbins", "ucb1", "minimax-lower"]
ONLY_CHEAP = " ".join(f"--id {id}" for id in CHEAP)


def means(arms):
    return ["0.9", *(f"{0.8 - arm / 1000:.3f}" for arm in range(arms - 1))]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (7, [7]),
        ("1e3..1e6", [10**3, 10**4, 10**5, 10**6]),
        ("1..100:5", [1, 3, 10, 31, 100]),
        ([5, "5", "10..20"], [5, 5, 10, 20]),
    ],
)
def test_horizons(given, expected):
    assert parse_horizons(given) == expected
    found = regret_bounds(None, given, arms=2, ids="theorem-1")
    assert [row.horizon for row in found] == expected


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("9..9", "increase"),
        ("1..", "last horizon"),
        ("1..9:1", "number of horizons"),
        ("0..9", "first"),
    ],
)
def test_bad_horizons(given, cause):
    with pytest.raises(InputError, match=cause):
        parse_horizons(given)


def test_names_reach_every_form_and_stay_text():
    found = regret_bounds(NAMED, "1e6", arms=4, ids=CHEAP)
    names = [row["arm_name"] for row in found.to_json()["bounds"] if row["id"] == "ucb1"]
    assert names == [None, "_a$b$", "=1+<i>", "3"]
    assert found.find("ucb1", "_a$b$") is found.find("ucb1", 1)
    assert "arm _a$b$ needs T >=" in found.find("theorem-2").reason
    assert "'=1+<i>" in {row["arm_name"] for row in csv.DictReader(io.StringIO(found.to_csv()))}
    assert r"pulls of arm \_a\$b\$" in found.to_latex()
    assert "=1+&lt;i&gt; and 1 alike" in found._repr_html_()
    assert found.plot(arm=1).axes[0].get_xlabel() == r"bound on the pulls of arm _a\$b\$"
    with pytest.raises(InputError, match="suboptimal arm"):
        found.on("best")


def test_frames_are_tidy_and_hold_the_values():
    pytest.importorskip("pandas")
    found = regret_bounds(PAIR, [100, "1e6"], ids=CHEAP)
    frame = found.to_frame()
    assert len(frame) == len(found)
    row = frame.query("id == 'ucb1' and arm == 1 and horizon == 1e6").iloc[0]
    assert row.value_lower < row.value_upper == pytest.approx(800 * math.log(1e6) + 2, rel=1e-14)
    assert frame.query("id == 'theorem-2'").value_upper.isna().all()
    parts = found.find("theorem-4", 1).to_frame().groupby("part").value_upper.sum()
    assert parts["term"] == pytest.approx(parts["total"], rel=1e-14)


def test_exports_round_each_bound_its_own_way(tmp_path):
    found = regret_bounds(None, "1e6", arms=2, ids=["theorem-1", "minimax-lower"])
    text = found.to_csv(tmp_path / "b.csv", digits=2)  # 32527.9 and 70.71
    assert [row["value"] for row in csv.DictReader(io.StringIO(text))] == ["33000", "70"]
    assert (tmp_path / "b.csv").read_text() == text
    assert text.startswith("id,policy,horizon,arm,value,status,kind,origin,delta,dominant,applies_")
    assert "$33000$" in found.to_latex(digits=2)
    assert "$70$" in found.to_latex(digits=2)


def test_a_sweep_in_latex_has_a_column_a_bound():
    found = regret_bounds(PAIR, "1e6..1e7", ids=["theorem-2", "theorem-1"])
    assert found.to_latex(digits=2).splitlines()[2:6:3] == [
        r"T & theorem-1 & theorem-2 \\",
        r"$1 \times 10^{7}$ & $110000$ & -- \\",
    ]
    assert found.to_latex(every_row=True).count(r"\\") == 1 + len(found)


def test_empty_and_single_results_display():
    assert "No bounds" in Bounds()._repr_html_()
    lemma = evaluate("proposition-14", n=100, u="0.1")
    assert "0.0248054" in lemma._repr_html_()
    assert "0.0248054" in Bounds([lemma])._repr_html_()
    assert lemma.plot().axes[0].collections[0].get_offsets()[0, 0] == pytest.approx(0.0248054, 1e-5)
    with pytest.raises(InputError, match="nothing to draw: theorem-2 needs"):
        regret_bounds(PAIR, 10, ids="theorem-2")[0].plot()
    with pytest.raises(InputError, match="nothing to draw"):
        regret_bounds(PAIR, "10..100", ids="theorem-2").plot()


def test_a_sweep_draws_each_bound_at_its_values():
    found = regret_bounds(PAIR, ["1e4", "1e2", "1e6"], ids=CHEAP)
    (panel,) = found.plot().axes
    lines = {line.get_label(): line for line in panel.lines}
    times = [1e2, 1e4, 1e6]
    assert (panel.get_xscale(), panel.get_yscale()) == ("log", "log")
    assert lines["theorem-1"].get_xdata() == pytest.approx(times)
    assert lines["theorem-1"].get_ydata() == pytest.approx([1 + 23 * (2 * t) ** 0.5 for t in times])
    assert lines["trivial"].get_ydata() == pytest.approx([(t - 1) / 10 for t in times])
    assert lines["lai-robbins (asymptotic, lower)"].get_linestyle() == ":"
    assert "theorem-2" not in lines
    assert panel.get_ylim()[1] < 1e8 < lines["theorem-4: off the top"].get_ydata()[0]
    assert "minimax-lower (lower, worst case)" in lines


def test_the_legend_of_a_full_sweep_fits():
    figure = regret_bounds(PAIR, ["1e3", "1e24"]).plot()
    figure.draw_without_rendering()
    (panel,) = figure.axes
    legend = panel.get_legend().get_window_extent()
    assert len(panel.get_legend().texts) == len(panel.lines) > 15
    assert all(figure.bbox.contains(x, y) for x, y in legend.corners())
    assert not legend.overlaps(panel.get_window_extent())


def test_plots_use_the_callers_axes_and_reach_past_floats():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert regret_bounds(PAIR, ["1e3", "1e400"], ids="ucb1").plot(left, arm=1) is figure
    assert left.get_xlabel() == "log10 of the horizon T"
    assert left.lines[0].get_xydata()[1] == pytest.approx([400, math.log10(736829.2)])
    regret_bounds(PAIR, "1e6", ids=["theorem-3", "ucb1"]).plot(right)
    assert [label.get_text() for label in right.get_yticklabels()] == ["theorem-3", "ucb1"]
    assert list(right.collections[0].get_offsets()[:, 0]) == pytest.approx([62226.4, 1105.44], 1e-5)


def test_results_survive_pickling():
    found = regret_bounds(NAMED, "1e6", ids=CHEAP)
    assert pickle.loads(pickle.dumps(found))._repr_html_() == found._repr_html_()


@pytest.mark.parametrize("horizons", [False, True])
def test_progress_is_even_and_complete(horizons):
    steps = []
    regret_bounds(
        means(60), 1000, ids=["ucb1", "lai-robbins"], horizons=horizons, progress=steps.append
    )
    assert sum(steps) == 100
    assert len(steps) > 40


@pytest.mark.parametrize("laws", [PAIR, means(12), ["1", "0.5", "-K", "5000"]])
def test_the_default_is_one_screen(run, laws):
    lines = run(f"bounds {' '.join(laws)} -T 1e6").out.splitlines()
    assert len(lines) <= (24 if laws is PAIR else 28)
    assert max(map(len, lines)) <= 80


def test_the_screen_groups_by_policy_with_the_best_first(run):
    lines = run(f"bounds {' '.join(means(30))} -T 1e25 {ONLY_CHEAP}").out.splitlines()
    assert [line[16:].split()[0] for line in lines[2:8]] == [
        "theorem-2",
        "theorem-1",
        "theorem-4",
        "ucb1",
        "minimax-lower",
        "lai-robbins",
    ]
    arms = lines[lines.index("") + 2 :][:4]
    assert [line.split()[:2] for line in arms] == [
        ["1", "0.1"],
        ["2", "0.101"],
        ["(26", "more)"],
        ["29", "0.128"],
    ]


def test_a_sweep_is_one_table_that_fits(run):
    out = run("bounds 0.9 0.8 -T 1e3..1e6").out
    assert max(map(len, out.splitlines())) <= 80
    assert [line.split()[0] for line in out.splitlines()[3:7]] == ["1000", "10000", "100000", "1e6"]
    assert "theorem-4" in out.partition("Left out")[2]
    named = run(f"bounds 0.9 0.8 -T 1e5..1e6 {ONLY_CHEAP}").out
    assert "Left out" not in named
    assert "not upper bounds: minimax-lower, lai-robbins" in " ".join(named.split())
    assert named.splitlines()[3].split()[:4] == ["100000", "(10300)", "--", "(2.03e22)"]


def test_the_rest_is_behind_options(run):
    line = f"bounds 0.9 0.8 0.5 -K 4 -T 1e6 {ONLY_CHEAP}"
    assert "arm 2 and 1 alike" in run(f"{line} --all").out
    assert "Lemma 18" in run(f"{line} --terms").out
    assert "beats trivial" in run(f"{line} --first-horizons").out
    assert run(f"{line} --pulls 3").out.startswith("Bounds on the pulls of arm 3 at T = 1000000")
    assert run(f"{line} --pulls 0").status == 2


def test_first_horizons_are_searched_for_only_when_shown(run, monkeypatch):
    searched = []
    monkeypatch.setattr(
        "bounds.framework.rows.first_horizons", lambda *given: searched.append(given) or (1, 2)
    )
    for options in ("", "--format latex", "--json --no-first-horizons"):
        assert run(f"bounds 0.9 0.8 -T 100 --id ucb1 {options}").status == 0
    assert not searched
    assert (
        run("bounds 0.9 0.8 -T 100 --id ucb1 --json").json["bounds"][0]["informative_from"] == "2"
    )


def test_the_plot_cannot_replace_the_data(run, tmp_path):
    (tmp_path / "arms.svg").write_text("a,b\n1,0\n0,0\n")
    ran = run(f"bounds 'arms({tmp_path}/arms.svg)' -T 10..100 --plot {tmp_path}/arms.svg")
    assert (ran.status, (tmp_path / "arms.svg").read_text()) == (2, "a,b\n1,0\n0,0\n")


@pytest.mark.parametrize(
    ("horizon", "trivial"), [(1, "0.5"), (1_234_568, "617284"), ("1e400", "5e399")]
)
def test_the_title_gives_the_trivial_bound(run, horizon, trivial):
    assert (
        run(f"bounds 1 0.5 -T {horizon} --id ucb1").out.splitlines()[0].endswith(f" is {trivial}")
    )


def test_one_bound_draws_its_terms_and_gives_its_ends():
    (panel,) = regret_bounds(None, 1000, arms=2, ids="proposition-7")[0].plot().axes
    labels = [label.get_text() for label in panel.get_yticklabels()]
    assert labels == ["total", "first pulls", "left deviations", "right deviations"]
    lemma = evaluate("proposition-5", N=1, u=1, digits=2)
    assert lemma.to_json()["value"] == {"lower": "0.1353", "upper": "0.1354"}
