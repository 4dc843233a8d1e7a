"""Saved figures: their size, their text and their bytes."""

from xml.etree import ElementTree

import matplotlib as mpl
import pytest
from matplotlib.image import imread

from hetlif.errors import HetlifWarning, InputError
from hetlif.figures.legends import heading
from hetlif.figures.saving import save_figure
from hetlif.figures.style import DPI, new_figure, styled
from hetlif.study.figure_settings import FigureStyle

TITLE = r"costs $5 and $\nonsense <b>"
SUFFIXES = ("png", "pdf", "svg")


def saved(folder, **settings):
    style = FigureStyle(**settings)
    paths = {suffix: folder / f"figure.{suffix}" for suffix in SUFFIXES}
    with styled(style):
        figure = new_figure(style, aspect=0.5)
        figure.subplots().plot([0, 1])
        heading(figure, TITLE)
        save_figure(figure, paths.values(), style)
    return paths


def svg_texts(path):
    return list(ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text"))


def test_width_and_font_size_are_exact(tmp_path):
    paths = saved(tmp_path, width_mm=127, font_size_pt=9)
    assert imread(paths["png"]).shape[1] == 5 * DPI
    assert ElementTree.parse(paths["svg"]).getroot().get("width") == "360pt"
    assert b"/MediaBox [ 0 0 360 " in paths["pdf"].read_bytes()
    assert {" 9px" in text.get("style") for text in svg_texts(paths["svg"])} == {True}


def test_text_is_editable_and_a_users_words_stay_as_they_are(tmp_path):
    paths = saved(tmp_path)
    assert TITLE in [text.text for text in svg_texts(paths["svg"])]
    assert b"/FontFile2" in paths["pdf"].read_bytes()
    assert b"/Type3" not in paths["pdf"].read_bytes()


@pytest.mark.parametrize("preview", [False, True])
def test_only_a_preview_is_marked(preview, tmp_path):
    texts = svg_texts(saved(tmp_path, preview=preview)["svg"])
    assert ("PREVIEW" in [text.text for text in texts]) == preview


def test_bytes_depend_on_neither_the_date_nor_the_users_settings(tmp_path, monkeypatch):
    first = saved(tmp_path / "first")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with mpl.rc_context({"savefig.bbox": "tight", "font.family": "serif"}):
        second = saved(tmp_path / "second")
    for suffix in SUFFIXES:
        assert first[suffix].read_bytes() == second[suffix].read_bytes()


def test_an_unknown_format_is_refused_before_anything_is_written(tmp_path):
    style = FigureStyle()
    with pytest.raises(InputError, match=r"a\.jpg"):
        save_figure(new_figure(style, 1), [tmp_path / "a.png", tmp_path / "a.jpg"], style)
    assert not list(tmp_path.iterdir())


def with_label(label, folder):
    style = FigureStyle(width_mm=85, font_size_pt=9)
    with styled(style):
        figure = new_figure(style, aspect=0.6)
        figure.subplots(1, 2)[1].set_xlabel(label)
        save_figure(figure, [folder / "narrow.png"], style)
    return figure.axes[1].xaxis.label.get_text(), imread(folder / "narrow.png")[:, -1, :3]


@pytest.mark.filterwarnings("error")
def test_a_long_label_is_wrapped_around_its_mathematics(tmp_path):
    label = r"A rather long label of $a + b + c$ that is too wide (Hz)"
    text, edge = with_label(label, tmp_path)
    assert "$a + b + c$" in text
    assert label != text and text.replace("\n", " ") == label
    assert edge.min() == 1


def test_text_that_cannot_fit_is_named_in_a_warning(tmp_path):
    with pytest.warns(HetlifWarning, match='figure narrow: at 85 mm and 9 pt.*"MMM'):
        _, edge = with_label("M" * 40, tmp_path)
    assert edge.min() < 1


def test_a_study_chooses_its_typeface(tmp_path):
    paths = saved(tmp_path, font="dejavu serif")
    assert b"DejaVuSerif" in paths["pdf"].read_bytes()
    assert b"DejaVuSans" not in paths["pdf"].read_bytes()
    with pytest.raises(InputError, match=r"'Dejavu Serf' is not installed.*'DejaVu Serif'"):
        saved(tmp_path, font="Dejavu Serf")
