"""The thresholds at which the engines change their strategies.

None of them can change a verdict. They decide how soon it comes, and may decide which of several runs is
shown. The random tests lower them, so that models small enough for an oracle reach every strategy.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class StageSize(NamedTuple):
    """One of the stages that follow the first."""

    cluster_states: int
    """The most states of a cluster, or 0 to go on with the clusters and the search that there are."""
    search_states: int
    """The size at which the search has outgrown the stage. Only the limits end the last stage."""


class Tuning(NamedTuple):
    # Stages
    first_stage_states: int = 10_000
    """The parts are searched as they are up to this size. A larger table is worth minimising."""
    states_per_further_root: int = 500
    """What the first stage gains for each further point of a sweep."""
    edges_per_state: int = 16
    """What a cap on states allows in edges."""
    preview_work: int = 1 << 24
    """After this many steps of single parts, even the first stage offers its table for an early answer."""
    reducing_stages: tuple[StageSize, ...] = (
        StageSize(1 << 13, 1 << 17),
        StageSize(1 << 17, 1 << 21),
        StageSize(0, 1 << 25),
        StageSize(1 << 23, 1 << 29),
        StageSize(0, 1 << 32),
    )
    """The later stages, where clusters are minimised."""
    clustering_stages: tuple[StageSize, ...] = (
        StageSize(1 << 13, 1 << 17),
        StageSize(0, 1 << 21),
        StageSize(0, 1 << 25),
        StageSize(0, 1 << 29),
        StageSize(0, 1 << 32),
    )
    """The later stages without reduction. Larger clusters would no longer fit the processor's cache."""
    thin_depth: int = 300
    """A search this deep may be thin: it follows a few pulses on a long journey, and clusters gain little."""
    thin_width: int = 16
    """A thin search has at most this many states for each level and root."""
    thin_work: int = 1 << 29
    """A thin search prolongs its stage up to this many steps of single parts."""

    # Clusters
    cluster_inputs: int = 10
    """A pair with more inputs is not composed, as its rows would be too long."""
    cluster_neighbours: int = 32
    """A net with more ends does not make them neighbours, as there would be too many pairs."""
    hoped_shrinkage: int = 64
    """A pair is tried if the product of its sizes, divided by this, would fit in a cluster."""
    remembered_states: int = 1 << 19
    """Clusters are kept for later questions until they have this many states in all."""
    dense_edges: int = 1 << 22
    """Clusters with no more edges than this, once every input is spelt out, go to the dense kernel."""
    word_bits: int = 63
    """The bits that are used in each word of a packed state."""

    # Formulas
    long_count: int = 32
    """A bound or count this large may multiply the table many times over, so that is minimised first."""
    few_free_inputs: int = 4
    """With no more than these, one search for a whole claim is cheaper than one for each region."""
    first_product_nodes: int = 1 << 13
    """The size at which a product is first searched for an accepted run."""
    first_easy_nodes: int = 128
    """The same where a short run is likely: for any admitted run, or one that refutes a vacuity candidate."""
    product_growth: int = 16
    """The factor by which a product grows before it is searched again."""
    nodes_per_unfinished_state: int = 4
    """The product with an unfinished table may show nothing, so it gets little more than that table took."""
    stops_in_a_level: int = 4
    """Once the kernel has lacked a move this often in one level of a product, moves are made in bulk."""
    few_automaton_states: int = 256
    """An automaton has exploded once it has this many states, beside those for its bounds."""
    states_for_a_tick: int = 4
    """What it may have for each tick of a bound."""
    sampled_strategies: int = 16
    """After that, the runs of so many memoryless strategies are tried for an accepted one."""
    sampled_edges: int = 1 << 20
    """Each strategy is an array over the table's edges, so a table with more is not sampled."""
    long_look_ahead: int = 6
    """An invariant whose trigger looks this far ahead is rewritten to look back."""
    most_assumed_atoms: int = 6
    """An assumption about more does not prune the table, since its monitor has an edge for each set."""
    first_countdown_layers: int = 64
    """The ticks before an endless parameter's pulse in which a branching formula's period is first sought."""

    # Rates
    pulses_to_time: tuple[int, ...] = (1, 2, 3, 4, 5, 6, 8, 12, 24)
    """A rate is guessed from the times that these numbers of pulses take."""
    work_for_a_guess: int = 150_000_000
    """A guess that needs more work than this is tried again after all the others."""

    # Vacuity
    vacuity_edges: int | None = None
    """The edges that the tests of one property may go through. None makes that depend on the table."""

    # What work costs, in nanoseconds. These are the rates of exchange between the engines.
    cost_of_an_edge: int = 60
    """Storing an edge of a table or a product, and the passes over it later."""
    cost_of_a_look_up: int = 5
    """The step of one part in one state."""
    cost_of_a_tick: int = 500
    """A tick of a duration or of a driver's time, in the table of that machine or driver."""
    cost_of_a_move: int = 30_000
    """A state of a formula's automaton, whose moves are worked out in Python."""
    cost_of_an_obligation: int = 20_000
    """What each obligation of such a state adds, beyond the first two."""
    cost_of_a_wired_part: int = 20_000
    """Setting a part up for a table."""
    cost_of_a_point: int = 100_000
    """Writing out an instance for one value of a parameter."""
    cost_of_a_cluster: int = 2_000_000
    """Composing and minimising a pair, beside what its states cost."""
    cost_of_a_zone_step: int = 3000
    """A compiled step of the timed engine."""
    cost_of_a_reaction: int = 40_000
    """Working out in Python what a process does with some items, the first time that the kernel asks."""
    cost_of_a_term: int = 700
    """What each term of a claim adds to that for its observer, for each of the moves."""
    cost_of_an_affine_step: int = 100_000
    """One whose bounds follow a parameter, which is interpreted."""
    cost_of_a_traced_step: int = 25_000
    """A step that is taken again in Python, to state its constraints."""
    cost_of_a_constraint: int = 150
    """For each pass of the solver."""
    cost_of_a_search: int = 2_000_000
    """Setting up a search of zones and reading its result, however small it is. A product costs half."""
    cost_of_a_process: int = 30_000
    """Setting a part up for the timed engine."""
    cost_of_a_clocked_step: int = 8000
    """A gate, an order of a cell's events or a conflict of the SAT solver."""
    cost_of_an_event: int = 500
    """One pass of the clocked engine over an event of a beat."""

    # Turns, in the same unit
    long_duration: int = 20
    """A state that lasts this many ticks cuts time finely. The table grows with a power of such durations."""
    long_wait: int = 5000
    """So does a driver's time or a bound this large, with which the table grows only in proportion."""
    values_for_a_line: int = 32
    """With short times, a parameter with fewer values is not worth taking a range at a time."""
    head_start: int = 1_200_000_000
    """The timed engine yields this much where time is cut coarsely, and the table half where it is not."""
    small_share: int = 8
    """An engine that yields still gets one part in so many."""
    table_opening: int = 40_000_000
    """The table goes first for this long, unless it is likely to need more."""
    first_turn: int = 30_000_000
    """No turn is shorter."""
    turns_to_double: int = 4
    """A later turn adds one part in so many to all the work so far."""
    first_widening_work: int = 300_000_000
    """Within a turn, widening a run to a range of values is at first given up after this."""
    batches_for_a_pilot: int = 6
    """A sweep with so many batches or lines first tries each engine on one of them."""

    # Chains
    parts_of_a_lump: int = 4
    """A chain is lumped if it is longer than this, which stands for its ends and checks, and its slots."""
    parts_of_a_slot: int = 3
    """What each slot counts for."""
    most_slots: int = 16
    """A lump that needs more is given up, since its dealer has a state for each two slots."""
    fewest_parts_saved: int = 100
    """Lumps that save fewer in all do not repay the proof that none is crowded."""
    crowding_work: int = 2_000_000_000
    """A search for that proof is given up after so much work, beside what the parts cost to set up."""

    # Finer ticks
    finer_tick_work: int = 10_000_000_000
    """A pass that may rest on widened times gets so much at a finer tick, beside four times its own work."""
    precaution_work: int = 200_000_000
    """Any other gets only so much, for all the points of a batch."""

    # Threads
    parallel_frontier: int = 8192
    """A narrower level of a search is not worth handing to threads."""
    parallel_round: int = 8192
    """Nor is a round of a fixpoint in which fewer states change."""
    parallel_share: int = 1 << 17
    """Nor are fewer steps than this, in a pass over a graph."""
    parallel_zone_steps: int = 2000
    """Nor is a shorter turn of a search through zones."""

    # Zones (the timed engine)
    drift: int | None = None
    """How many ticks one part may run ahead of the others. None makes it twice the longest duration."""
    lookahead_nodes: int = 4096
    """The least delays to a part are worked out for at most this many of the nearest pins and timers."""
    direct_readers: int = 8
    """A signal with more readers reaches them through a tree of repeaters."""
    deaf_states: int = 8
    """A part runs through at most this many states that hear nothing, in one step."""
    pulses_at_once: int = 8
    """A `drive … at` posts this many of its pulses in one step."""
    unstored_steps: int = 500
    """A zone is stored after this many steps, even if they have left no choice."""
    few_items: int = 48
    """In a zone with more, the steps that leave no choice are taken downstream first, which drains it."""
    union_candidates: int = 64
    """A new zone is tried for a union with this many of the latest that have its states."""
    first_zone_steps: int = 2000
    """A search is first interrupted after this many steps."""
    most_zone_steps: int = 50_000
    """Later turns grow with the work that is done, up to so many steps."""
    early_random_steps: int = 10_000
    """Random runs get as many steps as the full search, until they have had about this many."""
    random_run_share: int = 10
    """From then on, they get one step for this many of the full search."""
    steps_to_start_a_walk: int = 100
    """What a walk costs beside its own steps."""
    crowded_zone_bytes: int = 1 << 27
    """Beyond this, the searches for a claim's alternatives stop taking equal turns."""
    few_values: int = 6
    """So many values of a parameter are searched one by one, since a range takes several searches too."""
    slivers_before_halving: int = 3
    """A range of a parameter is halved once this many searches in a row have each settled little of it."""
    affine_step_cost: int = 300
    """A step with affine bounds is interpreted, and takes as long as this many compiled ones."""
    candidate_cycles: int = 8
    """So many accepting cycles among united zones are tried before a search starts again with exact ones."""

    # Beats (the clocked engine)
    cell_machines: int = 16
    """Machines that are wired within a tick are solved together, unless there are more than these."""
    first_suspects: int = 4
    """The first query is about this many of the ways in which a claim may come true."""
    conflicts_at_once: int = 2000
    """The SAT solver is interrupted after so many, to look at the limits."""
    clocked_steps: int = 50_000
    """The length of a first turn, beside `clocked_steps_a_part` for each part."""
    clocked_steps_a_part: int = 100
    many_clocked_parts: int = 24
    """With this many parts and drivers that suit it, the engine gets a whole turn before the others."""
    parts_of_a_pipeline: int = 200
    """With this many parts and streams of data, the other engines have hardly a chance."""
    work_for_may: int = 1_000_000_000
    """A `find` then seeks *may* for only so long, beside the work that *must* took."""
    sampled_leaves: int = 32
    """Where many more parts are suspected of entering a state, a run is first sought among so many."""
    spare_beats: int = 64
    """Induction gives up after this many beats, beside those that the cells and the formula account for."""

    def clocked_turn(self, parts: int) -> int:
        return self.clocked_steps + self.clocked_steps_a_part * parts


_DEFAULT = Tuning()
_current = ContextVar("tuning", default=_DEFAULT)


def current_tuning() -> Tuning:
    return _current.get()


@contextmanager
def tuned(tuning: Tuning) -> Iterator[None]:
    """Gives this tuning to each Budget that is made within the block, in this thread."""
    token = _current.set(tuning)
    try:
        yield
    finally:
        _current.reset(token)
