"""Study files as people write them."""

import inspect
import json
import subprocess
import sys

import jsonschema
import pydantic
import pytest
import yaml
from docstring_parser import DocstringStyle, parse
from referencing import Registry
from referencing.jsonschema import DRAFT202012
from tools.api_reference import public_functions
from tools.reference import generated

import hetlif
from hetlif.study.checking import load_study
from study_folder import ROOT

CLEAN = """\
study: mine
simulation: {duration_s: 20, dt_ms: 0.1}
regimes:
  strong: {base: sharp_rhythm, gamma_ee: 0.001, voltage_floor: false}
sweeps:
  scan:
    regime: strong
    record: [spikes]
    fixed: {sigma_q: 1, sigma_theta: 1}
    vary: {correlation: [0.5]}
"""
SHIPPED = sorted(x for x in (ROOT / "config").rglob("*.yaml") if x.parent.name != "networks")


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "study.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_study([path])

    return load


def changed(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new)


def varied(vary):
    return changed("{correlation: [0.5]}", vary)


@pytest.mark.parametrize(
    "content",
    [
        changed("0.001", "1e-3"),
        changed("20", "2E1"),
        changed("20", "020"),
        changed("0.1", '"0.1"'),
        changed("0.1", "1/10"),
        changed("sharp_rhythm", "Sharp Rhythm"),
        changed("regime: strong", "regime: Strong"),
        changed("false", "No"),
        changed("[0.5]", "0.5"),
        changed("[spikes]", "Spikes"),
        changed("\n", "\r\n"),
        changed("  ", "\N{NO-BREAK SPACE} "),
        "\ufeff" + CLEAN,
        "---\n" + CLEAN + "cells:\nfigures:\noutputs:\n",
    ],
)
def test_reads_as_the_clean_file(load, content):
    def settled(study):
        grid = study.sweeps["scan"]
        points = [point.values() for point in grid.points]
        return study._replace(content={}, sweeps={"scan": grid._replace(points=points)})

    assert settled(load(content)) == settled(load(CLEAN))


