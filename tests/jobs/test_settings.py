import json
import math
from fractions import Fraction

import numpy as np
import pytest

from orka_video import SettingsError
from orka_video.jobs.checking import check
from orka_video.jobs.settings import Settings, resolve
from orka_video.models.options import LayerOptions


def layers(*sources, count=3):
    options = resolve(*map(check, sources)).model_options()
    return [options.layer(number) for number in range(count)]


@pytest.mark.parametrize(
    ("key", "written", "expected"),
    [
        *[("mu", text, (math.inf,)) for text in ("inf", ".inf", ".Inf", "+.INF", "∞", "Infinity", math.inf)],
        ("mu", "1e3", (1000.0,)),
        ("mu", ".5", (0.5,)),
        ("mu", "inf, 1", (math.inf, 1.0)),
        ("mu", "auto,1", (None, 1.0)),
        ("mu", np.array([np.inf, 2]), (math.inf, 2.0)),
        ("mu", "auto", None),
        ("max_step", "5", (5, 5)),
        ("max_step", "12,0", (12, 0)),
        ("max_step", (np.int64(3), 4), (3, 4)),
        ("max_step", 0, (0, 0)),
        ("objects", "auto", None),
        ("objects", "010", 10),
        ("objects", 2.0, 2),
        ("fps", "30000/1001", 30000 / 1001),
        ("fps", Fraction(25, 2), 12.5),
        ("model", " Additive", "additive"),
        ("pad_layers", "Yes", True),
        ("pad_layers", "off", False),
        ("start", 1.5, "1.5"),
        ("start", "45:00", "45:00"),
        ("search", None, "auto"),
    ],
)
def test_a_value_is_read_however_it_is_written(key, written, expected):
    assert getattr(resolve(check({key: written})), key) == expected


@pytest.mark.parametrize(
    ("key", "written"),
    [
        *[("mu", value) for value in (-1, "nan", math.nan, "-inf", "", "1,,2", [], [[1]], True, {"a": 1})],
        *[("max_step", value) for value in (-1, 1.5, "1,2,3", "inf", "auto,2")],
        *[("objects", value) for value in (-1, "two", 1.5, True, "yes", 70_000, 10**400)],
        *[("scale", value) for value in (0, 1.01, "nan")],
        *[("fps", value) for value in (0, "1/0", "inf")],
        *[("start", value) for value in ("soon", -1, [1], True, "")],
        ("lookback", 0),
        ("format", "avi"),
        ("pad_layers", "maybe"),
        ("layers", {"mu": 1}),
    ],
    ids=lambda value: str(value)[:12],
)
def test_an_impossible_value_is_refused_by_name(key, written):
    with pytest.raises(SettingsError, match=f"^{key} must be "):
        check({key: written})


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({"lookbak": 3}, "lookback"),
        ({"Max_Step": 3}, "max_step"),
        ({"K": 3}, "lookback"),
        ({"stabilized": True}, "stabilised"),
        ({"model": "aditive"}, "additive"),
        ({"layers": [{"maxstep": 1}]}, "max_step"),
    ],
)
def test_a_typo_gets_a_suggestion(given, meant):
    with pytest.raises(SettingsError, match=f"did you mean '{meant}'"):
        check(given)


def test_two_spellings_of_one_key_are_refused():
    with pytest.raises(SettingsError, match="max_step is given twice"):
        check({"max-step": 1, "max_step": 2})


def test_a_flag_beats_the_file_which_beats_the_default():
    file = check({"objects": 2, "format": "png", "lookback": 4, "mot": True})
    flags = check({"objects": "auto", "format": "mp4", "mot": False})
    assert resolve(file, flags) == Settings(lookback=4)


def test_one_mu_serves_every_layer_and_the_last_of_a_list_repeats():
    assert [layer.mu for layer in layers({"mu": 500})] == [500, 500, 500]
    assert [layer.mu for layer in layers({"mu": "inf,1"})] == [math.inf, 1, 1]


def test_a_layers_own_setting_beats_the_general_one_beside_it():
    given = {"mu": [7, 8, 9], "max_step": 2, "layers": [{"mu": 0, "max_step": 0}, {"search": "beam"}]}
    assert layers(given) == [
        LayerOptions(0, (0, 0), None, "auto"),
        LayerOptions(8, (2, 2), None, "beam"),
        LayerOptions(9, (2, 2), None, "beam"),
    ]


def test_a_flag_beats_that_setting_in_a_files_layers_and_leaves_the_others():
    file = {"layers": [{"mu": "inf", "lookback": 4}, {"mu": 1}]}
    assert layers(file, {"mu": 500}, count=2) == [LayerOptions(500, None, 4), LayerOptions(500)]


def test_the_description_is_strict_json_and_reads_back_as_the_same_settings():
    settings = resolve(check({"mu": "inf,1", "max_step": "3,4", "end": "9f", "layers": [{"mu": "inf"}, {}]}))
    assert resolve(check(json.loads(json.dumps(settings.describe(), allow_nan=False)))) == settings


@pytest.mark.parametrize(
    ("written", "used"), [("auto", True), (None, True), (True, True), ("Off", False), (False, False)]
)
def test_the_network_and_still_objects_reach_the_model(written, used):
    options = resolve(check({"network": written, "still-objects": "yes"})).model_options()
    assert (options.network, options.still_objects) == (used, True)
