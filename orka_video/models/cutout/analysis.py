"""Everything about a clip that no mark changes."""

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass

from orka_video._progress import part
from orka_video._scratch import RecordStore
from orka_video.errors import InputError
from orka_video.models.cutout.camera.stretch import Stretch
from orka_video.models.cutout.guided.clip_frames import ClipFrames
from orka_video.models.cutout.identity.confidence import Question
from orka_video.models.cutout.identity.population import carried_over
from orka_video.models.cutout.preparation import Prepared, prepare_section
from orka_video.models.cutout.search import Searches
from orka_video.models.cutout.section_analysis import (
    Context,
    SectionAnalysis,
    SectionTask,
    analyse_section,
    analyse_task,
)
from orka_video.models.cutout.section_result import SceneState, SectionResult, SectionState, decode, encode, is_whole
from orka_video.models.cutout.section_tracking import track_section
from orka_video.models.cutout.shot_analysis import ShotAnalysis
from orka_video.models.cutout.shots import find_sections, reading
from orka_video.models.cutout.shots.decoding import DecodedOnce
from orka_video.models.cutout.tracks.numbering import numbered
from orka_video.models.cutout.tracks.records import Records
from orka_video.models.cutout.tracks.track_set import TrackSet
from orka_video.models.options import ModelOptions
from orka_video.networks.pretrained import Pretrained


@dataclass(frozen=True)
class Analysis:
    source: DecodedOnce
    options: ModelOptions
    searches: Searches
    networks: Pretrained
    shots: list[ShotAnalysis]
    stretches: list[Stretch]
    track_set: TrackSet
    """As the model would have it."""
    questions: list[Question]
    frames: ClipFrames
    entries: RecordStore[bytes] | None
    """Each section's encoded result. None if weights were missing, since such an analysis is not to be used again."""
    timings: dict[str, float]


def analyse(source: DecodedOnce, options: ModelOptions) -> Analysis:
    """Each section's tracks, and then which of them each shot keeps, and who is who."""
    context = Context(source, options)
    records, entries = Records(), RecordStore[bytes](compress=False)
    shots: list[ShotAnalysis] = []
    stretches: list[Stretch] = []
    for entry in _entries(context):
        result = decode(entry, SectionResult)
        shots += [ShotAnalysis(result.stretch.first, result.scene)] if result.scene else []
        shots[-1].add(result)
        stretches.append(result.stretch)
        records.extend(result.records)
        entries.append(entry)
    if len(records) < 2:
        raise InputError("the clip has fewer than two frames, and it takes two to see motion; give a longer one")
    size = stretches[0].size
    selections = [shot.select(options) for shot in shots]
    by_shot = [selection.objects for selection in selections]
    objects = carried_over(by_shot) if options.population else [track for own in by_shot for track in own]
    unwanted = tuple(track for track in objects if options.classes and track.label not in options.classes)
    kept = numbered([track for track in objects if track not in unwanted], options.objects)
    slight = tuple(track for selection in selections for track in selection.slight)
    context.clock.lap("identities")
    return Analysis(
        source,
        options,
        Searches(options, source, size),
        context.networks,
        shots,
        stretches,
        TrackSet(records, size, kept, unwanted, slight),
        [question for selection in selections for question in selection.questions],
        ClipFrames(stretches, records, context.details(size)),
        None if context.networks.shortfalls.missing else entries,
        context.clock.timings,
    )


def _entries(context: Context) -> Iterator[bytes]:
    """From the journal as far as that goes, and then from the pictures. Both ways go through the same bytes."""
    source, journal, last, state = context.source, context.options.journal, None, encode(SectionState())
    if journal and journal.is_final and not is_whole(journal.entries(), source.count):
        journal = None
    for last in journal.entries() if journal else ():
        yield last
    resumed = None if last is None else decode(last, SectionResult).stretch
    if journal and resumed and not (state := journal.state()):
        return
    place = (resumed.frames.stop, resumed.size) if resumed else None
    with closing(_sent_ahead(context, _prepared(context, place, decode(state, SectionState).scene))) as sections:
        for prepared, analysis in sections:
            context.clock.lap("workers" if analysis else "read")
            with part(len(prepared.section) / max(source.count - prepared.section.first, 1)):
                if not (analysis or prepared.after.ground):
                    with part(0.95):
                        analysis = analyse_section(context, prepared)
                result, after = track_section(context, prepared, analysis, decode(state, SectionState))
            if analysis:
                context.networks.add_shortfalls(analysis.shortfalls)
            entry, state = encode(result), encode(after)
            if journal and source.count > reading.SECTION_FRAMES and not context.networks.shortfalls.missing:
                journal.add(entry, state)
            del prepared, analysis, result  # their scratch files go before the next are made
            yield entry


def _prepared(
    context: Context, place: tuple[int, tuple[int, int]] | None, scene: SceneState
) -> Generator[Prepared, None, None]:
    with closing(find_sections(context.source, context.options.scale, place)) as sections:
        for section in sections:
            is_last = section.first + len(section) >= context.source.count
            prepared = prepare_section(context.options, section, scene, is_last)
            scene = decode(encode(SectionState(prepared.after)), SectionState).scene  # as a resumed run has it
            yield prepared
            del section, prepared


def _sent_ahead(
    context: Context, sections: Generator[Prepared, None, None]
) -> Generator[tuple[Prepared, SectionAnalysis | None], None, None]:
    """Each section with its analysis, if there are workers to make that and it is not of a plain ground."""
    waiting: deque[Prepared] = deque()

    def send(prepared: Prepared) -> SectionTask | None:
        waiting.append(prepared)
        return SectionTask.of(prepared, context.options) if workers and not prepared.after.ground else None

    workers, tasks = context.options.workers, map(send, sections)
    with closing(sections), closing(workers.map(analyse_task, tasks) if workers else (None for _ in tasks)) as answers:
        for analysis in answers:
            yield waiting.popleft(), analysis
