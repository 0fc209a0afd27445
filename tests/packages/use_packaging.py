"""Order versions, match specifiers, evaluate markers and read metadata."""

from packaging.licenses import canonicalize_license_expression
from packaging.markers import Marker
from packaging.metadata import Metadata
from packaging.requirements import InvalidRequirement, Requirement
from packaging.specifiers import SpecifierSet
from packaging.tags import compatible_tags, parse_tag
from packaging.utils import canonicalize_name, parse_wheel_filename
from packaging.version import InvalidVersion, Version

SUFFIXES = ["", "a1", "rc2", ".post3", ".dev4", "+local.5"]
versions = sorted(Version(f"{n % 7}.{n % 5}{suffix}") for n in range(35) for suffix in SUFFIXES)
print([str(version) for version in versions[::17]])
for text in [">=2.1,<4,!=3.0", "~=1.2", "==5.*", "===2.0", ">6.3rc1"]:
    print(text, [str(version) for version in SpecifierSet(text).filter(versions)][:8])

requirement = Requirement('Demo_Pkg[b,a]>=1.0,<2; python_version >= "3" and os_name != "java"')
print(requirement, canonicalize_name(requirement.name), sorted(requirement.extras))
marker = Marker('(extra == "test" or sys_platform == "plan9") and python_version > "2.7"')
print(marker.evaluate({"extra": "test"}), marker.evaluate({"extra": "docs"}))
print(parse_wheel_filename("demo-1.0-2-py3-none-any.whl")[:3])
print(sorted(map(str, parse_tag("py2.py3-none-any"))))
print([str(tag) for tag in compatible_tags((3, 4), "cp34", ["linux_x86_64"])])
print(canonicalize_license_expression("mit or (apache-2.0 with llvm-exception)"))

metadata = Metadata.from_email(
    "Metadata-Version: 2.1\nName: demo\nVersion: 1.0\nKeywords: a,b\nRequires-Dist: idna>=3\n\nText"
)
print(metadata.name, metadata.version, metadata.keywords, metadata.requires_dist)

for parse, faulty in [(Version, "one"), (Requirement, "demo>=>1"), (Requirement, "demo; nope")]:
    try:
        parse(faulty)
    except (InvalidVersion, InvalidRequirement) as error:
        print(error)
