"""`mcheck verify` with no spec, `computes` and test benches, against OpenSTA and Icarus."""

import json
import random
import shutil
import subprocess
from fractions import Fraction
from itertools import product

import pytest

import mcheck
from benchmarks.netlists import static_slack, write_design
from benchmarks.pipelining import Pipeline
from mcheck.cli import main
from mcheck.diagnostics import Source
from mcheck.netlists.functions import read_bench
from tests.netlists.logic import multiplier_bench, random_bench
from tests.netlists.texts import EXAMPLE, load

ADDER = "adder.v cells.v"
LOGIC = """module half (input x, y, output s, c); xor (s, x, y); assign c = ~(~x | !y | 1'b0); endmodule
module full (input [2:0] in, output sum, cout); wire [1:0] c; wire p;
  half one (in[2], in[1], p, c[0]), two (.x(p), .y(in[0]), .s(sum), .c(c[1]));
  or (cout, c[0], c[1]); endmodule"""


@pytest.fixture
def verify(tmp_path, monkeypatch, capsys):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def command(line, code=0):
        assert main.run(["verify", *line.split()]) == code
        out, err = capsys.readouterr()
        return (
            {one["name"]: one for one in json.loads(out)["results"]}
            if "--json" in line
            else " ".join((out + err).split())
        )

    return command


def simulated(bench):
    subprocess.run(["iverilog", "-gspecify", "-o", "run", "cells.v", "adder.v", bench], check=True)
    return subprocess.run(["vvp", "-n", "run"], check=True, capture_output=True, text=True).stdout


def test_the_checks_the_slack_and_the_function(verify, tmp_path):
    (tmp_path / "logic.v").write_text(LOGIC)
    printed = verify(f"{ADDER} adder.sdf --clock clk=25ps --computes logic.v")
    assert "slack = 1 ps" in printed and "latency of 2 beats" in printed and "`xor2` at adder.v:19" in printed


def test_the_least_period_is_the_edge_of_what_passes(verify):
    assert "the least period is 19.1 ps" in verify(f"{ADDER} adder.sdf --arrival 14ps")
    verify(f"{ADDER} adder.sdf --arrival 14ps --clock clk=19.1ps")
    verify(f"{ADDER} adder.sdf --arrival 14ps --clock clk=19.099ps", 1)


def test_options(verify):
    verify(f"{ADDER} adder.sdf --clock clk=25ps --arrival 18ps --spread 2%")
    verify(f"{ADDER} adder.sdf --clock clk=25ps --arrival 18ps --spread 20%", 1)
    verify(f"{ADDER} --clock clk=25ps --arrival 18ps --arrival b=16ps", 1)
    verify(f"{ADDER} --clock clk=25ps --arrival 16ps --arrival a=never")
    assert "half_adder" in verify(f"{ADDER} --top half_adder --clock clk=25ps")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{ADDER} --clock clock=25ps", "is no input"),
        (f"{ADDER} --clock clk=25", "is not a time"),
        (f"{ADDER} --clock clk=0ps", "above 0"),
        (f"{ADDER} --top addr", "did you mean `adder`"),
        (f"{ADDER} --spread 2", "not a share"),
        (f"{ADDER} --clock clk=25ps --arrival a=never --computes adder.bench", "has 3 inputs"),
        (f"{ADDER} adder.sdf --top half_adder", "would be lost"),
        ("cells.v", "name one with --top"),
        ("adder.v", "no file gives `split` a behaviour"),
        ("adder.q --clock clk=25ps", "are for Verilog"),
    ],
)
def test_faulty_commands(verify, line, words):
    assert words in verify(line, 2)


def test_a_broken_check_fails_in_icarus(verify, program):
    program("iverilog")
    verify(f"{ADDER} --clock clk=16ps --arrival 12ps --testbench bench.v", 1)
    assert "FAIL: dut." in simulated("bench.v")


def test_a_wrong_function_fails_in_icarus(verify, program, tmp_path):
    program("iverilog")
    (tmp_path / "wrong.bench").write_text((EXAMPLE / "adder.bench").read_text().replace("OR(ab", "AND(ab"))
    assert "the function has `cout` = 0" in verify(
        f"{ADDER} --clock clk=25ps --computes wrong.bench --testbench bench.v", 1
    )
    assert "FAIL: cout has 1 pulses, not 0" in simulated("bench.v")


@pytest.mark.parametrize(("seed", "period"), [(0, 70), (1, 32), (2, 70)])
def test_the_slack_is_that_of_opensta(verify, program, tmp_path, seed, period):
    program("sta")
    arguments = write_design(Pipeline(multiplier_bench(2 + seed)), tmp_path, period, seed)
    slack = mcheck.Quantity.parse(verify(" ".join(arguments)).partition("slack = ")[2].partition(" `")[0])
    assert float(slack.to("ps").number) == pytest.approx(static_slack(tmp_path)[1], abs=1e-4)


