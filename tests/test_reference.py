"""The API reference has every public name, and the docstrings behind it have every argument."""

import re
from importlib import import_module
from pathlib import Path

import pytest

pytestmark = pytest.mark.needs("griffe", "griffe_sphinx", "yaml")

ROOT = Path(__file__).parents[1]
CORE = ("", ".backend", ".conformance", ".graph", ".interop", ".learn", ".neurons", ".plots")
BACKENDS = (
    *("brian2", "exporters.stock_nir", "fpga", "layers", "nest", "neuron"),
    *("process", "reference", "spinnaker"),
)
MODULES = [
    *(f"portable_fhrr{name}" for name in CORE),
    *(f"portable_fhrr_backends.{name}" for name in BACKENDS),
]
#: The name of an entry, and its options
ENTRY = re.compile(r"^::: (\S+)\n(?:    options: (.*)\n)?", re.MULTILINE)
#: Only the package makes these, so their constructors are not public.
MADE_FOR_THE_USER = ("Answers", "Result", "Signal")


@pytest.fixture(scope="module")
def find():
    """Gives the definition behind a public name, as the site reads it from the source."""
    griffe = import_module("griffe")
    loader = griffe.GriffeLoader(
        search_paths=[ROOT],
        allow_inspection=False,
        extensions=griffe.load_extensions("griffe_sphinx"),
    )
    loader.load("portable_fhrr")
    loader.load("backends")
    return lambda name: defined(
        loader.modules_collection[name.replace("portable_fhrr_backends", "backends")]
    )


@pytest.fixture(scope="module")
def entries():
    """Each name in the reference, with the site's options under its own."""
    yaml = import_module("yaml")
    plugins = yaml.safe_load((ROOT / "mkdocs.yml").read_text())["plugins"]
    (plugin,) = (each["mkdocstrings"] for each in plugins if "mkdocstrings" in each)
    text = "".join(page.read_text() for page in (ROOT / "docs" / "reference").glob("*.md"))
    common = plugin["handlers"]["python"]["options"]
    return {name: common | yaml.safe_load(own or "{}") for name, own in ENTRY.findall(text)}


def defined(member):
    return member.final_target if member.is_alias else member


def shown_members(entry, options):
    if not entry.is_class or options.get("members") is False:
        return []
    members = entry.all_members if options.get("inherited_members") else entry.members
    hidden = "|".join(pattern.removeprefix("!") for pattern in options["filters"])
    return [defined(member) for name, member in members.items() if not re.search(hidden, name)]


def described(definition):
    """The arguments and attributes that its docstring lists."""
    sections = definition.docstring.parse("google", warnings=False) if definition.docstring else []
    listed = (each for each in sections if each.kind.value in ("parameters", "attributes"))
    return {item.name.lstrip("*") for each in listed for item in each.value if item.description}


def is_override(method):
    return any(method.name in base.members for base in method.parent.mro())


def gaps(definition):
    """What a reader of its entry would miss."""
    if not definition.docstring:
        return [f"{definition.path} has no docstring"]
    if definition.is_attribute or definition.name in MADE_FOR_THE_USER:
        return []
    known = described(definition) | {"self", "cls"}
    if definition.is_class:  # a field may have a comment of its own, or be described by a base
        known |= {name for name, each in definition.all_members.items() if each.docstring}
        known = known.union(*map(described, definition.mro()))
    missing = [each.name for each in definition.parameters if each.name not in known]
    return [f"{definition.path} does not describe {name}" for name in missing]


@pytest.mark.parametrize("module", MODULES)
def test_every_public_name_is_in_the_reference(module, find, entries):
    listed = {find(name).path for name in entries}
    names = find(module).exports
    assert names
    assert [name for name in names if find(f"{module}.{name}").path not in listed] == []


def test_the_reference_has_only_public_names(find, entries):
    public = {f"{module}.{name}" for module in MODULES for name in find(module).exports}
    assert set(entries) - public == set()


def test_every_argument_is_documented(find, entries):
    found = []
    for name, options in entries.items():
        entry = find(name)
        members = shown_members(entry, options)
        for each in (entry, *(m for m in members if m.is_function and not is_override(m))):
            found += gaps(each)
    assert not found, "\n".join(found)
