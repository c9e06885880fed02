"""`Site resilience`: database copies spread over several sites, against the same copies in one."""

from dataclasses import dataclass

from xlcalc.formula import functions as fn
from xlcalc.formula.expr import Expr, Operand, Ref
from xlcalc.inputs.schema import Column, Kind, Schema
from xlcalc.models.model import Topic
from xlcalc.models.results import OUTAGE_COUNT, Result, availability, minutes_a_year
from xlcalc.models.settings import DEFAULT_MTTR
from xlcalc.models.solve import ASSUMED
from xlcalc.sheets import formats

COPY_AVAILABILITY = Column(
    "Copy availability",
    Kind.AVAILABILITY,
    "The availability of one database copy, with its server and disk.",
    aliases=("Availability of a single copy", "Database copy availability"),
    required=True,
)
SITE_RESILIENCE = Schema(
    "Site resilience",
    (
        Column("Name", aliases=("Design", "Database"), required=True),
        COPY_AVAILABILITY,
        Column(
            "Infrastructure availability",
            Kind.AVAILABILITY,
            "The availability of all else that a site needs: power, network, directory, DNS.",
            aliases=("Infra availability", "Datacenter infrastructure availability"),
            required=True,
        ),
        Column(
            "Copies per site",
            Kind.COUNT,
            "Database copies in each site.",
            ("Copies/site",),
            required=True,
            minimum=1,
            maximum=1000,
        ),
        Column(
            "Sites",
            Kind.COUNT,
            "The number of sites. Blank: 2.",
            ("Datacenters", "Number of sites"),
            minimum=1,
            maximum=1000,
        ),
    ),
)


def site_down(copy: Expr, infrastructure: Expr, copies: Operand) -> Expr:
    """A site is down when its infrastructure is, or all its copies are."""
    return infrastructure + (1 - infrastructure) * copy**copies


@dataclass(frozen=True)
class Designs:
    """The cells of each row. Availabilities are held as unavailabilities."""

    copy: Ref
    infrastructure: Ref
    copies: Ref
    sites: Ref
    one_site: Ref


class SiteResilience(Topic):
    schemas = (SITE_RESILIENCE,)
    designs: Designs | None = None

    def declare(self) -> None:
        model, rows, compute = (
            self.model,
            self.model.rows(SITE_RESILIENCE),
            self.model.cells.compute,
        )
        if not len(rows):
            return
        rows.has_panel = True
        copy = rows.show(
            "Copy unavailability", rows.unavailability("Copy availability"), formats.SMALL
        )
        infrastructure = rows.show(
            "Infrastructure unavailability",
            rows.unavailability("Infrastructure availability"),
            formats.SMALL,
        )
        copies = rows.show("Copies in each site", rows.number("Copies per site"), formats.WHOLE)
        sites = rows.show("Sites in force", rows.number("Sites", 2), formats.WHOLE)
        site = rows.show(
            "Unavailability of a site", site_down(copy, infrastructure, copies), formats.SMALL
        )
        one_site = rows.show(
            "One site: unavailability",
            site_down(copy, infrastructure, copies * sites),
            formats.SMALL,
        )
        # Each unit's outages are its unavailability over the MTTR; weigh them by their importance.
        exposure = (
            infrastructure * (1 - copy**copies) + (1 - infrastructure) * copies * copy**copies
        )
        others_down = fn.if_(sites > 1, site ** (sites - 1), 1)
        f = compute(sites * others_down * exposure * model.year / model.settings.cell(DEFAULT_MTTR))
        u = compute(site**sites)
        self.group = model.blocks.add("site resilience", rows.table.names(), rows)
        assumed = rows.show(OUTAGE_COUNT, ASSUMED)
        for node, part in zip(
            self.group.nodes, model.add_parts(self.group.blocks, u, f, assumed), strict=True
        ):
            model.logic.define(node, part)
        self.group.results += [
            Result(
                "One site: availability",
                availability(one_site),
                formats.AVAILABILITY,
                "single_site_availability",
            ),
            Result(
                "One site: downtime (min/year)",
                minutes_a_year(one_site, model.year),
                formats.AMOUNT,
            ),
            Result("Difference", compute(fn.round_(one_site - u, 15)), formats.DIFFERENCE),
        ]
        self.designs = Designs(copy, infrastructure, copies, sites, one_site)
        model.assumptions.append(
            "In Site resilience the sites are alike and share nothing, and any one copy can "
            "serve all users."
        )
