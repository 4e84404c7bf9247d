"""The experiments behind the papers' tables and figures. Listing them loads no numerics."""

from qregime.replication import PAPERS
from qregime.replication.paper import reading_of
from qregime.simulation.experiment import Experiment


def experiments() -> list[Experiment]:
    """The printed designs and the other readings. A name's first word is its paper's key."""
    return [experiment for paper in PAPERS.values() for experiment in paper.experiments()]


def printed_experiments() -> list[Experiment]:
    return [experiment for experiment in experiments() if not reading_of(experiment.name)]
