"""Functions as `.bench` text."""

from collections import defaultdict


def random_bench(chance, inputs, gates):
    nets, lines = [f"x{k}" for k in range(inputs)], []
    for k in range(gates):
        kind = chance.choice(["AND", "OR", "XOR", "NAND", "NOR", "XNOR", "NOT"])
        operands = chance.sample(nets[-8:], 1 if kind == "NOT" else chance.choice([2, 2, 3]))
        lines.append(f"y{k} = {kind}({', '.join(operands)})")
        nets.append(f"y{k}")
    return "\n".join(
        [*(f"INPUT({one})" for one in nets[:inputs]), *(f"OUTPUT({one})" for one in nets[-3:]), *lines]
    )


def multiplier_bench(bits):
    lines, columns = [f"INPUT({side}{k})" for side in "ab" for k in range(bits)], defaultdict(list)

    def gate(kind, *operands):
        lines.append(f"n{len(lines)} = {kind}({', '.join(operands)})")
        return f"n{len(lines) - 1}"

    for row in range(bits):
        for k in range(bits):
            columns[row + k].append(gate("AND", f"a{k}", f"b{row}"))
    for weight in range(2 * bits):
        while len(own := columns[weight]) > 1:
            x, y, *z = own[:3]
            half, carry = gate("XOR", x, y), gate("AND", x, y)
            columns[weight] = [*own[3:], gate("XOR", half, *z) if z else half]
            columns[weight + 1].append(gate("OR", carry, gate("AND", half, *z)) if z else carry)
    return "\n".join([*lines, *(f"OUTPUT({columns[weight][0]})" for weight in range(2 * bits))])
