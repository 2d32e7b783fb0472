"""How near the clinching auction comes to the best truthful one, as a common budget falls.

Prints a table, and draws it in design-shares.svg. It takes about a minute.
"""

import clinchkit
from clinchkit.toolkit import format_table, new_chart

BUDGETS = range(10, 0, -1)
OBJECTIVES = ("revenue", "welfare")
COUNTS = (2, 3)


def share(objective, count, budget):
    types = [{"value": value} for value in range(1, 11)]
    bidders = [{"name": f"b{n}", "budget": budget, "types": types} for n in range(count)]
    problem = {"tick": 1, "slots": [1], "bidders": bidders}
    best = clinchkit.design(problem, objective=objective, against=["divisible"])
    assert not best.notes  # the optimum is exact, and clinching keeps every rule
    return float(best.share_of_optimum["divisible"])


def draw(shares):
    with new_chart("shares", (8, 3.6)) as chart:
        for axes, objective in zip(chart.subplots(1, 2, sharey=True), OBJECTIVES, strict=True):
            for count, style in zip(COUNTS, ("o-", "s--"), strict=True):
                percents = [100 * each for each in shares[objective, count]]
                axes.plot(BUDGETS, percents, style, label=f"{count} bidders")
            axes.set(title=f"Clinching's share of the best {objective}", xlabel="Each budget")
            axes.set(xticks=BUDGETS, xlim=(10.5, 0.5), ylim=(70, 101))
            axes.yaxis.set_major_formatter("{x:.0f}%")
            axes.grid(axis="y", alpha=0.3)
        axes.legend(loc="lower left")
    chart.savefig("design-shares.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    shares = {
        (objective, count): [share(objective, count, budget) for budget in BUDGETS]
        for objective in OBJECTIVES
        for count in COUNTS
    }
    header = ["budget", *(f"{objective}, {count}" for objective, count in shares)]
    columns = [map(str, BUDGETS), *([f"{x:.1%}" for x in each] for each in shares.values())]
    print(format_table(header, zip(*columns, strict=True)), end="")
    draw(shares)
