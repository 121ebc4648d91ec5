# PyInstaller's recipe for the stand-alone folder. packaging/bundle.py runs it.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, collect_submodules

here = Path(SPECPATH)
root = here.parents[1]
sys.path.insert(0, str(here))

import extras

from selmaint_engine import __version__

own_files = [(str(root / name), f"selmaint_gui/{name}") for name in ("resources", "docs")]
# The confidence draws Sobol points. PyInstaller leaves out their table, and SciPy would go on without it.
sobol_table = collect_data_files("scipy.stats", includes=["*.npz"])

analysis = Analysis(
    [str(here / "entry.py")],
    # On Windows, OR-Tools loads its libraries by name.
    binaries=collect_dynamic_libs("ortools"),
    datas=own_files + sobol_table + collect_data_files("tzdata"),
    # Solvers and the public API are imported by name, which the analysis cannot see.
    hiddenimports=collect_submodules("selmaint_engine") + collect_submodules("selmaint_gui") + collect_submodules("tzdata"),
    # GNU Readline is under the GPL, and nothing here needs it.
    excludes=["readline", "tkinter", "dask", "distributed", "matplotlib", "pytest", "setuptools", "pip"],
    # Compiled kernels are filed under a hash of their source, which must therefore be in the folder.
    module_collection_mode={"selmaint_engine.solvers": "py", "selmaint_engine.analysis.simulation.play": "py"},
)
archive = PYZ(analysis.pure)
icon = str(extras.write_icon(root / "resources" / "icons" / "selmaint.svg", Path(workpath)))
extras.write_notices(Path(workpath) / extras.NOTICES, [source for _, source, _ in analysis.binaries])

# On macOS the last program decides whether the application is a windowed one.
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)
    for name, console in (("selmaint-cli", True), ("selmaint", False))
]
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="SelMaint", upx=False)

if sys.platform == "darwin":
    project_type = {
        "CFBundleTypeName": "SelMaint project",
        "CFBundleTypeRole": "Editor",
        "CFBundleTypeExtensions": ["selmaint"],
    }
    BUNDLE(
        folder,
        name="SelMaint.app",
        icon=icon,
        version=__version__,
        info_plist={
            "CFBundleExecutable": "selmaint",
            "CFBundleDocumentTypes": [project_type],
            "LSBackgroundOnly": False,
            "NSHighResolutionCapable": True,
        },
    )