BOMB = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(12)
)
REFUSED = {
    "unknown key 'simulaton'. Did you mean 'simulation'": changed("simulation", "simulaton"),
    "simulation: unknown key 'duration'. Did you mean 'duration_s'": changed("_s: 20", ": 20"),
    "regimes.strong: unknown key 'gama_ee'. Did you mean 'gamma_ee'": changed("gamma", "gama"),
    "sweeps.scan.vary.corelation: unknown parameter": changed("correlation", "corelation"),
    "sweeps.scan.regime: 'strng' is not defined. Did": changed("regime: strong", "regime: strng"),
    "regimes.strong.base: is missing": changed("base: sharp_rhythm, ", ""),
    "in a circle": changed("regimes:", "regimes:\n  a: {base: b}\n  b: {base: a}"),
    "line 11: duplicate key 'study'": CLEAN + "study: other\n",
    "line 7: holds a tab": changed("    regime", "\tregime"),
    "encoding is not UTF-8": CLEAN.encode("utf-16"),
    "is not UTF-8": ("# été\n" + CLEAN).encode("cp1252"),
    "sigma_q: 0,5 has a decimal comma": changed("sigma_q: 1", "sigma_q: 0,5"),
    "seed: '0,5' has a comma": CLEAN + "seed: 0,5\n",
    "0,5 is ambiguous": varied("{gamma_ee: [0,5]}"),
    "1,5 is ambiguous": varied("{gamma_ee: [1, 1,5]}"),
    "needs a space after its colon": changed("sigma_q: 1", "sigma_q:1"),
    "gamma_ee: '.nan' is not a finite number": changed("0.001", ".nan"),
    "gamma_ee: '1e999' is not a finite number": changed("0.001", "1e999"),
    "duration_s: '20 s' is not a finite number": changed("20", "20 s"),
    "correlation: 1.0 is not allowed. It must be less than 1": changed("[0.5]", "[1]"),
    "correlation: undefined while sigma_q is 0": changed("sigma_q: 1", "sigma_q: 0"),
    "puts a threshold at or below reset": changed("sigma_theta: 1", "sigma_theta: 5"),
    "would fire at or below reset": changed("sigma_theta: 1", "sigma_theta: 4.99"),
    "gives a negative q": changed("sigma_q: 1", "sigma_q: 2.1"),
    "duration_s: -20.0 is not allowed": changed("20", "-20"),
    "dt_ms: 0.8 is too large for tau_rise_e_ms": changed("0.1", "0.8"),
    "vary.sigma_q: is both fixed and varied": varied("{sigma_q: [0.5, 1]}"),
    "realizations cannot be varied": varied("{realizations: [1, 2]}"),
    "Give each as many values": varied("{size: {n_e: [80, 160], n_i: [20]}}"),
    "vary.theta: cannot name a dimension": varied("{theta: {n_e: [80, 160]}}"),
    "lists a value twice": varied("{n_e: [80, 80.0]}"),
    "miss 1": varied("{gamma_ee: {from: 0, to: 1, step: 0.3}}"),
    "the file is empty": "# nothing\n",
    "sweeps: needs 1 to": "study: mine\n",
    "no use for '!' tags": changed("mine", "!!python/name:os.getcwd ''"),
    "study: '../mine' cannot be a name": changed("mine", "../mine"),
    "'$(id)' cannot be a name": changed("scan", "$(id)"),
    "'a;b' cannot be a name": changed("  strong:", "  a;b:"),
    "results/published has another use": changed("mine", "published"),
    "would overwrite the outputs of config/config.yaml": changed("mine", "Paper"),
    "would overwrite another output's": changed("scan", "parameters"),
    "__use_yte__ would make Snakemake run Python": "__use_yte__: true\n" + CLEAN,
    "sweeps.scan.regime: is missing": changed("    regime: strong\n", ""),
    "sweeps.scan.vary.cells: 'mine' is not defined": varied("{cells: [drawn, mine]}"),
    "vary.regime: is both fixed and varied": varied("{regime: [asynchronous]}"),
    "figures.font": CLEAN + "figures: {font: No Such Typeface}\n",
    "outputs: figure1 needs a sweep": CLEAN + "outputs: figure1\n",
    "population_driven needs": CLEAN + "theories: population_driven\n",
    "limit of 64 KiB": CLEAN + "#" * 300_000,
    "limit of 20 levels": "a: " + "[" * 60_000,
    "aliases expand past the limit": BOMB,
    "of 20 levels": "a: &a [*a]\n",
    "limit of 20,000 points. Take": varied("{gamma_ee: {from: 0, to: 1, step: 1e-12}}"),
    "limit of 20,000 points. Split": varied(
        "{seed: {from: 1, to: 1000, step: 1}, n_e: {from: 10, to: 1000, step: 1}}"
    ),
    "n_e: 1000000000000 is not allowed": varied("{n_e: 1e12}"),
    "synapses, past the limit": varied("{n_e: 1e6}"),
    "steps, past the limit": changed("20", "1e6"),
    "record: cells x realizations x seconds": changed("20", "1e4"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_is_refused_with_the_file_and_the_cause(load, cause):
    with pytest.raises(hetlif.InputError) as refusal:
        load(REFUSED[cause])
    assert "study.yaml: " in str(refusal.value)
    assert cause in str(refusal.value)


@pytest.mark.parametrize("command", [["check"], ["run", "--cores", "1", "--configfile"]])
def test_commands_refuse_in_one_line(tmp_path, command):
    (tmp_path / "bad.yaml").write_text(CLEAN, encoding="utf-16")
    result = subprocess.run(
        [sys.executable, "-m", "hetlif", *command, "bad.yaml"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1
    assert result.stderr == "Error: bad.yaml: its encoding is not UTF-8. Save it again as UTF-8.\n"


def test_spans_include_their_end_and_have_clean_values(load):
    axes = (
        load(varied("{gamma_ee: {from: 0, to: 0.4, step: 0.1}, seed: [1,2,3]}")).sweeps["scan"].axes
    )
    assert axes == {"gamma_ee": {"gamma_ee": [0, 0.1, 0.2, 0.3, 0.4]}, "seed": {"seed": [1, 2, 3]}}


def test_parameters_move_together_on_a_named_dimension(load):
    study = load(varied("{size: {n_e: [80, 320], n_i: [20, 80]}, dt_ms: [0.1, 0.2]}"))
    points = [
        (p.network.parameters["n_e"], p.network.parameters["n_i"], p.simulation.dt_ms)
        for p in study.sweeps["scan"].points
    ]
    assert points == [(80, 20, 0.1), (80, 20, 0.2), (320, 80, 0.1), (320, 80, 0.2)]


def test_the_python_functions_make_the_same_checks():
    network = hetlif.regime("Sharp Rhythm", n_e="1e2")
    cells = hetlif.draw_cells(network)
    calls = {
        "Did you mean 'gamma_ee'": lambda: hetlif.regime("asynchronous", gama_ee=1),
        "not a finite number": lambda: hetlif.regime("asynchronous", sigma_e=float("nan")),
        "undefined while sigma_q is 0": lambda: hetlif.draw_cells(network, correlation=0.5),
        "too large for tau_rise_e_ms": lambda: hetlif.simulate(network, cells, dt_ms=0.8),
        "steps, past the limit": lambda: hetlif.simulate(network, cells, duration_s=1e6),
        "at or below reset": lambda: hetlif.simulate(network, cells.assign(theta=0 * cells.theta)),
    }
    for cause, call in calls.items():
        with pytest.raises(hetlif.InputError, match=cause):
            call()


@pytest.fixture(scope="module")
def validator():
    schema = json.loads((ROOT / "config/study.schema.json").read_text())
    kind = jsonschema.validators.validator_for(schema)
    kind.check_schema(schema)
    files = json.loads((ROOT / "config/network.schema.json").read_text())
    return kind(
        schema, registry=Registry({"network.schema.json": DRAFT202012.create_resource(files)})
    )


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_shipped_studies_pass_the_checks_and_the_schema(path, validator):
    study = load_study([path])
    assert study.sweeps or study.fits
    validator.validate(yaml.safe_load(path.read_text()))


def test_the_schema_refuses_an_unknown_parameter(validator):
    with pytest.raises(jsonschema.ValidationError, match="gama_ee"):
        validator.validate(yaml.safe_load(changed("gamma", "gama")))


@pytest.mark.skipif(pydantic.VERSION.startswith("2.11."), reason="it cannot write these schemas")
def test_the_reference_and_the_schema_are_current():
    for path, text in generated().items():
        assert path.read_text() == text, "run: python -m tools.reference"


@pytest.mark.parametrize("name", public_functions())
def test_a_public_function_documents_each_parameter_and_what_it_returns(name):
    function = public_functions()[name]
    documented = parse(inspect.getdoc(function), DocstringStyle.NUMPYDOC)
    named = {word.strip(" *") for entry in documented.params for word in entry.arg_name.split(",")}
    assert named == set(inspect.signature(function).parameters)
    assert documented.returns.description


def test_another_folder_s_default_file_cannot_overwrite_the_paper(tmp_path):
    copy = tmp_path / "config/config.yaml"
    copy.parent.mkdir()
    copy.write_text(changed("mine", "paper"))
    assert load_study([copy], default=copy).name == "paper"
    paper = ROOT / "config/config.yaml"
    for files in ([copy], [paper, copy]):
        with pytest.raises(hetlif.InputError, match="'paper' would overwrite"):
            load_study(files, default=paper)


def test_a_check_draws_only_so_many_cells(load, monkeypatch):
    sizes = []
    monkeypatch.setattr(
        "hetlif.study.feasibility.draw_held", lambda one, _: sizes.append(one.size) or {}
    )
    study = varied("{seed: {from: 1, to: 15, step: 1}}")
    big = "sigma_theta: 3, correlation: 0.5, n_e: 1e6, connection_probability: 0"
    load(study.replace("sigma_theta: 1", big).replace("record: [spikes]", "theories: []"))
    assert 0 < sum(sizes) <= 5e6


def test_measured_cells_name_their_source_and_cannot_be_transformed(load, tmp_path):
    (tmp_path / "cells.csv").write_text("id,level\n1,0.9\n2,1.0\n3,1.25\n")
    study = changed("fixed: {sigma_q: 1, sigma_theta: 1}", "cells: mine\n    fixed: {sigma_q: 1}")
    study += "cells: {mine: {file: ./cells.csv, theta: level}}\n"
    assert load(study).sweeps["scan"].labels["cells_source"] == "cells.csv (theta: level)"
    with pytest.raises(hetlif.InputError, match="only ever re-paired"):
        load(study.replace("[0.5]", "[0.5], pairing: [transform, reorder]"))


@pytest.mark.parametrize("name", ["method", "integrator", "synapses", "delay_ms", "tolerance"])
def test_a_user_s_dimension_may_not_bear_a_name_that_means_something_else(load, name):
    with pytest.raises(hetlif.InputError, match=rf"vary\.{name}: .*cannot name a dimension"):
        load(varied(f"{{{name}: {{n_e: [80, 160], n_i: [20, 40]}}}}"))


def test_the_method_is_second_order_unless_the_author_s_conventions_imply_euler(load):
    grid = load(varied("{conventions: [hetlif, author]}")).sweeps["scan"]
    assert [point.simulation.method for point in grid.points] == ["second_order", "euler"]


def test_extra_is_the_user_s_own_and_has_yaml_s_types(load):
    extra = "extra: {bins: [0,5], 'a:b': 0.5, label: '7', flag: true, day: 2024-31-12}\n"
    expected = {"bins": [0, 5], "a:b": 0.5, "label": "7", "flag": True, "day": "2024-31-12"}
    assert load(CLEAN + extra).content["extra"] == expected
