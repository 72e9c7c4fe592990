"""The order in which families are listed, which entry points do not keep. Help reads it without a search."""

BUNDLED_FAMILIES = (
    "ptmc",
    "md",
    "zcc",
    "dw",
    "mdw",
    "ks",
    "edw",
    "rd",
    "ooc",
    "mfh",
    "mqc",
    "bibd",
    "hadamard",
    "m-sequence",
)
