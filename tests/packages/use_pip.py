"""Make a virtual environment, have its pip install a wheel, and run the wheel's command."""

import os
import subprocess
import sys
import zipfile

WHEEL = {
    "greeting.py": "import sys\ndef main():\n    print('hello', sys.prefix != sys.base_prefix)\n",
    "greeting-1.0.dist-info/METADATA": "Metadata-Version: 2.1\nName: greeting\nVersion: 1.0\n",
    "greeting-1.0.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n",
    "greeting-1.0.dist-info/entry_points.txt": "[console_scripts]\ngreet = greeting:main\n",
    "greeting-1.0.dist-info/RECORD": "",
}
with zipfile.ZipFile("greeting-1.0-py3-none-any.whl", "w", zipfile.ZIP_DEFLATED) as wheel:
    for name, text in WHEEL.items():
        wheel.writestr(name, text)
subprocess.run([sys.executable, "-m", "venv", "made"], check=True)
subprocess.run(["made/bin/pip", "install", "-q", "--no-index", str(wheel.filename)], check=True)
subprocess.run(["made/bin/greet"], check=True)
subprocess.run(["made/bin/python", "-m", "pip", "uninstall", "-qy", "greeting"], check=True)
print(os.path.exists("made/bin/greet"))
