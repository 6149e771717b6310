"""Everything about a clip that no mark changes."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass

from orka_video._progress import part
from orka_video._scratch import RecordStore
from orka_video.errors import InputError
from orka_video.models.cutout.examining import Examiner
from orka_video.models.cutout.findings import Carry, Findings, decoded, encoded
from orka_video.models.cutout.foreground import Foreground
from orka_video.models.cutout.guided.evidence import Evidence
from orka_video.models.cutout.identity.confidence import Question
from orka_video.models.cutout.objects.numbering import numbered
from orka_video.models.cutout.objects.roster import Roster
from orka_video.models.cutout.objects.store import Records
from orka_video.models.cutout.scene.stretch import Stretch
from orka_video.models.cutout.search import Searches
from orka_video.models.cutout.shot_analysis import ShotAnalysis
from orka_video.models.cutout.shots import find_sections, reading
from orka_video.models.cutout.shots.decoding import DecodedOnce
from orka_video.models.options import ModelOptions
from orka_video.models.timing import Clock


@dataclass(frozen=True)
class Analysis:
    source: DecodedOnce
    options: ModelOptions
    searches: Searches
    shots: list[ShotAnalysis]
    stretches: list[Stretch]
    roster: Roster
    """As the model would have it."""
    questions: list[Question]
    evidence: Evidence
    entries: RecordStore[bytes]
    """Each section's encoded findings."""
    timings: dict[str, float]


def analyse(source: DecodedOnce, options: ModelOptions, keep_evidence: bool) -> Analysis:
    """Each section's findings, and then which of its things each shot keeps, and who is who."""
    clock, records, entries = Clock(), Records(), RecordStore[bytes](compress=False)
    shots: list[ShotAnalysis] = []
    stretches: list[Stretch] = []
    foregrounds: dict[int, Foreground] = {}
    for entry in _entries(source, options, clock, foregrounds if keep_evidence else None):
        findings = decoded(entry, Findings)
        shots += [ShotAnalysis(findings.stretch.first, findings.setting)] if findings.setting else []
        shots[-1].add(findings)
        stretches.append(findings.stretch)
        records.extend(findings.records)
        entries.append(entry)
    if len(records) < 2:
        raise InputError("the clip has fewer than two frames, and it takes two to see motion; give a longer one")
    size = stretches[0].size
    selections = [shot.selected(options.population, options.still_objects) for shot in shots]
    kept = numbered([each for found, _ in selections for each in found.things], options.objects)
    roster = Roster(records, size, kept, slight=tuple(each for _, slight in selections for each in slight))
    questions = [each for found, _ in selections for each in found.questions]
    clock.lap("identities")
    searches = Searches(options, source, size)
    examiner = Examiner(options, searches, Clock())

    def foreground(stretch: Stretch) -> Foreground:
        return examiner.foreground(reading.read_section(source, size, stretch.frames, stretch.starts_shot), None)

    evidence = Evidence(stretches, foregrounds, foreground, options.network)
    return Analysis(source, options, searches, shots, stretches, roster, questions, evidence, entries, clock.timings)


def _entries(
    source: DecodedOnce, options: ModelOptions, clock: Clock, foregrounds: dict[int, Foreground] | None
) -> Iterator[bytes]:
    """From the journal as far as that goes, and then from the pictures. Both ways go through the same bytes."""
    journal, last, state = options.journal, None, encoded(Carry())
    for last in journal.entries() if journal else ():
        yield last
    resumed = None if last is None else decoded(last, Findings).stretch
    if journal and resumed and not (state := journal.state()):
        return
    with closing(
        find_sections(source, options.scale, (resumed.frames.stop, resumed.size) if resumed else None)
    ) as sections:
        for section in sections:
            clock.lap("read")
            carry, stop = decoded(state, Carry), section.first + len(section)
            examiner = Examiner(options, Searches(options, source, section.size), clock)
            with part(len(section) / max(source.count - section.first, 1)):
                before = Carry(carry.next_key) if section.starts_shot else carry
                findings, carry, foreground = examiner.examined(section, before, stop >= source.count)
            entry, state = encoded(findings), encoded(carry)
            if source.count > reading.SECTION_FRAMES:
                if journal:
                    journal.add(entry, state)
            elif foreground and foregrounds is not None:
                foregrounds[section.first] = foreground
            del section, foreground  # their scratch files go before the next are made
            yield entry
