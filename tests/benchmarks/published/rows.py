"""Each paper's problems, with its figure and its count of evaluations."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    solver: str  # with its options, as `tade steps=20`
    model: str
    budget: int
    paper: str
    seeds: int = 10
    goal: float | None = None  # what the median must reach; a miss is reported


# Where Liu et al. give no count: their largest for MAM in steps of 0.2, and 40 generations of GA.
MAM, GA = 721, 8_000
LIU_SOLVERS = "mam-round", "mam-coordinate", "mam-hooke-jeeves", "ga"
# For each of those, the figure and the count. Iterations of MAM are 15 evaluations each, plus 1.
LIU = {
    "truss10_ex1_continuous": [("1,497 ‡", MAM)],
    "truss10_ex1_fine": [("1,525.6 ‡", 721), ("1,525.6 ‡", 361), ("1,546.0 ‡", 166), ("", GA)],
    "truss10_ex2_fine": [
        ("1,617.3 ‡", MAM), ("1,610.1 ‡", MAM), ("1,610.1 ‡", MAM), ("1,627.5", GA)
    ],
    "truss10_ex3_fine": [
        ("1,534.3", 166), ("1,506.7 ‡", 526), ("1,506.7 ‡", 481), ("1,583.3", 14_901)
    ],
    "truss10_ex1_coarse": [
        ("1,684.6", 1801), ("1,612.6", 1291), ("1,612.6", 316), ("1,663.5", 6_900)
    ],
    "truss10_ex2_coarse": [
        ("1,801.3", 1711), ("1,786.4", 376), ("at most 1,786.4", 181), ("1,858.4", 6_764)
    ],
    "truss10_ex3_coarse": [
        ("1,677.7", 1396), ("about 1,600", 526), ("1,591.1", 436), ("1,666.6", 12_375)
    ],
    "vessel_liu": [("6,092.8", 145), ("6,058.5 ‡", 460), ("5,991.5", 253), ("6,272.7", 2_238)],
}  # fmt: skip


def liu():
    for model, cases in LIU.items():
        for solver, (paper, budget) in zip(LIU_SOLVERS, cases, strict=False):
            yield Row(
                solver if solver == "ga" else f"{solver} restart=false", model, budget, paper, 5
            )
    yield Row("mam-round", "vessel_liu", 500, "", goal=6153)
    yield Row("mam-coordinate", "truss10_ex2_coarse", 800, "", goal=1786.4)
    yield Row("mam-hooke-jeeves", "truss10_ex3_coarse", 900, "", goal=1607)
    yield Row("mam-hooke-jeeves", "vessel_liu", 500, "", goal=5991.5)
    yield Row("ga", "vessel_liu", GA, "", goal=7000)


def mits(model, paper, tabu_alone=None, goal=None):
    """The paper gives no counts, and takes the best of five runs."""
    yield Row("mits", model, 200_000, f"best {paper}", 5, goal)
    if tabu_alone:
        yield Row("mits scatter=false", model, 200_000, tabu_alone, 5)


ROWS = [
    *liu(),
    Row("tade", "vessel_schmidt", 10_000, "mean 7,011.66", goal=7047),
    Row("tade", "steel_column", 10_000, "mean 3.652", goal=3.69),
    Row("tade", "truss10", 10_000, "mean 5,510.65", goal=5540),
    *mits("matlab_example", "0.0235504"),
    *mits("cantilever", "1.1508 ‡", "1.26397 ‡"),
    *mits("two_bar", "1.50867"),
    *mits("three_bar", "263.908"),
    *mits("welded_beam", "1.72704", goal=1.745),
    *mits("spring", "0.0127005"),
    *mits("vessel_four", "6,090.54"),
    *mits("vessel_six", "7,197.73", "31,789.8"),
    *mits("reducer_mixed", "2,996.40", "6,308.60", goal=3000),
    *mits("reducer_discrete", "2,922.44 ‡", "3,397.54"),
    Row("star-graph", "truss72", 13_542, "mean 380.20", goal=382.1),
    Row("star-graph path_projection=false", "truss72", 13_500, "mean 381.70", 5),
    Row("star-graph", "truss200_grouped", 20_000, "mean 25,482"),
    Row("star-graph path_projection=false", "truss200_grouped", 20_000, "mean 25,538", 5),
    Row("star-graph slide=differences", "truss200_grouped", 20_000, "", goal=25_482),
    Row("star-graph", "frame15", 12_000, "mean 87,143", 3),
    Row("star-graph", "frame24", 14_500, "mean 207,170", 3),
    Row("hhsja", "truss200", 6_400, "mean 27,522"),
    Row("hhsja count_ratio=true", "truss200", 6_400, "", 5),
    Row("hhsja penalty=1", "truss200", 6_400, "", 5),
    Row("hhsja slide=differences", "truss200", 6_400, "", goal=29_350),
    Row("hhsja slide=exact", "truss200", 6_400, "", 3),
    Row("hhsja", "tower1938", 7_680, "mean 98,832 §", 1),
    Row("hhsja slide=differences", "tower1938", 7_680, "", 1),
    Row("hhsja", "tower3586", 11_262, "mean 323,287 §", 1),
    Row("hbbbcja", "dam", 16_000, "mean 7,102.3 §", goal=9_420),
    Row("hbbbcja", "frame9_layout", 35_000, "mean 43,696 §", 1),
]
