"""Where the workflow keeps its files, as patterns for the rules and as paths for the plan."""

from dataclasses import dataclass, replace

from qregime.file_names import file_stem

SOURCE = "data/clean/{release}/{name}.source.json"
CLEAN = "data/clean/{release}/{name}.json"
STUDY = "results/{release}/studies/{name}/{part}.json"
SCREEN = "results/{release}/screens/{name}/{part}.json"
REALTIME = "results/realtime/{name}/{part}.json"
BRIDGE = "results/bridge_tables.json"
KERNELS = "results/kernels.json"
REPORT = "reports/{release}"
REPORT_FILES = (
    *("index.html", "report.pdf", "results.csv", "estimates.csv"),
    *("reproduction.csv", "provenance.json"),
)


@dataclass(frozen=True)
class Layout:
    """The paths of one release, under ``root``, which is empty or ends in a slash."""

    release: str
    root: str = ""

    def path(self, pattern: str, name: str = "", part: str = "") -> str:
        return self.root + pattern.format(release=self.release, name=file_stem(name), part=part)

    def of(self, release: str) -> "Layout":
        return replace(self, release=release)
