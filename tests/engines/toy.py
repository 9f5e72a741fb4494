"""The least that an engine can be. With pulses at fixed ticks there is one run, and it looks at that."""

from mcheck import InternalError
from mcheck.engines.contract import Bid, Engine, Proved, Session, Witnessed, refused
from mcheck.model.drivers import At
from mcheck.model.schedule import Schedule
from mcheck.traces.certifying.evidence import certified_trace


class ToyEngine(Engine):
    name = "toy"

    def open(self, instances, asked):
        return ToySession(instances)

    def bid(self, scale):
        return Bid(opening=10**9)


class ToySession(Session):
    def __init__(self, instances):
        self.instances = instances

    def decide(self, claim, members, with_run):
        return [_outcome(self.instances[member], claim) for member in members]


def _outcome(instance, claim):
    drivers = [instance.drivers.get(name) for name in instance.circuit.inputs]
    if not all(isinstance(one, At) and all(first == last for first, last in one.windows) for one in drivers):
        return refused("the toy engine takes only pulses at fixed ticks")
    quiet_from = max((last + 1 for one in drivers for _, last in one.windows), default=0)
    only_run = Schedule({}, {}, quiet_from + 1, loop=quiet_from)
    try:
        certified_trace(instance, only_run, claim)
    except InternalError:
        return Proved()
    return Witnessed(only_run)
