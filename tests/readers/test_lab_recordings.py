"""Recordings as labs keep them give the rates of the clean spikes, or a remedy that does."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import hetlif
from hetlif import spans
from hetlif.errors import InputError
from lab_files import RATE_HZ, as_frame, gamma_trains, new_nwb, save, save_nwb

TRAINS = gamma_trains()
COUNTS = np.array(list(map(len, TRAINS)))
LABELS = ["good"] * 7 + ["mua"] * 3 + ["noise"] * 2
every_format = pytest.mark.parametrize("kind", ["phy", "nwb", "table"])
pytestmark = pytest.mark.filterwarnings("ignore::hetlif.HetlifWarning")


def units_of(path, **where):
    return hetlif.read_recording(path, where=where).cell.values.tolist()


def assert_rates(recording, trains, length_s):
    # At 96 Hz, the first and last spike of all lie about 0.01 s inside each of a few edges.
    expected = np.array(list(map(len, trains))) / length_s
    np.testing.assert_allclose(recording.rate.squeeze(), expected, rtol=2e-3)


def write_tables(folder, **tables):
    for name, (header, rows) in tables.items():
        lines = ["\t".join(map(str, row)) + "\n" for row in [header.split(","), *rows]]
        (folder / "cluster_{}.{}".format(*name.rsplit("_", 1))).write_text("".join(lines))


@every_format
def test_only_single_units_count_unless_others_are_asked_for(kind, tmp_path):
    snr = np.float32([0.9, 0.9, np.nan, 0.5, *[0.95] * 8]).astype(float)
    path = save(kind, tmp_path, TRAINS, KSLabel=LABELS, snr=snr)
    recording = hetlif.read_recording(path)
    assert_rates(recording, TRAINS[:7], 100)
    assert recording.left_out == "5 labelled mua or noise" and "5 of 12" in recording.warnings
    assert units_of(path, group=["good", "MUA"]) == list(range(10))
    chosen = hetlif.read_recording(path, where={"snr": {"min": 0.9}})
    assert chosen.cell.values.tolist() == [0, 1, 4, 5, 6] and "unit 2, for" in chosen.warnings
    with pytest.raises(InputError, match=rf"{path.name}: .*'depth'.*KSLabel"):
        units_of(path, depth={"max": 3})


def test_a_units_rows_may_spell_its_label_in_any_case_but_give_no_other():
    frame = as_frame(TRAINS, quality=LABELS)
    frame.loc[5, "quality"] = "Good"
    assert units_of(frame) == list(range(7))
    frame.loc[5, "quality"] = "mua"
    with pytest.raises(InputError, match="unit 0 the label 'good', but another in row 5"):
        units_of(frame)


def test_a_persons_verdict_beats_the_sorters_and_no_old_file_beats_either(tmp_path):
    phy, wrong = save("phy", tmp_path, TRAINS), list(enumerate(LABELS[::-1]))
    write_tables(
        phy,
        KSLabel_tsv=("cluster_id,KSLabel", enumerate(LABELS)),
        group_tsv=("cluster_id,group", [(0, "noise"), (1, "unsorted"), (7, "good"), (40, "good")]),
        group_backup_tsv=("cluster_id,group", wrong),
        groups_csv=("cluster_id,group", wrong),
        info_tsv=("id,group,depth,n_spikes", [(*row, 10, 77) for row in wrong]),
    )
    assert units_of(phy) == [1, 2, 3, 4, 5, 6, 7] and units_of(phy, group="good") == [7]
    # Kilosort 4 sorts again, and copies its own labels over those of the person.
    write_tables(phy, group_tsv=("cluster_id,KSLabel", enumerate(LABELS)))
    assert units_of(phy) == units_of(phy, group="good") == list(range(7))
    with pytest.raises(InputError, match=r"no such column.*cluster_info.tsv.*earlier sorting"):
        units_of(phy, depth=10)
    for name in ("KSLabel.tsv", "group.tsv", "group_backup.tsv"):
        (phy / f"cluster_{name}").unlink()
    assert units_of(phy) == list(range(5, 12))
    (phy / "cluster_groups.csv").unlink()
    with pytest.raises(InputError, match=r"cluster_info\.tsv: .*earlier sorting"):
        units_of(phy)
    rows = zip(range(12), range(11, -1, -1), LABELS, COUNTS[::-1], strict=True)
    write_tables(phy, info_tsv=(",cluster_id,group,n_spikes", rows))
    assert units_of(phy) == list(range(5, 12))
    write_tables(phy, group_tsv=("cluster_id,group", [(3, "good"), (3, "mua")]))
    with pytest.raises(InputError, match=r"cluster_group\.tsv: row 2.*another 'group'"):
        units_of(phy)


@pytest.mark.parametrize(
    "text",
    [
        "sample_rate = 20000\nsample_rate = 30_000  # corrected",
        "\ufeffsample_rate=3e4\rdat_path = 'C:\\Users\\x.dat'",
        "offset = 0; sample_rate = '30000.0'\n# sample_rate = 1",
    ],
)
def test_params_gives_the_sample_rate_that_python_would(text, tmp_path):
    phy = save("phy", tmp_path, TRAINS)
    (phy / "params.py").write_text(text)
    assert_rates(hetlif.read_recording(phy), TRAINS, 100)
    (phy / "params.py").write_text(text + "\nsample_rate *= 2")
    with pytest.raises(InputError, match="plain sample_rate"):
        hetlif.read_recording(phy)


@every_format
def test_pauses_strays_and_doubled_spikes_change_no_rate(kind, tmp_path):
    clean = [train[(train < 30) | (train > 70)] for train in TRAINS]
    clean[0] = clean[0][np.diff(clean[0], prepend=-1) > 0.002]  # as a cell is refractory
    kept = [np.sort(np.r_[-1, train, train[::3], 4e8]) for train in clean]
    kept[0] = np.sort(np.r_[clean[0], clean[0][::2] + 4 / RATE_HZ])
    path = save(kind, tmp_path, kept)
    for epochs in (None, {"a": [[0, 100]]}, {"a": [[0, 30], [40, 40.5], [70, 100]]}):
        recording = hetlif.read_recording(path, epochs)
        assert_rates(recording, clean, 60)
    # The CV of 3,000 exponential intervals or more, in all, errs by 0.02.
    assert recording.isi_cv.mean() == pytest.approx(1, abs=0.06)
    assert all(word in recording.warnings for word in ("(2 in all)", "duplicate", "pause_s"))
    assert_rates(hetlif.read_recording(recording, {"b": [[0, 100]]}), clean, 60)
    assert_rates(hetlif.read_recording(path, pause_s=50), clean, 100)


def test_silences_that_recur_are_refused_until_they_are_explained():
    trains = [train[train % 10 < 6] for train in TRAINS]
    frame = as_frame(trains)
    with pytest.raises(InputError, match=r"9 gaps .*`epochs`.*`pause_s`"):
        hetlif.read_recording(frame)
    trials = {"a": [[start, start + 6] for start in range(0, 100, 10)]}
    assert_rates(hetlif.read_recording(frame, trials), trains, 60)
    assert_rates(hetlif.read_recording(frame, pause_s=5), trains, 96)


def test_spikes_that_were_kept_only_in_trials_are_measured_there(tmp_path):
    trains, file = [train[train % 2 < 1] for train in TRAINS], new_nwb([])
    for start_s in range(0, 100, 2):
        file.add_trial(float(start_s), start_s + 1.0)
    assert_rates(hetlif.read_recording(save_nwb(new_nwb(trains, file), tmp_path)), trains, 50)
    frame = as_frame(trains)
    assert "give those as epochs" in hetlif.read_recording(frame).warnings
    # A table does not say where a trial ends. Each of the 100 edges errs by 0.01 s.
    frame = frame.assign(trial=frame.time_s // 2)
    assert hetlif.read_recording(frame).duration.item() == pytest.approx(50, abs=0.3)
    given = hetlif.read_recording(frame, {"a": [[k, k + 1] for k in range(0, 100, 2)]})
    assert given.duration.item() == 50 and "warnings" not in given.attrs


@pytest.mark.parametrize("rates_hz, cv", [((0.05, 0.1), 1), ((0.2, 1), 2), ((0.4, 0.6), 0.1)])
def test_slow_bursting_or_regular_cells_in_any_order_raise_no_alarm(rates_hz, cv):
    trains = gamma_trains(12, 2000, rates_hz, cv)
    frame = as_frame(trains).assign(
        trial=lambda x: x.time_s // 2,
        condition=lambda x: x.time_s // 100 % 2,
        in_burst=lambda x: np.arange(len(x)) % 2,
    )
    by_condition = frame.sort_values(["condition", "unit", "time_s"])
    for rows in (frame, frame[::-1], frame.sample(frac=1, random_state=1), by_condition):
        with warnings.catch_warnings(action="error"):
            assert_rates(hetlif.read_recording(rows, {"a": [[0, 2000]]}), trains, 2000)


@every_format
def test_units_that_fall_silent_are_named_and_where_keeps_the_time(kind, tmp_path):
    trains = [train[train < 40] for train in TRAINS[:3]] + TRAINS[3:]
    path = save(kind, tmp_path, trains, depth=[1] * 3 + [2] * 9)
    recording = hetlif.read_recording(path, where={"depth": 1})
    assert_rates(recording, trains[:3], 100)
    assert "units 0, 1, 2, though each falls silent for good" in recording.warnings
    assert "warnings" not in hetlif.read_recording(path, {"early": [[0, 40]]}).attrs


@every_format
@pytest.mark.parametrize(
    "changed, words",
    [
        (lambda times_s: times_s * 1000, "in ms or in samples"),
        (lambda times_s: np.rint(times_s * RATE_HZ), "whole numbers, as samples are"),
        (lambda times_s: times_s % 25, "start again in each trial"),
        (lambda times_s: np.sort(times_s % 2), "under 1 ms.*start again"),
    ],
    ids=["ms", "samples", "trials", "sorted trials"],
)
def test_times_that_are_not_seconds_on_one_clock_are_refused(kind, changed, words, tmp_path):
    with pytest.raises(InputError, match=words):
        hetlif.read_recording(save(kind, tmp_path, list(map(changed, TRAINS))))


def test_the_remedies_for_milliseconds_work(tmp_path):
    in_ms = [1000 * train for train in TRAINS]
    nwb, frame = save("nwb", tmp_path, in_ms), as_frame(in_ms)
    assert_rates(hetlif.read_recording(nwb, sampling_rate_hz=1000), TRAINS, 100)
    assert_rates(hetlif.read_recording(frame.rename(columns={"time_s": "Time (ms)"})), TRAINS, 100)


@pytest.mark.parametrize("name, order", [("Tetrode", "time_s"), ("headstage", "headstage")])
def test_ids_that_start_again_are_refused_until_they_are_joined(name, order):
    trains = [train[train < 40] for train in TRAINS[:4]] + TRAINS[4:]
    frame = as_frame(trains, unit=np.arange(12) % 4, **{name: np.arange(12) // 4 + 9})
    frame = frame.sort_values(order, kind="stable")
    with pytest.raises(InputError, match=rf"cell: \[{name}, unit\]"):
        hetlif.read_recording(frame)
    joined = hetlif.read_recording(frame, cell=[name, "unit"])
    assert_rates(joined, trains, 100)
    assert joined.cell.values.tolist()[3:5] == ["9/3", "10/0"]
    assert_rates(hetlif.read_recording(frame, where={name: 9}), trains[:4], 100)


def test_a_session_has_its_own_time():
    frame = as_frame(TRAINS).assign(session=lambda x: (x.time_s > 70) + 1)
    later = [train[train > 70] for train in TRAINS]
    assert_rates(hetlif.read_recording(frame), TRAINS, 100)
    assert_rates(hetlif.read_recording(frame, where={"session": 2}), later, 30)
    frame = frame.assign(time_s=frame.time_s % 70).sort_values("time_s")
    with pytest.raises(InputError, match=r"more than one 'session'.*times start again"):
        hetlif.read_recording(frame)
    assert_rates(hetlif.read_recording(frame, where={"session": 2}), later, 30)


def test_an_nwb_file_gives_its_regions_and_its_own_times(tmp_path):
    file = new_nwb([])
    group = file.create_electrode_group("shank", "", "brain", file.create_device("probe"))
    for location in ("CA1", "CA1", "DG"):
        file.add_electrode(group=group, location=location)
    observed = [[[0.0, 50.0], [50.0, 90.0]]] * 11 + [[[0.0, 40.0]]]
    electrodes = [[0, 1]] * 4 + [[1, 2]] + [[2]] * 7
    quality = [b"mua", *[b"good"] * 11]
    new_nwb(TRAINS, file, obs_intervals=observed, electrodes=electrodes, quality=quality)
    file.add_invalid_time_interval(10.0, 20.0)
    for start_s, stop_s in [(60.0, 95.0), (5.0, 15.0), (12.0, 25.0)]:
        file.add_trial(start_s, stop_s)
    file.add_epoch(0.0, 30.0, ["rest"])
    path = save_nwb(file, tmp_path)

    def between(units, *edges_s):
        return [x[np.searchsorted(edges_s, x) % 2 == 1] for x in map(TRAINS.__getitem__, units)]

    whole = hetlif.read_recording(path)
    assert_rates(whole, between(range(1, 11), 0, 10, 20, 90), 80)
    assert whole.left_out == "1 labelled mua, 1 not observed throughout"
    trials = hetlif.read_recording(path, {"running": "trials"}, {"location": "ca1"})
    assert_rates(trials, between([1, 2, 3], 5, 10, 20, 25, 60, 90), 40)
    assert "unit 4, for which its table of electrodes has no single 'location'" in trials.warnings
    rest = hetlif.read_recording(path, {"quiet": "rest"})
    assert_rates(rest, between(range(1, 12), 0, 10, 20, 30), 20)
    with pytest.raises(InputError, match=r"no intervals named 'trails'\. Did you mean 'trials'"):
        hetlif.read_recording(path, {"running": "trails"})


@pytest.mark.parametrize("version", ["4", "5"])
def test_a_matlab_file_is_told_how_to_become_a_table(version, tmp_path):
    savemat(tmp_path / "spikes.mat", {"time_s": TRAINS[0]}, format=version)
    with pytest.raises(InputError, match=r"spikes\.mat: .*writetable") as refusal:
        hetlif.read_recording(tmp_path / "spikes.mat")
    assert "encoding" not in str(refusal.value)


PAIRS = st.lists(st.tuples(st.integers(0, 20), st.integers(0, 20)), max_size=6)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(PAIRS, PAIRS)
def test_stretches_of_time_combine_as_sets_of_seconds_do(first, second):
    def as_set(pairs):
        return {second for start, stop in pairs for second in range(int(start), int(stop))}

    a, b = (spans.merged(np.reshape(pairs, (-1, 2)).astype(float)) for pairs in (first, second))
    assert as_set(a) == as_set(first) and spans.seconds(a) == len(as_set(first))
    assert as_set(spans.common(a, b)) == as_set(a) & as_set(b)
    assert as_set(spans.without(a, b)) == as_set(a) - as_set(b)
    assert set(np.flatnonzero(spans.holding(a, np.arange(21)) >= 0)) == as_set(a)


def test_duplicates_are_found_across_the_blocks_in_which_spikes_are_searched(monkeypatch):
    monkeypatch.setattr("hetlif.readers.recordings.spike_times._SPIKES_AT_ONCE", 7)
    rng = np.random.default_rng(1)
    times_s, units = np.cumsum(rng.uniform(0.002, 0.05, 600)).round(5), rng.integers(4, size=600)
    # Unit 0 has each spike again 0.3 ms later, and unit 1 again at the same time.
    again = units < 2
    copies_s = times_s[again] + np.where(units[again] == 0, 3e-4, 0)
    table = pd.DataFrame({"unit": np.r_[units, units[again]], "time_s": np.r_[times_s, copies_s]})
    with pytest.warns(hetlif.HetlifWarning, match=rf"duplicate \({again.sum()} in all\)"):
        recording = hetlif.read_recording(table.sort_values("time_s"))
    np.testing.assert_array_equal(recording.spike_time_s, times_s)
    np.testing.assert_array_equal(recording.spike_unit, units)


def regular_spikes():
    """Four units at 20 Hz for 10 s, with one interval of 3 ms each."""
    times_s = np.append(np.arange(200) / 20, 5.003)
    units = [pd.DataFrame({"unit": n, "time_s": np.sort(times_s) + n / 100}) for n in range(4)]
    return pd.concat(units, ignore_index=True)


def test_a_clock_that_counts_from_1970_keeps_close_spikes_apart(tmp_path):
    spikes = regular_spikes()
    spikes.assign(time_s=spikes.time_s + 1.7e9).to_csv(path := tmp_path / "s.csv", index=False)
    assert hetlif.read_recording(path).spike_time_s.size == len(spikes)


def test_each_spikes_peak_channel_does_not_split_its_unit(tmp_path):
    spikes = regular_spikes()
    spikes["channel"] = 4 * spikes.unit + (spikes.index % 5 == 0)
    spikes.to_csv(path := tmp_path / "s.csv", index=False)
    assert hetlif.read_recording(path).sizes["cell"] == 4
