"""Structural Verilog and cell models, against Icarus and by hand."""

import gzip
import random

import pytest

import mcheck
from tests.netlists import icarus
from tests.netlists.texts import EXAMPLE, TIMESCALE, broken, load, pulses, refusal

CELLS = (EXAMPLE / "cells.v").read_text()
SHAPES = """
`define LAG 1.26
module lane #(parameter W = 2, D = 1) (in, out);
  input [W-1:0] in;
  output [0:W-1] out;
  wire [W-1:0] early;
  wire [W-1:0] #(D) middle = early;
  (* keep *) split s[W-1:0] (.a(in), .q0(early), .q1());
  assign #(`LAG) out = middle;
endmodule
module shapes (input [3:0] x, input y, output [3:0] z, output u, output v, output w);
  wire \\odd.name[1] ;
  reg late = 0, later = 0;
  lane #(.W(3), .D(2.5)) wide (x[3 -: 3], {z[0], z[2:1]});
  lane #(1) \\narrow/one  (.out(z[3]), .in(x[0]));
  split /* by position */ s (y, \\odd.name[1] , implicit), unused (1'b0, , );
  always @(posedge implicit or negedge implicit) begin #1.47213 late <= implicit; end
  always @(late) later <= #0.1 late;
  if (`LAG > 1) begin : taken buf #3 (u, \\odd.name[1] ); end else begin : other assign u = y; end
  assign {v, w} = {2{later}};
endmodule
"""


@pytest.mark.parametrize("cell", ["split", "dff", "and2", "xor2", "merge"])
def test_cells_give_the_pulses_of_icarus(program, cell):
    program("iverilog")
    files, chance = [EXAMPLE / "cells.v"], random.Random(1)
    inputs = icarus.system_of(files, cell).inputs
    stimuli = [icarus.random_stimulus(chance, inputs, 8, (0, 250)) for _ in range(40)]
    same, violated = icarus.compare(files, cell, stimuli, 2200, flags=["-gspecify"])
    assert same >= 3 and violated >= 3


def test_the_adder_gives_the_pulses_of_icarus(program):
    program("iverilog")
    files, chance = [EXAMPLE / "cells.v", EXAMPLE / "adder.v"], random.Random(2)
    stimuli = [icarus.clocked_stimulus(chance, ["a", "b", "cin"], 300, 200, 20) for _ in range(4)]
    assert icarus.compare(files, "adder", stimuli, 10_000, flags=["-gspecify"]) == (4, 0)


def test_every_way_to_connect_gives_the_pulses_of_icarus(program, tmp_path):
    program("iverilog")
    (tmp_path / "shapes.v").write_text(TIMESCALE + SHAPES)
    files, chance = [EXAMPLE / "cells.v", tmp_path / "shapes.v"], random.Random(3)
    inputs = icarus.system_of(files, "shapes").inputs
    stimuli = [icarus.random_stimulus(chance, inputs, 20, (70, 90)) for _ in range(3)]
    assert icarus.compare(files, "shapes", stimuli, 2200, flags=["-gspecify"]) == (3, 0)


@pytest.mark.parametrize(
    ("cell", "stimulus", "parts"),
    [
        ("dff", {"clk": [100], "a": [114]}, ["hold_clk_a"]),
        ("dff", {"clk": [100], "a": [115]}, []),
        ("xor2", {"a": [100], "clk": [110]}, []),
        ("xor2", {"b": [0], "a": [100], "clk": [144]}, ["hold_a_clk_2"]),
        ("xor2", {"b": [0], "a": [100], "clk": [145]}, []),
        ("and2", {"b": [100], "clk": [119]}, ["setup_b_clk"]),
        ("and2", {"a": [100], "b": [100], "clk": [120]}, []),
        ("merge", {"a": [100], "b": [169]}, ["delay_q"]),
        ("merge", {"a": [100], "b": [100]}, ["delay_q"]),
        ("split", {"a": [100, 159]}, ["width_a_a"]),
    ],
)
def test_checks_follow_the_state(tmp_path, cell, stimulus, parts):
    assert broken(load(tmp_path, cells_v=CELLS), cell, stimulus) == parts


def test_a_tie_is_a_violation_only_if_the_order_matters(tmp_path):
    cell = """module latch (input set, input clear, input read, output reg q = 0); reg full = 0;
      always @(set) full = 1; always @(clear) full = 0; always @(read) if (full) q <= #2 !q; endmodule"""
    spec = load(tmp_path, latch_v=cell)
    assert broken(spec, "latch", {"set": [5], "clear": [5]}) == ["logic"]
    assert broken(spec, "latch", {"read": [5], "clear": [5]}) == []


def test_a_block_that_two_pulses_would_run_once_is_a_violation(tmp_path):
    cell = """module parity (input a, input b, input clk, output reg q = 0); reg odd = 0;
      always @(a or b) odd = !odd; always @(clk) if (odd) q <= #2 !q; endmodule"""
    assert broken(load(tmp_path, cell_v=cell), "parity", {"a": [5], "b": [5]}) == ["logic"]


def test_the_habits_of_other_libraries(tmp_path):
    cell = """module line (a, q); input a; output q; reg q, notifier; initial q = 0;
      always @(a) if (a !== 1'bx) q = ~q;
      always @(notifier) q = 1'bx;
      specify (a => q) = 2; $hold(a, a, 5, notifier); endspecify endmodule"""
    design = """`include "cell.v"
      `include "cell.v"
      module top (input bit, output do, output final); supply0 ground; line x (bit, do), y (ground, final);
      endmodule"""
    spec = load(tmp_path, cell_v=cell, top_v=design)
    assert pulses(spec, "top", {"bit": [0]}) == {"do": [20], "final": []}
    assert broken(spec, "top", {"bit": [0, 49]}) == ["x.hold_a_a"]


