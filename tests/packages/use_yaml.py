"""Load and dump YAML with anchors, tags, dates and several encodings."""

import dataclasses

import yaml

TEXT = """
base: &base {retries: 3, ratio: 1.5e+3, mask: 0x1F, when: 2001-12-14t21:59:43.10-05:00}
job:
  <<: *base
  data: !!binary aGVsbG8=
  script: |
    écho "one"
    \ttwo
  names: !!omap [b: ~, a: .inf]
  escapes: "\\u263A \\x41 \\N"
"""


@dataclasses.dataclass
class Point:
    x: complex
    y: tuple


document = yaml.safe_load(TEXT)
print(document, yaml.safe_dump(document, allow_unicode=True, width=30), sep="\n")
print(yaml.safe_load(yaml.safe_dump(document, encoding="utf-16-le"))["job"]["script"])
print(dumped := yaml.dump_all([Point(1j, (1, 2)), range(3)]), list(yaml.unsafe_load_all(dumped)))
for faulty in ("a: [1, 2", "a: *missing", b"\xff"):
    try:
        yaml.safe_load(faulty)
    except yaml.YAMLError as error:
        print(error)
