import ast
import inspect
import json
import sys

import numpy as np
import pytest

import portable_fhrr as pf
from portable_fhrr.io.model_source import get_model, model_names

JUNK = [-1, float("nan"), float("inf"), 10**40, True, "many", [], [[1], "a"], {"A": 1}]
NO_JUNK = [("seed", 10**40), ("threshold", -1), ("sentences", "many")]

#: The options that give each model its own question, and the answer that it must then print.
QUESTIONS = [
    (
        'state-machine --set table={"Off":{"Go":"On"},"On":{"Go":"Off"}} --set start=On '
        "--input action=Go",
        ("next", "symbols", "Off"),
    ),
    ("path-integrator --set reach=4 --input move=X --steps 3", ("position", "positions", [3, 0])),
    (
        "spatial-memory --set axes=2 --input place=X**-0.6*Y**2 --input object=Red*Square",
        ("what", "symbols", "Blue*Circle"),
    ),
    (
        "resonator --set words=4 --set dimensions=64 --input product=A1*B4*C2 --steps 8",
        ("B", "symbols", "B4"),
    ),
    ("function --set values=[0,2,1] --input x=X", ("value", "positions", 2)),
    (
        "delay-network --set order=4 --set window=4 --input signal=X**0.5 --steps 16",
        ("recalled", "positions", 0.5),
    ),
    (
        "working-memory --input command=Add,Ask --input phrase=K2*V7,K2",
        ("answer", "symbols", "V7"),
    ),
]


@pytest.mark.parametrize("model", model_names())
def test_a_model_needs_only_the_public_api_and_numpy(model):
    for node in ast.walk(ast.parse(inspect.getsource(inspect.getmodule(get_model(model))))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = node.module if isinstance(node, ast.ImportFrom) else node.names[0].name
            standard = module.partition(".")[0] in sys.stdlib_module_names
            learning = module == "portable_fhrr.learn" or module.startswith("sklearn.")
            assert standard or learning or module in ("numpy", "portable_fhrr")
        if isinstance(node, ast.Attribute):
            assert not node.attr.startswith("_")
            assert getattr(node.value, "id", None) != "pf" or node.attr in pf.__all__


@pytest.mark.parametrize("model", model_names())
def test_a_model_answers_with_no_arguments_and_after_a_save(model, tmp_path):
    net = get_model(model)()
    pf.save(net, tmp_path / "model.nir")
    loaded, due = pf.evaluate(pf.load(tmp_path / "model.nir")), pf.evaluate(net)
    for name, output in net.outputs.items():
        assert loaded.network.outputs[name].decode == output.decode is not None
        assert loaded[name] == pytest.approx(due[name], abs=1e-9)
        assert due[name][-1].all()


@pytest.mark.filterwarnings("ignore:At .* dimensions")
@pytest.mark.parametrize("model", model_names())
def test_the_seed_and_the_dimensions_decide_the_vectors(model):
    first, again, other = (get_model(model)(dimensions=50, seed=seed) for seed in (3, 3, 4))
    assert first.dimensions == 50
    assert first.vocabulary == again.vocabulary
    assert not np.allclose(first.vocabulary.vectors, other.vocabulary.vectors)


@pytest.mark.parametrize("model", model_names())
def test_a_bad_parameter_gives_an_error_that_names_it(model):
    build = get_model(model)
    for parameter in inspect.signature(build).parameters:
        for value in JUNK:
            if (parameter, value) not in NO_JUNK:
                with pytest.raises(pf.FHRRError, match=parameter):
                    build(**{parameter: value})


@pytest.mark.parametrize(
    ("model", "parameters", "message"),
    [
        ("state-machine", {"table": {"A": {}}}, "next state for each state and action"),
        ("state-machine", {"table": {"A": {"Go": ["B"]}}}, r"holds \['B'\]"),
        ("state-machine", {"table": {"A*B": {"Go": "A"}}}, r"holds 'A\*B'"),
        ("state-machine", {"table": {"A": {"B": "B"}}}, "'B' as a state and as an action"),
        ("state-machine", {"start": "S"}, "one of the states: C, T, P"),
        (
            "state-machine",
            {"table": {f"S{k}": {"Go": "S0"} for k in range(10_000)}},
            "10,000 transitions",
        ),
        ("spatial-memory", {"axes": 3}, "1 for a line, or 2 for a plane"),
        ("resonator", {"words": 16, "dimensions": 20}, "from 2 to 10"),
        ("function", {"values": [0, 0]}, "at least one"),
        ("function", {"values": [1, float("nan")]}, "numbers from"),
        ("function", {"values": np.array(3.0)}, "list of 2"),
        ("delay-network", {"window": 5, "delay": 6}, "delay is 6.* 1 to 5"),
        ("working-memory", {"pairs": 3, "removed": 4}, "removed is 4.* 0 to 3"),
    ],
)
def test_parameters_that_do_not_fit_are_refused_with_the_limit(model, parameters, message):
    with pytest.raises(pf.FHRRError, match=message):
        get_model(model)(**parameters)


@pytest.mark.parametrize(("line", "due"), QUESTIONS, ids=[line.split()[0] for line, _ in QUESTIONS])
def test_the_command_line_can_set_parameters_and_ask_questions(cli, line, due):
    output, kind, answer = due
    printed = json.loads(cli("run", *line.split(), "--json").out)["outputs"][output][kind][-1]
    assert printed == pytest.approx(answer, abs=0.02)
