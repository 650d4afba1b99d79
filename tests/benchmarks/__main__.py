import argparse
import traceback
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks import (
    commands,
    families,
    fits,
    overlay,
    shutoffs,
    verdicts,
    web_map,
    whole_run,
)

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        *(
            overlay.many_polygons,
            overlay.cluster,
            overlay.huge_polygons,
            overlay.file_to_file,
            fits.pim,
            fits.phm,
            families.families,
            shutoffs.shutoffs,
            verdicts.verdicts,
        ),
        *(
            whole_run.million,
            whole_run.everything,
            whole_run.scaling,
            commands.kitchener,
            commands.batch,
            web_map.web_map,
        ),
    )
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description="Time geopipe beside its peers, on synthetic data."
    )
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)}; by default all")
    failed = []
    for name in parser.parse_args().names or BENCHMARKS:
        with TemporaryDirectory() as folder:
            try:
                BENCHMARKS[name](Path(folder))
            except Exception:
                traceback.print_exc()
                failed.append(name)
    if failed:
        raise SystemExit(f"These failed: {', '.join(failed)}")
