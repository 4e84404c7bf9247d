"""Made frozen/interface.json and frozen/study.zip. It runs only with commit be3db4e installed.

Those files stand for users' own programs and folders, so they are never made again.
"""

import inspect
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import yaml
from qregime.studies.config import Config
from support.fake_services import FakeServices
from support.first_release import attribute, config_keys, flags, kind_of, parameters, program
from support.small_studies import noise, shifted, write_series

import qregime
from qregime.cli import _parser

FROZEN = Path(__file__).resolve().parent / "frozen"


def interface():
    public = {name: getattr(qregime, name) for name in qregime.__all__}
    signatures = {name: parameters(f) for name, f in public.items() if inspect.isfunction(f)}
    results = {}
    for label, result in program().items():
        names = [name for name in dir(result) if not name.startswith("_")]
        for name in names:
            if inspect.ismethod(getattr(result, name)):
                signatures[f"{type(result).__name__}.{name}"] = parameters(
                    getattr(type(result), name)
                )
        numbers = result.to_frame().select_dtypes("number")
        results[label] = {
            "attributes": {name: kind_of(attribute(result, name)) for name in names},
            "numbers": numbers.replace([np.inf, -np.inf], np.nan).sum().to_dict(),
        }
    schema = Config.model_json_schema()
    return {
        "names": sorted(public),
        "signatures": signatures,
        "results": results,
        "flags": flags(_parser()),
        "config": sorted(set(config_keys(schema, schema["$defs"]))),
    }


def write_study(services):
    values = shifted(70, after=35).round(2)
    services.add_fred("MADEUP", values[:60], "2005-01-15")
    services.add_fred("MADEUP", values, "2006-01-15")
    write_series("own.csv", a=noise(60, 1).round(2), b=noise(60, 2).round(2))
    quick = {"taus": [0.25, 0.75], "draws": 19, "lags": 1}
    config = {
        "endpoints": services.endpoints,
        "release": "2006-02-01",
        "series": {"Made up": {"fred": "MADEUP"}, "own": {"file": "own.csv", "column": "a"}},
        "studies": {
            "Made up": {"y": "Made up", **quick},
            "own": {"y": "own", **quick, "analyses": ["linear", "linearity"]},
        },
        "screens": {"both": {"file": "own.csv", **quick, "analyses": "linearity", "batches": 1}},
        "realtime": {
            "past": {"study": "Made up", "vintages": ["2005-02-01", "2006-02-01"], "batches": 1}
        },
    }
    Path("config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    run = [sys.executable, "-m", "qregime", "run"]
    earlier = "results/2005-02-01/studies/" + qregime.file_names.file_stem("Made up")
    subprocess.run([*run, f"{earlier}/sample.json", "--config", "release=2005-02-01"], check=True)
    subprocess.run(run, check=True)
    kept = ("*.*", "data/**/*", "results/**/*", "reports/*/*.csv", "reports/*/*.json")
    kept += ("reports/*/tables/*.csv",)
    with zipfile.ZipFile(FROZEN / "study.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted({path for pattern in kept for path in Path().glob(pattern)}):
            if path.is_file():
                archive.write(path)


if __name__ == "__main__":
    import qregime.file_names

    (FROZEN / "interface.json").write_text(json.dumps(interface(), sort_keys=True) + "\n")
    with tempfile.TemporaryDirectory() as folder, FakeServices() as running:
        os.chdir(folder)
        write_study(running)
