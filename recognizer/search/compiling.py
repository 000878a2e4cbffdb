"""Grammar times word models gives a graph."""

from collections.abc import Collection, Sequence

from recognizer.hmm.graph import Graph, build_graph
from recognizer.hmm.word_models import FILLER, SILENCE, WordModels
from recognizer.language.grammar import Arc, Grammar, word_sequence
from recognizer.language.restriction import neighbours, reachable
from recognizer.language.transcripts import Transcript


def compile_grammar(
    grammar: Grammar,
    hmms: WordModels,
    pauses: Sequence[str] = (SILENCE,),
    empty_weight: float | None = None,
    lead_in: float = 0.0,
    interruption: float = 0.0,
) -> Graph:
    """Compiles a grammar over word models. Any of `pauses` may come before, between and after the words.

    An `empty_weight` allows no words at all, and `lead_in` is the weight of filler before the first word, and
    `interruption` that of filler where the grammar can't end.
    """
    arcs, finals, node_count = list(grammar.arcs), dict(grammar.finals), grammar.node_count
    if empty_weight is not None:
        if any(arc.target == 0 for arc in arcs):  # node 0 must mean that nothing was said yet
            moved = {0: node_count}
            arcs = [
                arc._replace(source=moved.get(arc.source, arc.source), target=moved.get(arc.target, arc.target))
                for arc in arcs
            ]
            arcs.append(Arc(0, node_count, None))
            finals = {moved.get(node, node): weight for node, weight in finals.items()}
            node_count += 1
        finals[0] = empty_weight
    resting = sorted({0, *(arc.target for arc in arcs if arc.word is not None)})
    filler = dict.fromkeys(_able_to_end(arcs, finals), 0.0) | {0: lead_in}
    arcs += [
        Arc(node, node, pause, filler.get(node, interruption) * (pause == FILLER))
        for node in resting
        for pause in pauses
    ]
    return build_graph(
        node_count,
        [
            (arc.source, arc.target, model, arc.weight)
            for arc in arcs
            if arc.word is not None
            for model in hmms.by_word[arc.word]
        ],
        finals,
        [(arc.source, arc.target, arc.weight) for arc in arcs if arc.word is None],
    )


def _able_to_end(arcs: Sequence[Arc], finals: Collection[int]) -> set[int]:
    return reachable(finals, neighbours((arc.target, arc.source) for arc in arcs if arc.word is None))


def compile_transcript(transcript: Transcript, hmms: WordModels) -> Graph:
    """Compiles a transcript.

    A straight line with optional silence. A run of filler is any amount of it, and so is an empty line.
    """
    slots = [
        slot for place, slot in enumerate(transcript) if slot != (FILLER,) or transcript[place - 1 : place] != (slot,)
    ]
    line = word_sequence(slots)
    repeating = [place + 1 for place, slot in enumerate(slots) if slot == (FILLER,)]
    if not slots and FILLER in hmms.by_word:
        repeating = [0]
    loops = tuple(Arc(node, node, FILLER) for node in repeating)
    return compile_grammar(Grammar(line.node_count, line.arcs + loops, line.finals), hmms)
