"""The settings for simulating a Petri net."""

from xlcalc.inputs.schema import Column, Kind, Setting
from xlcalc.models.model import Model
from xlcalc.solvers.states.simulate import Simulation

_TABLES, _USUAL = ("Transitions",), Simulation()

SIMULATE = Setting(
    Column(
        "Simulate",
        hint="when needed: only nets that cannot be solved numerically. always: every net.",
        choices=("when needed", "always"),
    ),
    "when needed",
    _TABLES,
)
CONFIDENCE = Setting(
    Column(
        "Simulation confidence",
        Kind.SHARE,
        "How often the true unavailability lies within a simulated result's margin.",
        minimum=0.5,
        maximum=0.9999,
    ),
    _USUAL.confidence,
    _TABLES,
)
RELATIVE_ERROR = Setting(
    Column(
        "Simulation error",
        Kind.SHARE,
        "A simulation stops when its margin is this share of the unavailability.",
        aliases=("Relative error",),
        maximum=0.5,
        above_minimum=True,
    ),
    _USUAL.relative_error,
    _TABLES,
)
SECONDS = Setting(
    Column(
        "Simulation seconds",
        Kind.NUMBER,
        "The time limit for simulating one net.",
        above_minimum=True,
    ),
    _USUAL.seconds,
    _TABLES,
)
SEED = Setting(
    Column("Simulation seed", Kind.COUNT, "The same seed gives the same random numbers."),
    _USUAL.seed,
    _TABLES,
)
SIMULATION_SETTINGS = (SIMULATE, CONFIDENCE, RELATIVE_ERROR, SECONDS, SEED)


def simulation(model: Model) -> Simulation:
    confidence, error, seconds, seed = (
        float(str(model.settings.value(setting))) for setting in SIMULATION_SETTINGS[1:]
    )
    return Simulation(confidence, error, seconds, int(seed))
