"""Ken French's data library, through pandas-datareader."""

from datetime import date
from pathlib import Path

from qregime.data.client import Client, Patience, Service
from qregime.data.replies import unzip_reply
from qregime.data.sources.datareader import read_through
from qregime.data.spec import Endpoints
from qregime.data.store import RawRecord, keep

_LIBRARY = Service("Ken French's data library", "french")


def download(
    dataset: str, vintage: date, store: Path, endpoints: Endpoints, patience: Patience
) -> RawRecord:
    """The dataset's zip file, as it is today."""
    from pandas_datareader.famafrench import FamaFrenchReader

    fix = "Check the dataset's name: that of its zip file, without _CSV.zip."
    client = Client(_LIBRARY, dataset, fix, store, patience)
    if vintage != date.today():
        raise client.error(
            f"it serves no old vintages, and none of {vintage} is stored",
            "Use --config release=latest, or give a saved copy as a file.",
        )
    url, content = read_through(FamaFrenchReader, dataset, endpoints.french, client, unzip_reply)
    return keep(
        store,
        [content],
        ".zip",
        source="french",
        id=dataset,
        origin=url,
        vintage=str(vintage),
        producer="Kenneth R. French",
    )
