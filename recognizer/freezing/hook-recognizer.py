from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from recognizer.common.files import bundled_folder

hiddenimports = collect_submodules("recognizer", lambda name: ".freezing" not in name)
datas = [
    *collect_data_files("recognizer", excludes=["models", "**/*.nb?"]),
    (str(bundled_folder()), "recognizer/models"),
]
module_collection_mode = {"recognizer": "py"}  # numba caches its kernels by their source files
