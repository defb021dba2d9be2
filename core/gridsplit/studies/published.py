"""Table II of Colucci, van der Linde and Phillipson, "Power network optimization: a quantum
approach" (2022): the objective that each solver reached in 10 s on their German grid.
"""

PUBLISHED_SOLVERS = ("CQM", "BQM", "PT", "SA", "MC", "TS")
# By P. None stands for a cell that is illegible in the copy that these were read from.
PUBLISHED_OBJECTIVES: dict[int, tuple[int | None, ...]] = {
    2: (101_362, 102_232, 103_022, 102_842, 103_845, 103_484),
    3: (74_824, 75_350, 78_035, 78_142, 77_376, 77_180),
    4: (64_272, 67_196, 69_082, 69_135, 67_999, 70_247),
    5: (60_130, 63_762, 65_088, 65_036, 66_218, 67_133),
    6: (59_190, None, 80_095, None, None, 72_645),
    7: (60_048, 64_240, 136_392, 139_403, 134_969, 79_644),
    8: (62_094, 66_386, 150_925, 154_054, 199_356, 85_948),
    9: (64_882, 69_180, 174_162, 178_692, 325_600, 115_515),
}
PUBLISHED_NOTE = (
    "Table II of Colucci, van der Linde and Phillipson (2022): their objective after 10 s. These "
    "figures cannot be set against ours: the paper's surplus is unpublished, and by our inference "
    "its grid has 438 substations. CQM and BQM are Leap's hybrid solvers. Parallel tempering (PT), "
    "simulated annealing (SA), substochastic Monte Carlo (MC) and tabu search (TS) ran on a "
    "Microsoft service, since retired. The three empty cells are illegible in our copy."
)