def test_long_names_take_no_time(tmp_path):
    design = f"module top (input {'a' * 80}, output q); Jtl j ({'a' * 80}, {{q}}); endmodule"
    assert pulses(load(tmp_path, top_v=design), "top", {"a" * 80: [0]}) == {"q": [57]}


def test_paths_follow_the_state_and_ranges_are_jitter(tmp_path):
    cell = """module toggle (a, q); input a; output q; reg r = 0; integer n = 0; assign q = r;
      always @(a) begin r = ~r; n = (n + 1) % 2; end
      specify specparam slow = 4:5:7; if (n == 0) (a => q) = slow; ifnone (a => q) = (2, 3); endspecify
    endmodule"""
    scenario = """scenario s: toggle { drive a at 0, 20 ps
      measure first: delay(a & count(a) == 1, q) expect 4 ps..7 ps
      measure second: delay(a & count(a) == 2, q) expect 2 ps..3 ps }"""
    assert load(tmp_path, scenario, cell_v=cell).verify().passed


def test_cells_of_the_spec_take_parameters_and_a_spread(tmp_path):
    design = """module Jtl (a, q); input a; output q; endmodule
    module top #(parameter D = 10) (input a, output [1:0] q, output r);
      Splitter s (a, , right); Fanout #(2) f (.a(right), .q(q));
      Jtl #(.delay(D)) j (.a(a), .q(r)); endmodule"""
    scenario = "scenario s: top(10%, D = 20) { drive a at 0; measure m: delay(a, r) expect 18 ps..22 ps }"
    spec = load(tmp_path, scenario, top_v=design)
    assert pulses(spec, "top", {"a": [0]}) == {"q[1]": [86], "q[0]": [86], "r": [100]}
    assert spec.verify().passed


def test_parts_have_the_names_of_instances(tmp_path):
    scenario = (
        "scenario s: adder { drive clk at 0; drive a, b, cin never; assert m: F[8 ps] tree.node[2].s.q0 }"
    )
    assert load(tmp_path, scenario, cells_v=CELLS, adder_v=(EXAMPLE / "adder.v").read_text()).verify().passed


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("split s (.a(a), .m(q));", "has no port `m`"),
        ("split s (a, q, , r);", "connects 4 ports"),
        ("split s (.a(a), .q0(q), .q0());", "connected twice"),
        ("split s ({a, a}, q, );", "has 1 bit, but is given 2"),
        ("split s (typo, q, );", "nothing drives `typo`"),
        ("split s (a, q, q);", "more than one driver"),
        ("split s (a, q, ), s (a, , );", "already declared"),
        ("split #(.speed(2)) s (a, q, );", "no parameter `speed`"),
        ("splat s (a, q);", "no file gives `splat` a behaviour"),
        ("assign q = a & a;", "cannot represent this expression"),
        ("not (q, a);", "no pulse cell"),
        ("wire [1:0] v; split s (v[2], q, );", "outside the range"),
        ("assign #(0:1:2) q = a;", "may be none or some"),
        ("split s (a, q, ); initial $finish;", "cannot represent this behaviour"),
        ("reg r = 0; assign q = r; always @(posedge a) r = !r;", "no pulse cell"),
        ("reg r = 0; assign q = r; always @(a) if (a) r = !r;", "depends on a level"),
        ("reg r = 0; assign q = r; always @(a) r = 1;", "a level on `r`"),
        ("reg r; assign q = r; always @(a) r = !r;", "no starting value"),
        ("reg r = 0; assign q = r; always #5 r = !r;", "acts by itself"),
        ("reg r = 0; assign q = r; always @(a) r <= #($random) !r;", "cannot work out this time"),
        ("reg r = 0, s = 0; assign q = r; always @(a) s <= #2 !s;", "delayed change of state"),
        ("reg r = 0; assign q = r; always @(a) repeat (2) r = !r;", "cannot represent this statement"),
        ("reg r = 0; integer n = 0; assign q = r; always @(a) n = n + 1;", "more states than the limit"),
        ("reg r = 0; assign q = r; always @(a) r = !missing;", "undeclared identifier"),
        ("assign q = a; specify $period(posedge a, 5); endspecify", "`$period`"),
        ("assign q = a; specify if (a) (a => q) = 5; endspecify", "only on the cell's state"),
        ("split s (a, q, ) oops", "expected"),
        ('`include "nowhere.v"', "cannot read"),
    ],
)
def test_what_cannot_be_represented_is_an_error_at_its_line(tmp_path, line, words):
    message, place = refusal(
        tmp_path, "top", cells_v=CELLS, top_v=f"module top (input a, output q);\n{line}\nendmodule"
    )
    assert words in message and place == line


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: gzip.compress(text.encode()),
        lambda text: text.encode("utf-16"),
        lambda text: ("// Größe, µm\n" + text).encode("utf-8-sig"),
        lambda text: ("/* Größe `include */" + text.replace("  ", "\t")).encode("cp1252"),
    ],
)
def test_files_as_they_are_saved(tmp_path, saved):
    (tmp_path / "cells.v.gz").write_bytes(saved(CELLS))
    (tmp_path / "top.v").write_bytes(
        saved('`include "cells.v.gz"\nmodule top (input a, output q);\nsplit s (a, q, );\nendmodule')
    )
    spec = mcheck.loads('tick 0.1 ps; import "top.v"; import "cells.v.gz"', directory=tmp_path)
    assert pulses(spec, "top", {"a": [3]}) == {"q": [43]}