def computes(folder, mapped, bench):
    pipeline = Pipeline(mapped)
    scenario = f"""scenario s: top(1%) {{ drive clk every 70 ps
      drive {", ".join(pipeline.inputs)} maybe every 70 ps from {pipeline.input_delay_ps} ps
      assert same: computes "logic.bench" }}"""
    spec = load(folder, scenario, "1 fs", top_v=pipeline.as_verilog(), logic_bench=bench)
    return spec.verify()["same"], pipeline.depth


def truth_table(bench):
    """By Python's own operators, line by line."""
    rules = {"AND": all, "OR": any, "XOR": lambda bits: sum(bits) % 2 == 1}
    rules |= {"NAND": lambda bits: not all(bits), "NOR": lambda bits: not any(bits)}
    rules |= {"XNOR": lambda bits: sum(bits) % 2 == 0, "NOT": lambda bits: not bits[0]}
    function, table = read_bench(Source("", bench)), []
    for bits in product([False, True], repeat=len(function.inputs)):
        values = dict(zip(function.inputs, bits, strict=True))
        for net, _, call in (line.partition(" = ") for line in bench.splitlines() if "=" in line):
            kind, operands = call.rstrip(")").split("(")
            values[net] = rules[kind]([values[one] for one in operands.split(", ")])
        table.append([values[one] for one in function.outputs])
    return table


@pytest.mark.parametrize("seed", range(8))
def test_computes_agrees_with_truth_tables(tmp_path, seed):
    chance = random.Random(seed)
    bench = random_bench(chance, 4, 8)
    other = bench.replace(*chance.choice([(" AND", " OR"), (" NOR", " XNOR"), (" XOR", " OR")]), seed % 2)
    result, depth = computes(tmp_path, bench, other)
    assert result.holds == (truth_table(bench) == truth_table(other))
    assert result.latency == depth if result.holds else result.trace.mismatch


def test_a_difference_that_simulation_cannot_find(tmp_path):
    ports = "".join(f"INPUT(x{k})\n" for k in range(40)) + "OUTPUT(q)\nOUTPUT(r)\nr = NOT(x0)\n"
    odd = "".join(f"y{k} = {'NOT' if k % 2 else 'BUFF'}(x{k})\n" for k in range(40))
    rare = f"{ports}{odd}q = AND({', '.join(f'y{k}' for k in range(40))})"
    result, _ = computes(tmp_path, rare, ports + "n = NOT(x0)\nq = AND(x0, n)")
    assert (
        result.holds is False
        and [bool(result.trace.ticks_of(f"i{k}")) for k in range(4)] == [True, False] * 2
    )


def test_data_that_comes_before_the_first_clock_is_lost(tmp_path):
    scenario = """scenario s: Dro { drive clk every 20 ps from 50 ps; drive a maybe every 20 ps
      assert same: computes "same.bench" }"""
    result = load(tmp_path, scenario, same_bench="INPUT(a)\nOUTPUT(a)").verify()["same"]
    assert result.holds is False and result.trace.mismatch


def test_a_multiplier_is_proved(tmp_path):
    assert computes(tmp_path, multiplier_bench(6), multiplier_bench(6))[0].holds


def test_an_output_that_comes_a_beat_early_is_wrong(verify, tmp_path):
    (tmp_path / "top.v").write_text(
        "module top (input a, clk, output p, q); dff x (a, clk, m), y (m, clk, p), z (a, clk, q); endmodule"
    )
    (tmp_path / "same.bench").write_text("INPUT(a)\nOUTPUT(a)\nOUTPUT(b)\nb = BUFF(a)")
    results = verify("top.v cells.v --clock clk=30ps --computes same.bench --json", 1)
    assert results["safe"]["status"] == "pass" and results["function"]["status"] == "fail"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("q = DFF(a)", "no logic gate"),
        ("q = AND(a, b)", "nothing drives `b`"),
        ("q = NOT(q)", "loop"),
        ("q = FALSE(a)", "takes no input"),
        ("q", "expected"),
    ],
)
def test_faulty_references(line, words):
    with pytest.raises(mcheck.SpecError, match=f"logic.bench:3:1: .*{words}"):
        read_bench(Source("logic.bench", f"INPUT(a)\nOUTPUT(q) # out\n{line}\n"))


def test_a_spread_as_a_parameter_has_the_edge_of_single_values(verify, tmp_path):
    scenario = """scenario varying: adder(spread) { param spread in 0%..20% step 0.1%
      drive clk every 25 ps; drive a, b, cin maybe every 25 ps from 18 ps
      find tolerance: G !(any part is violated) }"""
    imports = 'import "cells.v"; import "adder.v"; import "adder.sdf"; tick 1 fs\n'
    (window,) = mcheck.loads(imports + scenario, directory=tmp_path).verify()["tolerance"].windows()
    for code, share in enumerate([window.high.number, window.high.number + Fraction(1, 10)]):
        verify(f"{ADDER} adder.sdf --clock clk=25ps --arrival 18ps --spread {float(share)}%", code)
