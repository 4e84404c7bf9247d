"""The five papers, run as published. The Snakefile imports this, so it loads no numerics."""

from dataclasses import dataclass

from qregime.deferred import Deferred, deferred


@dataclass(frozen=True)
class Application:
    """A value of a study's `paper`. ``run(sample, seed)`` gives the published forms as `Parts`."""

    run: Deferred | None = None


APPLICATIONS = {
    "galvao2009": Application(deferred("qregime.replication.applications:galvao2009")),
    "wu2014": Application(deferred("qregime.replication.applications:wu2014")),
    "pennsylvania": Application(),
    "magellan": Application(),
}
# Published tables that need no data, each a function of the seed.
STANDALONE = {"bridge_tables": deferred("qregime.replication.applications:bridge_tables")}
