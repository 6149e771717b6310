"""What is public has to keep working. Add to these lists; never take from them."""

import inspect

import pytest

import orka_video
from orka_video.cli import main
from orka_video.jobs.settings import LayerSettings, Settings

NAMES = "InputError Layer OrkaError OutputError Result SettingsError __version__ find_path fit_object load separate"
SIGNATURES = {
    "find_path": "(frames, mu=inf, max_step=5, lookback=3, search='auto', *, time_axis=0, positions=None)",
    "fit_object": "(frames, path, mu=inf, *, time_axis=0, positions=None, penalty='squares')",
    "separate": "(input, *, config=None, quiet=True, workers=None, scheduler=None, **options)",
    "load": "(folder)",
}
FLAGS = {
    "separate": "--model --objects --camera --population --start --end --fps --time-axis --z -o --output --format "
    "--pad-layers --no-pad-layers --masks --no-masks --mask-digits --mot --no-mot --stabilised --no-stabilised "
    "--overwrite --mu -C --max-step -K --lookback --search --scale --config --dry-run -q --quiet "
    "--pick --given-masks --marks --shadows --edges --refit --no-refit --denoise --no-denoise --positions "
    "--network --still-objects --no-still-objects --first-mask --mask-ids --start-number "
    "--arenas --pixel-size --capture-rate --ctc --no-ctc --feather --choke --range --penalty "
    "--array --gather-by --sample-interval --quality --classes --models --soft-masks --no-soft-masks --coco --no-coco "
    "--device --workers --scheduler",
    "edit": "-o --output --marks --clip --port --no-browser --objects --population --pick --given-masks --camera "
    "--start --end --fps --time-axis --z --format --shadows --pad-layers --no-pad-layers --masks --no-masks "
    "--mask-digits --mot --no-mot --stabilised --no-stabilised --mu -C --max-step -K --lookback --search --scale "
    "--config --network --still-objects --no-still-objects --first-mask --mask-ids --start-number "
    "--arenas --pixel-size --capture-rate --ctc --no-ctc --feather --choke --range --array "
    "--quality --classes --models --soft-masks --no-soft-masks --coco --no-coco --device",
    "render": "--keep --remove --only --spare --behind --hide --strobe --follow --aspect -o --output --overwrite "
    "--clip -q --quiet",
    "batch": "--workers --scheduler --dry-run --overwrite -q --quiet --models",
    "models": "--download --models",
    "demo": "-o --output --overwrite -q --quiet",
}
KEYS = (
    "model objects camera scale start end fps time_axis mu max_step lookback search layers format pad_layers "
    "masks mot stabilised z mask_digits population pick given_masks marks shadows "
    "edges refit denoise positions network still_objects first_mask mask_ids start_number "
    "arenas pixel_size capture_rate ctc feather choke range penalty array gather_by sample_interval "
    "quality classes models soft_masks coco device"
)


def test_the_package_offers_these_names():
    assert orka_video.__all__ == NAMES.split()
    assert all(hasattr(orka_video, name) for name in orka_video.__all__)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_function_keeps_its_signature(name):
    parameters = inspect.signature(getattr(orka_video, name)).parameters.values()
    bare = inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters])
    assert str(bare) == SIGNATURES[name]


@pytest.mark.parametrize("name", main.commands)
def test_a_command_keeps_its_flags(name):
    flags = {flag for option in main.commands[name].params for flag in option.opts + option.secondary_opts}
    assert {flag for flag in flags if flag.startswith("-")} == set(FLAGS[name].split())


def test_the_config_keys_stay_and_all_but_layers_have_a_flag():
    assert set(Settings.__struct_fields__) == set(KEYS.split())
    assert LayerSettings.__struct_fields__ == ("mu", "max_step", "lookback", "search")
    assert set(KEYS.split()) - {option.name for option in main.commands["separate"].params} == {"layers"}
