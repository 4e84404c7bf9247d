"""Every source, by its key in the config."""

from qregime.data.sources.base import Source
from qregime.data.sources.bea import Bea
from qregime.data.sources.files import LocalFile
from qregime.data.sources.fred import Fred
from qregime.data.sources.french import French

SOURCES: dict[str, Source] = {
    "fred": Fred(),
    "bea": Bea(),
    "file": LocalFile(),
    "french": French(),
}
